// Reads `rollup.json`, which holds what the rollup knows from one run to the next, and is the journal of its commits.
// If it is lost, all results are made again from the leaves (the summaries that ingest wrote).
//
// The rollup is the stage that merges the summaries of all logs into the result files. A day's fingerprint is a hash of
// the names and versions of its stored summaries, so it changes when they do. A change note is a small blob that tells
// the next rollup which days to merge again. A plan is the list of blob writes and deletions that a commit stores in
// its record before making them. The audit is a periodic check for stored blobs that have been deleted.
import { collect } from "../../base/collections.js";
import { concurrently } from "../../base/concurrently.js";
import type { Store } from "../../store/store.js";
import type { Storage } from "../context.js";
import type { Note, RecentSource } from "../state/changes.js";
import type { Address } from "../state/drafts.js";
import { Journal } from "../state/journal.js";
import { DAY_DEPTH, dateOfPath, fingerprintOf, LEAF_DEPTH, pathOfNode } from "../state/tree.js";
import { removeCachesOfVersion1 } from "../upgrades/version-1-caches.js";
import { listCachedDates } from "./purge.js";
import { type KnownFiles, withVersions } from "./result-writer.js";

export const ROLLUP_RECORD = "rollup.json";

/** The value that stands in place of a day's fingerprint when its results must be made again. */
export const STALE = "";

/** The contents of `rollup.json`. */
export interface RollupRecord {
  /** By date, the fingerprint of the leaves that the day's results were made from. Format version 1 lacks it. */
  readonly days?: Readonly<Record<string, string>> | undefined;
  /** Whether the results of all time must be made again. */
  readonly isAllTimeStale?: boolean | undefined;
  /** Whether the caches of all time may hold rows that have been removed from the results. */
  readonly isPurgeDue?: boolean | undefined;
  /**
   * Marks a record of format version 3 or later. Earlier releases left removed rows in their caches, so if this is
   * missing, every day is merged again and its outdated caches are deleted.
   */
  readonly purgesCaches?: true;
  readonly files?: KnownFiles | undefined;
  /** By date, how many result files the day has. An audit compares that with a listing. */
  readonly fileCounts?: Readonly<Record<string, number>> | undefined;
  /** The result files of all time, which an audit looks for. */
  readonly filesOfAllTime?: readonly Address[] | undefined;
  readonly recent?: readonly RecentSource[] | undefined;
  /** The names of the change notes that the committed plan covers. They are deleted once it has been carried out. */
  readonly notes: readonly string[];
  /** The days that the committed plan writes. They are marked stale if one of its writes failed, or may have. */
  readonly dates?: readonly string[];
}

/** Opens the rollup's record for writing, and finishes any plan that an earlier rollup left in it. */
export async function openRollupRecord(storage: Storage): Promise<Journal<RollupRecord>> {
  const journal = await Journal.open<RollupRecord>(storage, ROLLUP_RECORD, {
    async followUp({ notes, dates = [], files = {}, ...record }, { lost, isDoubtful, versions }) {
      if (lost.length > 0 || isDoubtful) {
        const stale = Object.fromEntries(dates.map((date) => [date, STALE]));
        return { ...record, days: record.days && { ...record.days, ...stale }, isAllTimeStale: true, notes: [] };
      }
      await concurrently(notes, (name) => storage.state.remove(name));
      return { ...record, files: withVersions(files, versions), notes: [] };
    },
  });
  if (journal.value && !journal.value.days) await removeCachesOfVersion1(storage.state);
  return journal;
}

/**
 * Returns the fingerprint of each day, with `STALE` for those that the notes or an audit show to be outdated. It lists
 * all leaves if a note asks for an audit, or if the record is missing or of an earlier format version.
 */
export async function readDayFingerprints(
  state: Store,
  record: RollupRecord | undefined,
  notes: Note[],
): Promise<Map<string, string>> {
  const days = new Map(Object.entries(record?.days ?? {}));
  for (const date of notes.flatMap(({ redo = [] }) => redo)) days.set(date, STALE);
  if (record?.purgesCaches && !notes.some(({ audit }) => audit)) return days;

  if (!record?.purgesCaches) {
    // Also take dates from the merged summaries and caches. A day whose leaves have all been deleted appears nowhere
    // else, and its old results would otherwise stay.
    const nodes = await collect(state.list(`summaries/${DAY_DEPTH}/`));
    const withNode = nodes.map(({ name }) => dateOfPath(pathOfNode(name)));
    for (const date of [...days.keys(), ...withNode, ...(await listCachedDates(state))]) days.set(date, STALE);
  }
  const found = await computeDayFingerprints(state);
  for (const date of [...days.keys(), ...found.keys()]) if (days.get(date) !== found.get(date)) days.set(date, STALE);
  return days;
}

/**
 * Lists all leaves, and returns each day's fingerprint. It holds only one day's leaves at a time, and so relies on the
 * listing being grouped by day. If it were not, days would seem stale and be merged again, which costs only time.
 */
async function computeDayFingerprints(state: Store): Promise<Map<string, string>> {
  const fingerprints = new Map<string, string>();
  const leaves = new Map<string, string>();
  let date: string | undefined;
  const endDay = (): void => {
    if (date) fingerprints.set(date, fingerprintOf(leaves));
    leaves.clear();
  };
  for await (const { name, version } of state.list(`summaries/${LEAF_DEPTH}/`)) {
    const path = pathOfNode(name);
    if (dateOfPath(path) !== date) endDay();
    date = dateOfPath(path);
    leaves.set(path, version);
  }
  endDay();
  return fingerprints;
}
