// What the rollup knows from one run to the next. Without it, everything is made again from the leaves.
import { collect, concurrently } from "../../base/concurrently.js";
import type { Store } from "../../store/store.js";
import type { Storage } from "../context.js";
import type { Note, RecentSource } from "../state/changes.js";
import type { Address } from "../state/drafts.js";
import { Journal } from "../state/journal.js";
import { DAY_DEPTH, dateOfPath, fingerprintOf, LEAF_DEPTH, pathOfNode } from "../state/tree.js";
import { listCachedDates } from "./purge.js";
import { type KnownFiles, withVersions } from "./result-writer.js";

export const ROLLUP_RECORD = "rollup.json";

/** In place of a day's fingerprint: its results must be made again. */
export const STALE = "";

export interface RollupRecord {
  /** By date, the fingerprint of the leaves that the day's results were made from. Format version 1 lacks it. */
  readonly days?: Readonly<Record<string, string>> | undefined;
  readonly isAllTimeStale?: boolean | undefined;
  /** The caches of all time may hold rows that have been withdrawn. */
  readonly isPurgeDue?: boolean | undefined;
  /** Format version 2 lacks it. Its caches may hold forgotten logs, so every day is merged and purged once. */
  readonly purgesCaches?: true;
  readonly files?: KnownFiles | undefined;
  /** By date, how many result files the day has. An audit compares that with a listing. */
  readonly fileCounts?: Readonly<Record<string, number>> | undefined;
  /** The result files of all time, which an audit looks for. */
  readonly filesOfAllTime?: readonly Address[] | undefined;
  readonly recent?: readonly RecentSource[] | undefined;
  /** The change notes and the days that the committed plan covers. */
  readonly notes: readonly string[];
  readonly dates?: readonly string[];
}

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

/** They have no checksums. Every day is merged again, and nothing would ever replace some of them. */
async function removeCachesOfVersion1(state: Store): Promise<void> {
  for (const prefix of ["digests/", ...[1, 2, 4, 5].map((depth) => `summaries/${depth}/`)]) {
    await concurrently(await collect(state.list(prefix)), ({ name }) => state.remove(name));
  }
}

/** The record's days, with those marked that the notes or an audit show to be stale. */
export async function daysOf(
  state: Store,
  record: RollupRecord | undefined,
  notes: Note[],
): Promise<Map<string, string>> {
  const days = new Map(Object.entries(record?.days ?? {}));
  for (const date of notes.flatMap(({ redo = [] }) => redo)) days.set(date, STALE);
  if (record?.purgesCaches && !notes.some(({ audit }) => audit)) return days;

  if (!record?.purgesCaches) {
    // A day whose leaves have all gone is known by its node or its caches alone.
    const nodes = await collect(state.list(`summaries/${DAY_DEPTH}/`));
    const withNode = nodes.map(({ name }) => dateOfPath(pathOfNode(name)));
    for (const date of [...days.keys(), ...withNode, ...(await listCachedDates(state))]) days.set(date, STALE);
  }
  const found = await fingerprintsOfDays(state);
  for (const date of [...days.keys(), ...found.keys()]) if (days.get(date) !== found.get(date)) days.set(date, STALE);
  return days;
}

/** It holds one day's leaves at a time. A store that mixed the days would only make them seem stale. */
async function fingerprintsOfDays(state: Store): Promise<Map<string, string>> {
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
