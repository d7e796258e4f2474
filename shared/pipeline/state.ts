// JSON records in the `state` container, and the version of all that is stored there.
import { asBuffer } from "../columns/growable.js";
import { ConflictError, type Expected, type Store } from "../store/store.js";

/** Raise it, and add a migration, when a later release could not otherwise read what an earlier one stored. */
export const FORMAT_VERSION = 1;

const FORMAT_RECORD = "format.json";

export class StateVersionError extends Error {
  override name = "StateVersionError";

  constructor(found: number) {
    super(
      `The stored state has format version ${found}, and this Logsluice reads up to ${FORMAT_VERSION}. ` +
        "Nothing was changed. Upgrade Logsluice.",
    );
  }
}

export async function readRecord<T>(state: Store, name: string): Promise<{ value: T; version: string } | undefined> {
  const blob = await state.read(name);
  if (!blob) return undefined;
  let record: { formatVersion: number; value: T };
  try {
    record = JSON.parse(asBuffer(blob.bytes).toString()) as typeof record;
  } catch (cause) {
    throw new Error(`The state record ${name} is damaged: it is not JSON.`, { cause });
  }
  if (record.formatVersion > FORMAT_VERSION) throw new StateVersionError(record.formatVersion);
  return { value: record.value, version: blob.version };
}

export function writeRecord(state: Store, name: string, value: unknown, expected?: Expected): Promise<string> {
  return state.write(name, Buffer.from(JSON.stringify({ formatVersion: FORMAT_VERSION, value })), expected);
}

/**
 * Whether there is any state.
 * @throws StateVersionError if a later release wrote it.
 */
export async function checkFormat(state: Store): Promise<boolean> {
  return (await readRecord(state, FORMAT_RECORD)) !== undefined;
}

/** Comes before every change: checks the state's format, or marks new state with it. */
export async function claimFormat(state: Store): Promise<void> {
  if (await checkFormat(state)) return;
  try {
    await writeRecord(state, FORMAT_RECORD, {}, null);
  } catch (error) {
    if (!(error instanceof ConflictError)) throw error;
    await checkFormat(state);
  }
}
