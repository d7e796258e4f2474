// Reads and writes the JSON records of the `state` store, each with a checksum and a format version. It also guards the
// format version of the state as a whole, which every stage and command checks before it writes.
import { crc32 } from "node:zlib";
import { asBuffer } from "../../base/bytes.js";
import { ConflictError, type Expected, type Store } from "../../store/store.js";

/**
 * The version of the stored state's format. Raise it, and add a migration, when a later release could not otherwise
 * read what an earlier one stored.
 */
export const FORMAT_VERSION = 3;

const FORMAT_RECORD = "format.json";

/** The contents of `format.json`. */
interface FormatRecord {
  /** Whether the state may hold logs that format version 1 stored. */
  readonly hasOldLogs: boolean;
}

/** The error for state that a later release wrote, and that this one must not touch. */
export class StateVersionError extends Error {
  override name = "StateVersionError";

  constructor(found: number) {
    super(
      `The stored state has format version ${found}, and this Logsluice reads up to ${FORMAT_VERSION}. ` +
        "Nothing was changed. Upgrade Logsluice.",
    );
  }
}

/** The result of reading a record. */
export interface StoredRecord<T> {
  /** The record's value, or undefined if it is missing or damaged. */
  readonly value?: T | undefined;
  readonly formatVersion?: number;
  /** The blob's version, for a conditional write. It is null if the record is missing. */
  readonly version: Expected;
}

/** Matches all that stands before a record's value, and captures the format version and the checksum. */
const RECORD_START = /^\{"formatVersion":(\d+),"checksum":"([0-9a-f]{8})","value":/;
const MAX_START_BYTES = 64;

/**
 * Computes a record's checksum. It covers the format version and the record's name as well as the value, so that a
 * damaged version number, or a record in another's place, is noticed.
 */
function computeChecksum(formatVersion: number, name: string, json: Uint8Array): string {
  return crc32(json, crc32(`${formatVersion} ${name}`))
    .toString(16)
    .padStart(8, "0");
}

/**
 * Reads a record, and verifies it under the format version that wrote it. The value is not upgraded.
 * @throws StateVersionError if a later release wrote it.
 */
export async function readRecord<T>(state: Store, name: string): Promise<StoredRecord<T>> {
  const blob = await state.read(name);
  if (!blob) return { version: null };
  const { version } = blob;
  const bytes = asBuffer(blob.bytes);
  const start = RECORD_START.exec(bytes.toString("latin1", 0, MAX_START_BYTES));
  if (start) {
    const formatVersion = Number(start[1]);
    const json = bytes.subarray(start[0].length, -1);
    if (formatVersion <= FORMAT_VERSION && start[2] === computeChecksum(formatVersion, name, json)) {
      return { value: JSON.parse(json.toString()) as T, formatVersion, version };
    }
    // If the checksum fits a known format version, then the version number is damaged, and not that of a later release.
    const fitsKnownVersion = (_: unknown, index: number): boolean =>
      start[2] === computeChecksum(index + 1, name, json);
    if (Array.from({ length: FORMAT_VERSION }).some(fitsKnownVersion)) return { version };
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

/** Writes a record in the current format version, and returns the blob's new version. */
export function writeRecord(state: Store, name: string, value: unknown, expected?: Expected): Promise<string> {
  const json = Buffer.from(JSON.stringify(value));
  const start = `{"formatVersion":${FORMAT_VERSION},"checksum":"${computeChecksum(FORMAT_VERSION, name, json)}","value":`;
  return state.write(name, Buffer.concat([Buffer.from(start), json, Buffer.from("}")]), expected);
}

/** The migrations of one kind of record, by the format version that each one upgrades from, to the next. */
export type Migrations = Readonly<Partial<Record<number, (stored: never) => unknown>>>;

/** Upgrades a stored value to the current format version, by applying each later migration in turn. */
export function migrate<T>(stored: unknown, formatVersion: number, migrations: Migrations): T {
  let value = stored;
  for (let from = formatVersion; from < FORMAT_VERSION; from++) value = migrations[from]?.(value as never) ?? value;
  return value as T;
}

/**
 * Awaits a conditional write, and returns undefined if it lost the race. Use it where another worker's write serves the
 * same purpose.
 */
export async function unlessRaceLost<T>(write: Promise<T>): Promise<T | undefined> {
  try {
    return await write;
  } catch (error) {
    if (error instanceof ConflictError) return undefined;
    throw error;
  }
}

/** Returns the name of a record's backup. Only records that cannot be made again have one. */
export const backupNameOf = (name: string): string => `spares/${name}`;

/**
 * Checks whether the store holds any state.
 * @throws StateVersionError if a later release wrote it.
 */
export async function hasState(state: Store): Promise<boolean> {
  return (await readRecord(state, FORMAT_RECORD)).version !== null || hasAny(state, "");
}

/** Checks whether any blob's name starts with the prefix, without listing them all. */
export async function hasAny(store: Store, prefix: string): Promise<boolean> {
  const blobs = store.list(prefix)[Symbol.asyncIterator]();
  const { done } = await blobs.next();
  await blobs.return?.();
  return !done;
}

/**
 * Marks the state with this format version, so that earlier releases refuse it. Call it before changing any state.
 * @throws StateVersionError if a later release wrote it.
 */
export async function prepareState(state: Store): Promise<FormatRecord> {
  for (;;) {
    const { value, formatVersion, version } = await readRecord<FormatRecord>(state, FORMAT_RECORD);
    if (formatVersion === FORMAT_VERSION) return value!;
    // From version 2 on, the record has `hasOldLogs`. If it does not, any existing state may be of version 1.
    const record = { hasOldLogs: value?.hasOldLogs ?? (version !== null || (await hasAny(state, ""))) };
    if (await unlessRaceLost(writeRecord(state, FORMAT_RECORD, record, version))) return record;
  }
}
