// JSON records in the `state` container, and the version of all that is stored there.
import { crc32 } from "node:zlib";
import { asBuffer } from "../../base/bytes.js";
import { ConflictError, type Expected, type Store } from "../../store/store.js";

/** Raise it, and add a migration, when a later release could not otherwise read what an earlier one stored. */
export const FORMAT_VERSION = 2;

const FORMAT_RECORD = "format.json";

interface FormatRecord {
  /** The state may hold logs that format version 1 stored. */
  readonly hasOldLogs: boolean;
}

export class StateVersionError extends Error {
  override name = "StateVersionError";

  constructor(found: number) {
    super(
      `The stored state has format version ${found}, and this Logsluice reads up to ${FORMAT_VERSION}. ` +
        "Nothing was changed. Upgrade Logsluice.",
    );
  }
}

export interface StoredRecord<T> {
  /** Nothing if the record is missing or damaged. */
  readonly value?: T | undefined;
  readonly formatVersion?: number;
  /** Null if the record is missing. */
  readonly version: Expected;
}

/** The checksum covers the name too, so that a record in another's place is noticed. */
function headingOf(name: string, json: Uint8Array): string {
  const checksum = crc32(json, crc32(`${FORMAT_VERSION} ${name}`));
  return `"checksum":"${checksum.toString(16).padStart(8, "0")}","value":`;
}

const START = `{"formatVersion":${FORMAT_VERSION},`;
const VALUE_OFFSET = START.length + headingOf("", new Uint8Array()).length;

/** @throws StateVersionError if a later release wrote it. */
export async function readRecord<T>(state: Store, name: string): Promise<StoredRecord<T>> {
  const blob = await state.read(name);
  if (!blob) return { version: null };
  const { version } = blob;
  const bytes = asBuffer(blob.bytes);
  const json = bytes.subarray(VALUE_OFFSET, -1);
  if (bytes.toString("latin1", START.length, VALUE_OFFSET) === headingOf(name, json)) {
    return { value: JSON.parse(json.toString()) as T, formatVersion: FORMAT_VERSION, version };
  }
  const { formatVersion = 0, value, checksum } = parseOrEmpty<T>(bytes);
  if (formatVersion > FORMAT_VERSION) throw new StateVersionError(formatVersion);
  // Version 1 had no checksums.
  return formatVersion === 1 && !checksum ? { value, formatVersion, version } : { version };
}

function parseOrEmpty<T>(bytes: Buffer): { formatVersion?: number; checksum?: string; value?: T } {
  try {
    return { ...(JSON.parse(bytes.toString()) as object) };
  } catch {
    return {};
  }
}

export function writeRecord(state: Store, name: string, value: unknown, expected?: Expected): Promise<string> {
  const json = Buffer.from(JSON.stringify(value));
  return state.write(
    name,
    Buffer.concat([Buffer.from(START + headingOf(name, json)), json, Buffer.from("}")]),
    expected,
  );
}

/** For a write that another worker may just as well have made. Nothing if one did. */
export async function unlessOvertaken<T>(write: Promise<T>): Promise<T | undefined> {
  try {
    return await write;
  } catch (error) {
    if (error instanceof ConflictError) return undefined;
    throw error;
  }
}

/** Where the second copy lies of a record that could not be made again. */
export const spareOf = (name: string): string => `spares/${name}`;

/**
 * Whether there is any state.
 * @throws StateVersionError if a later release wrote it.
 */
export async function hasState(state: Store): Promise<boolean> {
  return (await readRecord(state, FORMAT_RECORD)).version !== null || hasAny(state, "");
}

export async function hasAny(store: Store, prefix: string): Promise<boolean> {
  const blobs = store.list(prefix)[Symbol.asyncIterator]();
  const { done } = await blobs.next();
  await blobs.return?.();
  return !done;
}

/**
 * Comes before every change. It marks the state with this format version, so that earlier releases keep out.
 * @throws StateVersionError if a later release wrote it.
 */
export async function prepareState(state: Store): Promise<FormatRecord> {
  for (;;) {
    const { value, formatVersion, version } = await readRecord<FormatRecord>(state, FORMAT_RECORD);
    if (formatVersion === FORMAT_VERSION) return value!;
    const record = { hasOldLogs: version !== null || (await hasAny(state, "")) };
    if (await unlessOvertaken(writeRecord(state, FORMAT_RECORD, record, version))) return record;
  }
}
