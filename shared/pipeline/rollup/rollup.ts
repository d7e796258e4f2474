import { collect, concurrently, groupBy } from "../../base/concurrently.js";
import type { Store } from "../../store/store.js";
import { CHANGES, type Note, readNotes } from "../state/changes.js";
import type { Storage } from "../context.js";
import { StaleDaysError } from "./day-records.js";
import { Journal, unlessContended } from "../state/journal.js";
import { Rebuild } from "./rebuild.js";
import { requestRollup, takeTurn, type Turn } from "../state/rollup-turn.js";
import { hasAny, prepareState } from "../state/records.js";
import { DAY_DEPTH, dateOfPath, depthOf, fingerprintOf, LEAF_DEPTH, listLeaves, pathOfNode } from "../state/tree.js";

/** In place of a day's fingerprint: its results must be made again. */
const STALE = "";

export interface RollupOutcome {
  readonly changes: number;
  readonly days: number;
}

interface RollupRecord {
  /** By date, the fingerprint of the leaves that the day's results were made from. Format version 1 lacks it. */
  readonly days?: Readonly<Record<string, string>> | undefined;
  readonly isAllTimeStale?: boolean | undefined;
  /** The change notes and the days that the committed plan covers. */
  readonly notes: readonly string[];
  readonly dates?: readonly string[];
}

/** Brings the summaries, the CSV files and the report up to date with all that has been ingested. */
export async function rollup(storage: Storage, message?: { readonly id?: string }): Promise<RollupOutcome> {
  await prepareState(storage.state);
  const turn = await takeTurn(storage, message?.id ?? "no id");
  if (!turn) return { changes: 0, days: 0 };
  const outcome = await unlessContended(1, () => rollUpChanges(storage, turn)).finally(turn.end);
  if (outcome?.hasMore) await requestRollup(storage, 0);
  else if (!outcome || (await hasAny(storage.state, CHANGES))) await requestRollup(storage);
  return { changes: outcome?.changes ?? 0, days: outcome?.days ?? 0 };
}

async function rollUpChanges(storage: Storage, turn: Turn): Promise<RollupOutcome & { hasMore: boolean }> {
  const journal = await openRollupRecord(storage);
  if (journal.value && !journal.value.days) await removeCachesOfVersion1(storage.state);
  const { notes, hasMore } = await readNotes(storage);
  const days = await daysOf(storage.state, journal.value, notes);
  const noted = groupBy(
    notes.flatMap(({ paths = [] }) => paths),
    dateOfPath,
  );
  const due = new Set([...noted.keys(), ...staleDates(days)].sort());

  const rebuild = new Rebuild(storage, days, turn.extend);
  for (const date of due) {
    if (rebuild.isFull()) break;
    await rebuild.updateDay(date, noted.get(date)?.filter((path) => depthOf(path) === LEAF_DEPTH) ?? []);
    due.delete(date);
  }
  const dates = [...rebuild.mergedDays.keys()];
  const wasAllTimeStale = journal.value?.isAllTimeStale || dates.length > 0 || notes.some(({ redo }) => redo);
  // While days are left, the results of all time would be outdated before anyone read them.
  const isAllTimeStale = due.size > 0 || (wasAllTimeStale && !(await updateAllTime(rebuild, days)));

  const done = notes.filter(({ paths = [] }) => !paths.some((path) => due.has(dateOfPath(path))));
  if (notes.length > 0 || wasAllTimeStale) {
    await rebuild.results.save();
    const record = { days: Object.fromEntries(days), isAllTimeStale, notes: done.map(({ name }) => name), dates };
    await journal.commit(record, rebuild.drafts.blocks, rebuild.obsolete);
  }
  return { changes: done.length, days: dates.length, hasMore: hasMore || Boolean(journal.value?.isAllTimeStale) };
}

/** @returns false if some days must be merged again first, which are then marked. */
async function updateAllTime(rebuild: Rebuild, days: Map<string, string>): Promise<boolean> {
  try {
    await rebuild.updateAllTime();
    return true;
  } catch (error) {
    if (!(error instanceof StaleDaysError)) throw error;
    for (const date of error.dates) days.set(date, STALE);
    return false;
  }
}

function openRollupRecord(storage: Storage): Promise<Journal<RollupRecord>> {
  return Journal.open<RollupRecord>(storage, "rollup.json", {
    async followUp({ days, isAllTimeStale, notes, dates = [] }, { lost }) {
      if (lost.length > 0) {
        const stale = Object.fromEntries(dates.map((date) => [date, STALE]));
        return { days: days && { ...days, ...stale }, isAllTimeStale: true, notes: [] };
      }
      await concurrently(notes, (name) => storage.state.remove(name));
      return { days, isAllTimeStale, notes: [] };
    },
  });
}

/** They have no checksums. Every day is merged again, and nothing would ever replace some of them. */
async function removeCachesOfVersion1(state: Store): Promise<void> {
  for (const prefix of ["digests/", ...[1, 2, 4, 5].map((depth) => `summaries/${depth}/`)]) {
    await concurrently(await collect(state.list(prefix)), ({ name }) => state.remove(name));
  }
}

const staleDates = (days: Map<string, string>): string[] => [...days.keys()].filter((date) => days.get(date) === STALE);

/** The record's days, with those marked that the notes or an audit show to be stale. */
async function daysOf(state: Store, record: RollupRecord | undefined, notes: Note[]): Promise<Map<string, string>> {
  const days = new Map(Object.entries(record?.days ?? {}));
  for (const date of notes.flatMap(({ redo = [] }) => redo)) days.set(date, STALE);
  if (record?.days && !notes.some(({ audit }) => audit)) return days;

  if (!record?.days) {
    // A day whose leaves have all gone is known by its node alone.
    const nodes = await collect(state.list(`summaries/${DAY_DEPTH}/`));
    for (const { name } of nodes) days.set(dateOfPath(pathOfNode(name)), STALE);
  }
  const leaves = await listLeaves(state);
  const byDate = groupBy(leaves.keys(), dateOfPath);
  for (const date of [...days.keys(), ...byDate.keys()]) {
    if (days.get(date) !== fingerprintOf(leaves, byDate.get(date) ?? [])) days.set(date, STALE);
  }
  return days;
}
