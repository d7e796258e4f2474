// Collects the times of a segment's rows into a small `TimeSummary` while ingest parses it, and reads the known times
// back out of one. time-range.ts works out a log's time range from them.
//
// A segment is a run of a log's lines that is parsed and stored as a unit.
import type { TimeSummary } from "../state/log.js";

/** How many of the earliest times, and of the latest, are kept exactly. */
const OUTERMOST = 8;
/** Percentiles are exact up to this many rows. Above it the rows are sampled, with a stride that doubles as needed. */
const MAX_SAMPLES = 1 << 15;
const PERCENTS = Array.from({ length: 99 }, (_, index) => index + 1);

/** The time of the row that has `rank` rows before it when they are sorted by time. */
export interface RankedTime {
  readonly rank: number;
  readonly time: number;
}

/** Keeps the earliest and latest times of a segment's rows, and an even sample of all of them for percentiles. */
export class TimeCollector {
  /** The zone in which the times were read. The caller sets it if the log has only local times. */
  timeZone: string | undefined;
  #rows = 0;
  readonly #earliest: number[] = [];
  readonly #latest: number[] = [];
  #samples: number[] = [];
  #rowsPerSample = 1;

  /** Adds the first `count` times of a batch. */
  add(times: ArrayLike<number>, count: number): void {
    const [earliest, latest] = [this.#earliest, this.#latest];
    // Walk from both ends, so that in a sorted batch only the first few rows pass either test.
    for (let row = 0; row < count; row++) {
      const early = times[row]!;
      const late = times[count - 1 - row]!;
      if (earliest.length < OUTERMOST || early < earliest[OUTERMOST - 1]!) insert(earliest, early, 1);
      if (latest.length < OUTERMOST || late > latest[OUTERMOST - 1]!) insert(latest, late, -1);
    }
    // Sample every `#rowsPerSample`th row. When the sample is full, drop every other entry and double the stride.
    for (let row; (row = this.#samples.length * this.#rowsPerSample - this.#rows) < count;) {
      if (this.#samples.push(times[row]!) < MAX_SAMPLES) continue;
      this.#samples = this.#samples.filter((_, index) => index % 2 === 0);
      this.#rowsPerSample *= 2;
    }
    this.#rows += count;
  }

  /** Returns the summary of all the times that have been added. */
  summarize(): TimeSummary {
    const summary = { rows: this.#rows, earliest: this.#earliest, latest: this.#latest, timeZone: this.timeZone };
    if (this.#rows <= 2 * OUTERMOST) return summary;
    const sorted = Float64Array.from(this.#samples).sort();
    const times = PERCENTS.map((percent) => Math.round(sorted[rankOfPercentile(percent, sorted.length)]!));
    return { ...summary, percentiles: times.map((time, index) => time - (times[index - 1] ?? 0)) };
  }
}

/**
 * Inserts a time into a sorted list of the outermost ones, and drops the innermost if the list is full.
 * @param direction 1 for a list that ascends, and -1 for one that descends.
 */
function insert(outermost: number[], time: number, direction: number): void {
  let at = Math.min(outermost.length, OUTERMOST - 1);
  for (; at > 0 && direction * (outermost[at - 1]! - time) > 0; at--) outermost[at] = outermost[at - 1]!;
  outermost[at] = time;
}

/**
 * Returns how many rows come before a percentile. It counts from the nearer end, so that rounding is symmetric: as many
 * rows lie above the 90th percentile as below the 10th.
 */
function rankOfPercentile(percent: number, rows: number): number {
  return percent <= 50 ? Math.floor((percent * rows) / 100) : rows - 1 - Math.floor(((100 - percent) * rows) / 100);
}

/** Lists the times that a summary knows, in ascending order. */
export function listRankedTimes({ rows, earliest, latest, percentiles = [] }: TimeSummary): RankedTime[] {
  const byRank = new Map<number, number>();
  let time = 0;
  for (const [index, step] of percentiles.entries()) byRank.set(rankOfPercentile(index + 1, rows), (time += step));
  for (const [index, early] of earliest.entries()) byRank.set(index, early);
  for (const [index, late] of latest.entries()) byRank.set(rows - 1 - index, late);
  return [...byRank].map(([rank, time]) => ({ rank, time })).sort((a, b) => a.rank - b.rank);
}
