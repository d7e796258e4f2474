// Change notes, which tell the rollup what to merge again. An ingest stores one after it has written or deleted leaves
// (the summaries of one segment and day), and the rollup deletes the note once the results include it.
//
// A source is one input file or blob. A segment is a run of a log's lines that is parsed and stored as a unit. The
// rollup is the stage that merges the summaries of all logs into the result files. The sweep is the timer job that
// lists the sources, and queues those that still need to be read.
import { randomUUID } from "node:crypto";
import { concurrently } from "../../base/concurrently.js";
import type { Storage } from "../context.js";
import type { Address } from "./drafts.js";
import { requestRollup } from "./rollup-lease.js";
import { readRecord, writeRecord } from "./records.js";
import { isLeaf, pathOfNode } from "./tree.js";

export const CHANGES = "changes/";
/** The most notes that one rollup reads. */
const MAX_NOTES = 10_000;

/** A source that has just been read. The sweep checks such sources for appends. */
export interface RecentSource {
  readonly source: string;
  /** The version of the source that was read. `at` is the time of that reading. */
  readonly version: string | null;
  readonly at: number;
  readonly isAppendBlob?: boolean | undefined;
}

/** The contents of a change note. */
export interface Change {
  /** The source that made the change. */
  readonly read?: RecentSource;
  /** The paths of the leaves that were written or deleted. Format version 1 stored the paths of their parents. */
  readonly paths?: readonly string[];
  /**
   * If set, the rollup lists every day's leaves, and merges again each day whose results were made from other leaves.
   * That makes up for a lost note or leaf.
   */
  readonly audit?: boolean;
  /** Asks the rollup to write the results of these dates, and those of all time, again. */
  readonly redo?: readonly string[];
}

/** A stored change note, with the name of its blob. */
export interface Note extends Change {
  readonly name: string;
}

/** Stores a change note. The caller must see to it that a rollup follows. */
export async function storeNote({ state }: Storage, change: Change): Promise<void> {
  await writeRecord(state, `${CHANGES}${randomUUID()}.json`, change);
}

/** Stores a change note, and asks for a rollup. */
export async function noteChange(storage: Storage, change: Change): Promise<void> {
  await storeNote(storage, change);
  await requestRollup(storage);
}

/** Stores a change note for the leaves among the changed blobs, if there are any. */
export async function noteChangedLeaves(
  storage: Storage,
  changed: readonly Address[],
  read: RecentSource,
): Promise<void> {
  const paths = changed.filter(isLeaf).map(pathOfNode);
  if (paths.length > 0) await noteChange(storage, { paths, read });
}

/** Reads up to `MAX_NOTES` change notes, and tells whether more may be waiting. */
export async function readNotes({ state }: Storage): Promise<{ notes: Note[]; hasMore: boolean }> {
  const names: string[] = [];
  for await (const { name } of state.list(CHANGES)) if (names.push(name) === MAX_NOTES) break;
  const notes = await concurrently(names, async (name): Promise<Note[]> => {
    const { value, version } = await readRecord<Change>(state, name);
    // A damaged note could have named any day, so it counts as a request to check them all.
    return version === null ? [] : [{ name, ...(value ?? { audit: true }) }];
  });
  return { notes: notes.flat(), hasMore: names.length === MAX_NOTES };
}
