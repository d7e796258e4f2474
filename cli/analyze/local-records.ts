// Records that only a results folder has. They cannot be rebuilt, so each is stored twice.
import { readRecord, spareOf, writeRecord } from "../../shared/pipeline/state/records.js";
import { STATE_FOLDER } from "../../shared/store/output-folder.js";
import type { Store } from "../../shared/store/store.js";

export async function readLocalRecord<T>(state: Store, name: string): Promise<T | undefined> {
  const record = await readRecord<T>(state, name);
  const value = record.value ?? (await readRecord<T>(state, spareOf(name))).value;
  if (value !== undefined || record.version === null) return value;
  throw new Error(
    `${STATE_FOLDER}/pipeline/${name} in the results folder is damaged, and has no spare. ` +
      "Restore it from a backup, or analyze the logs into a new folder.",
  );
}

export async function writeLocalRecord(state: Store, name: string, value: unknown): Promise<void> {
  for (const copy of [name, spareOf(name)]) await writeRecord(state, copy, value);
}
