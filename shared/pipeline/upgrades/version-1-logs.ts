// Finds the logs that format version 1 stored, by their time ranges, for version-1-copies.ts to compare with a new log.
// They have no hashes of their lines, so the usual search for duplicates cannot find them, and their sources may be
// gone for good.
//
// Format version 1 is the layout in which the first release stored its state. A log is one text in a source (an input
// file or blob): all of it, or one member of an archive. A segment is a run of a log's lines that is parsed and stored
// as a unit.
import { DAY_MS } from "../../base/calendar.js";
import { concurrently } from "../../base/concurrently.js";
import { sourceIdOf } from "../../outputs/source-path.js";
import type { Store } from "../../store/store.js";
import { LOG_KINDS } from "../../summary/breakdown.js";
import { Summary } from "../../summary/summary.js";
import { computeTotals } from "../../summary/timeline.js";
import { idOf, isOfVersion1, type Log, nameOf, type TimeRange } from "../state/log.js";
import { readReceipt } from "../state/receipt.js";
import { readRecord, writeRecord } from "../state/records.js";
import { readLeaf } from "../state/stored-summaries.js";
import { dateOfPath, isLeaf, listLeaves, pathOfNode, sourceIdOfLeaf } from "../state/tree.js";

/**
 * A gap of more days than this ends a log's time range. The days beyond it are assumed to come from a few rows with
 * wrong times.
 */
const MAX_DAYS_APART = 31;

/** A log of version 1, with its source, its name in messages and its time range. */
export interface Version1Log {
  readonly source: string;
  readonly name: string;
  readonly log: Log;
  readonly span: TimeRange;
}

/** One log in the stored list of the version 1 logs that begin on a date. `span` is its time range. */
interface IndexEntry {
  readonly source: string;
  readonly id: string;
  readonly span: TimeRange;
}

/** Returns the first date that a log's segments list, or undefined if it has no rows. */
export const firstDateOf = ({ segments }: Log): string | undefined => segments.flatMap(({ dates }) => dates)[0];

/**
 * Reads a log's time range from the summaries of its first and last day. Where those have no requests, the whole day is
 * taken.
 */
export async function readVersion1TimeRange(state: Store, log: Log): Promise<TimeRange> {
  const days = [...new Set(log.segments.flatMap(({ dates }) => dates))].map(Date.parse).sort((a, b) => a - b);
  const isNear = (at: number): boolean => Math.abs(days[at + 1]! - days[at]!) <= MAX_DAYS_APART * DAY_MS;
  let first = days.indexOf(Date.parse(firstDateOf(log)!));
  let last = first;
  while (isNear(first - 1)) first--;
  while (isNear(last)) last++;

  const leaves = log.segments.flatMap(({ outputs }) => outputs.filter(isLeaf).map(pathOfNode));
  async function readRangeOn(day: number): Promise<TimeRange> {
    const paths = leaves.filter((path) => Date.parse(dateOfPath(path)) === day);
    const summaries = (await concurrently(paths, (path) => readLeaf(state, path), 1)).flatMap((leaf) =>
      leaf ? Summary.decode(leaf) : [],
    );
    const totals = summaries
      .flatMap((leaf) => LOG_KINDS.map((kind) => computeTotals(leaf, kind)))
      .filter((it) => it.count);
    if (totals.length === 0) return { from: day, to: day + DAY_MS - 1 };
    return { from: Math.min(...totals.map((it) => it.first)), to: Math.max(...totals.map((it) => it.last)) };
  }
  const start = await readRangeOn(days[first]!);
  return { from: start.from, to: (first === last ? start : await readRangeOn(days[last]!)).to };
}

/** Reads the logs of version 1 whose first row is on this date, and which overlap the time range. */
export async function readOverlappingVersion1Logs(
  state: Store,
  date: string,
  { from, to }: TimeRange,
): Promise<Version1Log[]> {
  const entries = (await readOrBuildIndex(state, date)).filter(({ span }) => span.from <= to && span.to >= from);
  const found = await concurrently(entries, async ({ source, id, span }) => {
    const log = (await readReceipt(state, sourceIdOf(source)))?.content.reading?.logs.find((log) => idOf(log) === id);
    return log ? [{ source, name: nameOf(source, log), log, span }] : [];
  });
  return found.flat();
}

/**
 * Reads the list of the version 1 logs that begin on a date, and builds and stores it if it is missing. The list never
 * has to grow, since this release writes no such log.
 */
async function readOrBuildIndex(state: Store, date: string): Promise<IndexEntry[]> {
  const name = `version-1/${date}.json`;
  const { value } = await readRecord<IndexEntry[]>(state, name);
  if (value) return value;
  const ids = new Set([...(await listLeaves(state, date)).keys()].map(sourceIdOfLeaf));
  const entries = await concurrently([...ids], async (id) => {
    const { source = "", reading } = (await readReceipt(state, id))?.content ?? {};
    const logs = reading?.logs.filter((log) => isOfVersion1(log) && firstDateOf(log) === date) ?? [];
    return concurrently(
      logs,
      async (log) => ({ source, id: idOf(log), span: await readVersion1TimeRange(state, log) }),
      1,
    );
  });
  await writeRecord(state, name, entries.flat());
  return entries.flat();
}
