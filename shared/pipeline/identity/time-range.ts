// Works out a log's time range from the summaries of its segments, and how many of its rows lie in another range. The
// range leaves out stray rows: the few whose times lie far from the rest, such as long requests or those stamped by a
// wrong clock.
//
// A segment is a run of a log's lines that is parsed and stored as a unit.
import { MINUTE_MS } from "../../base/calendar.js";
import { offsetIn } from "../../base/time-zone.js";
import type { Log, TimeRange, TimeSummary } from "../state/log.js";
import { listRankedTimes } from "./time-summary.js";

/** At most this share of the rows, at each end of a log, can be strays. */
const MAX_STRAY_SHARE = 0.1;
/** A small log can have this many strays at each end, as long as they are no more than a quarter of its rows. */
const SMALL_LOG_STRAYS = 7;
/** Rows are strays if they lie beyond a stretch in which rows are this many times sparser than in the log's middle. */
const STRAY_SPARSENESS = 4;
/**
 * The minimum number of rows that a gap is assumed to span. Gaps between single rows vary widely by chance, so without
 * it an ordinary pause would make the rows beyond it strays.
 */
const MIN_ROWS_PER_GAP = 5;

/** A time, and how many rows it stands for. */
interface WeightedTime {
  readonly time: number;
  readonly rows: number;
}

/** Returns the time range of a log's rows without its strays, or undefined if it has no rows. */
export function computeTimeRange(summaries: readonly TimeSummary[]): TimeRange | undefined {
  const rows = summaries.reduce((sum, summary) => sum + summary.rows, 0);
  if (rows === 0) return undefined;
  const ascending = summaries.flatMap(listWeightedTimes).sort((a, b) => a.time - b.time);
  const descending = ascending.toReversed();

  // Leave out the maximum number of strays at each end, and measure the average gap between the remaining rows. Then
  // extend the range outward until a much larger gap is met.
  const maxStrays = Math.floor(Math.max(rows * MAX_STRAY_SHARE, Math.min(SMALL_LOG_STRAYS, rows / 4)));
  const [first, last] = [indexAfterRows(ascending, maxStrays), indexAfterRows(descending, maxStrays)];
  const usualGap = (descending[last]!.time - ascending[first]!.time) / (rows - 2 * maxStrays);
  return {
    from: extendOutward(ascending, first, usualGap),
    to: extendOutward(descending, last, usualGap),
    timeZone: summaries.find(({ timeZone }) => timeZone)?.timeZone,
  };
}

/**
 * Weights each time that a segment's summary stores: 1 for its own row, plus half of the rows between it and each
 * neighbouring stored time.
 */
function listWeightedTimes(summary: TimeSummary): WeightedTime[] {
  const known = listRankedTimes(summary);
  return known.map(({ rank, time }, index) => {
    const [before, after] = [known[index - 1]?.rank ?? rank - 1, known[index + 1]?.rank ?? rank + 1];
    return { time, rows: (after - before) / 2 };
  });
}

/** Returns the index of the first time that is reached after skipping a number of rows. */
function indexAfterRows(times: readonly WeightedTime[], skipped: number): number {
  let rows = 0;
  return times.findIndex((time) => (rows += time.rows) > skipped);
}

/** Walks from `times[start]` towards `times[0]`, and returns the last time before a gap that marks strays. */
function extendOutward(times: readonly WeightedTime[], start: number, usualGap: number): number {
  for (let index = start; index > 0; index--) {
    const [inner, outer] = [times[index]!, times[index - 1]!];
    const rows = Math.max(MIN_ROWS_PER_GAP, (inner.rows + outer.rows) / 2);
    if (Math.abs(inner.time - outer.time) > Math.max(MINUTE_MS, STRAY_SPARSENESS * rows * usualGap)) return inner.time;
  }
  return times[0]!.time;
}

/**
 * Counts a log's rows, and those that lie inside a range. Only the rows between two known times inside the range are
 * counted as inside, so that figure is exact up to 100 rows, and otherwise up to 2% of the rows too low.
 */
export function countRowsInside({ segments }: Log, { from, to }: TimeRange): { rows: number; inside: number } {
  const counts = { rows: 0, inside: 0 };
  for (const summary of segments.flatMap((segment) => segment.edges ?? [])) {
    const inside = listRankedTimes(summary).filter(({ time }) => time >= from && time <= to);
    counts.rows += summary.rows;
    if (inside.length > 0) counts.inside += inside.at(-1)!.rank - inside[0]!.rank + 1;
  }
  return counts;
}

/** Returns the range that a log's local times would have had, had they been read in another zone. */
export function moveToZone(range: TimeRange, timeZone: string | undefined): TimeRange {
  const { timeZone: oldZone } = range;
  if (oldZone === undefined || timeZone === undefined || oldZone === timeZone) return range;
  const move = (time: number): number => {
    const local = time + offsetIn(oldZone, time);
    // The offset is looked up twice, because the first guess may lie on the other side of a change of the clock.
    return local - offsetIn(timeZone, local - offsetIn(timeZone, local));
  };
  return { from: move(range.from), to: move(range.to), timeZone };
}
