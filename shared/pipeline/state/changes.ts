// How the rollup learns what to do: from a stored note for each change.
import { randomUUID } from "node:crypto";
import { concurrently } from "../../base/concurrently.js";
import type { Storage } from "../context.js";
import type { Address } from "./drafts.js";
import { requestRollup } from "./rollup-turn.js";
import { readRecord, writeRecord } from "./records.js";
import { isLeaf, pathOfNode } from "./tree.js";

export const CHANGES = "changes/";
const MAX_NOTES = 10_000;

export interface RecentSource {
  readonly source: string;
  /** The version that was read, and when. */
  readonly version: string | null;
  readonly at: number;
  readonly isAppendBlob?: boolean | undefined;
}

export interface Change {
  /** The source that made the change. */
  readonly read?: RecentSource;
  /** The leaves that were written or deleted. In format version 1, their parents. */
  readonly paths?: readonly string[];
  /** Every day is to be compared with its leaves, in case a note or a leaf has been lost. */
  readonly audit?: boolean;
  /** The results of these days, and those of all time, are to be written again. */
  readonly redo?: readonly string[];
}

export interface Note extends Change {
  readonly name: string;
}

export async function noteChange(storage: Storage, change: Change): Promise<void> {
  await writeRecord(storage.state, `${CHANGES}${randomUUID()}.json`, change);
  await requestRollup(storage);
}

export async function noteChangedLeaves(
  storage: Storage,
  changed: readonly Address[],
  read: RecentSource,
): Promise<void> {
  const paths = changed.filter(isLeaf).map(pathOfNode);
  if (paths.length > 0) await noteChange(storage, { paths, read });
}

/** As many as one rollup takes. */
export async function readNotes({ state }: Storage): Promise<{ notes: Note[]; hasMore: boolean }> {
  const names: string[] = [];
  for await (const { name } of state.list(CHANGES)) if (names.push(name) === MAX_NOTES) break;
  const notes = await concurrently(names, async (name): Promise<Note[]> => {
    const { value, version } = await readRecord<Change>(state, name);
    // A damaged note could have said anything.
    return version === null ? [] : [{ name, ...(value ?? { audit: true }) }];
  });
  return { notes: notes.flat(), hasMore: names.length === MAX_NOTES };
}
