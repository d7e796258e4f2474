// Reads and writes the JSON records that only a local results folder has, such as its list of known files. These
// records cannot be rebuilt from the logs, so each is stored with a backup copy.
import { readRecord, backupNameOf, writeRecord } from "../../shared/pipeline/state/records.js";
import { STATE_FOLDER } from "../../shared/store/output-folder.js";
import type { Store } from "../../shared/store/store.js";

/**
 * Reads a record, or its backup if the record is missing or damaged. Returns undefined if it was never written.
 * @throws if the record is damaged and has no usable backup.
 */
export async function readLocalRecord<T>(state: Store, name: string): Promise<T | undefined> {
  const record = await readRecord<T>(state, name);
  const value = record.value ?? (await readRecord<T>(state, backupNameOf(name))).value;
  if (value !== undefined || record.version === null) return value;
  throw new Error(
    `${STATE_FOLDER}/pipeline/${name} in the results folder is damaged, and has no backup copy. ` +
      "Restore it from a backup, or analyze the logs into a new folder.",
  );
}

/** Writes a record, and then its backup. */
export async function writeLocalRecord(state: Store, name: string, value: unknown): Promise<void> {
  for (const copy of [name, backupNameOf(name)]) await writeRecord(state, copy, value);
}
