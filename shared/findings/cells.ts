// Reads the stored sums of cells over a range of five-minute bins, for the code that detects and describes incidents. A
// cell is one combination of key values, such as a site, a server and a route. An entry is a cell and bin that has
// rows, and a measure is one of the figures summed for each entry (summary/slices/measures.ts).
//
// The "period" is the day being searched ("today") with the days around it.
import type { SumTable } from "../summary/slices/sum-table.js";
import { type BinRange, BINS_PER_DAY, lengthOf } from "./bins.js";
import type { Labels } from "./labels.js";

/** One combination of key values of a table, with its entries on every day of the period. */
export interface Cell {
  /** An id that is unique among the cells of one table. */
  readonly number: number;
  readonly labels: Labels;
  readonly days: CellDay[];
}

/** The place of a cell's entries in one day's table: from `firstEntry` up to, and not including, `endEntry`. */
export interface CellDay {
  /** The day's first bin. */
  readonly midnight: number;
  readonly table: SumTable;
  readonly firstEntry: number;
  readonly endEntry: number;
}

/**
 * A cell's entries of one day that lie in some range, from `first` up to `end`. Working run by run keeps each inner
 * loop a small function, which V8 optimises early.
 */
export interface Run {
  readonly table: SumTable;
  readonly first: number;
  readonly end: number;
  /** The number to add to an entry's bin to get its index in the range. */
  readonly offset: number;
}

/** Returns a cell's entries in a range, as one run for each day. */
export function runsOf({ days }: Cell, { from, to }: BinRange): Run[] {
  const runs: Run[] = [];
  for (const { midnight, table, firstEntry, endEntry } of days) {
    if (midnight >= to || midnight + BINS_PER_DAY <= from) continue;
    const first = firstEntryFrom(from - midnight, table.bins, firstEntry, endEntry);
    const end = firstEntryFrom(to - midnight, table.bins, first, endEntry);
    runs.push({ table, first, end, offset: (midnight - from) | 0 });
  }
  return runs;
}

/** Returns the first entry between `low` and `high` whose bin is `bin` or later, by binary search. */
function firstEntryFrom(bin: number, bins: Uint16Array, low: number, high: number): number {
  if (bin <= 0) return low;
  if (bin >= BINS_PER_DAY) return high;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (bins[middle]! < bin) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Returns a time series: the sum of the measures over the cells, for each `step` bins of the range. */
export function buildSeries(
  cells: readonly Cell[],
  measures: readonly number[],
  range: BinRange,
  step = 1,
): Float64Array {
  return addSeries(new Float64Array(Math.max(0, Math.ceil(lengthOf(range) / step))), cells, measures, range, step);
}

/** Adds the time series that `buildSeries` would return to an existing array, and returns that array. */
export function addSeries(
  series: Float64Array,
  cells: readonly Cell[],
  measures: readonly number[],
  range: BinRange,
  step = 1,
): Float64Array {
  // Multiplying by `perStep` and truncating divides by `step`. It is slightly more than 1 / step, since a rounding
  // error could otherwise put a step's first bin into the step before.
  const perStep = (1 + 1e-9) / step;
  forEachRun(cells, measures, range, (run, values) => addRun(series, run, values, perStep));
  return series;
}

/** Returns the sum of the measures over the cells and the whole range. */
export function totalOf(cells: readonly Cell[], measures: readonly number[], range: BinRange): number {
  let total = 0;
  forEachRun(cells, measures, range, (run, values) => (total = sumOfRun(total, run, values)));
  return total;
}

function forEachRun(
  cells: readonly Cell[],
  measures: readonly number[],
  range: BinRange,
  work: (run: Run, values: Float64Array) => void,
): void {
  for (const cell of cells) {
    for (const run of runsOf(cell, range)) {
      for (const measure of measures) {
        const values = run.table.measure(measure);
        if (values) work(run, values);
      }
    }
  }
}

function addRun(series: Float64Array, { table, first, end, offset }: Run, values: Float64Array, perStep: number): void {
  const { bins } = table;
  for (let entry = first; entry < end; entry++) series[((bins[entry]! + offset) * perStep) | 0]! += values[entry]!;
}

function sumOfRun(total: number, { first, end }: Run, values: Float64Array): number {
  for (let entry = first; entry < end; entry++) total += values[entry]!;
  return total;
}
