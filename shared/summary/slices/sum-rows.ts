// Builds a table of sums (sum-table.ts) from rows of one day, for slice-summarizer.ts. Both functions must be called
// inside `withScratch`, which frees their temporary arrays. The table has counts and durations for each five minutes
// and each combination of key values, such as a server and a route. If a key has too many values, only those with the
// highest total "importance" are kept.
import { dirtyScratch, inScratch, outOfScratch, scratch, withScratch } from "../../rows/scratch.js";
import { findDistinct, positionsOf } from "../ids.js";
import { type KeyColumn, layOut, sliceLoops } from "./layout.js";
import { FAILED, logDurationOf, MEASURE_COUNT, stepOf, TIMED } from "./measures.js";
import { importanceOfOutcomes, SumTable } from "./sum-table.js";

/** The columns that are summed, each with one value per row. */
export interface Rows {
  /** The five-minute bin of each row, counted from midnight. */
  readonly bins: Int32Array;
  /** The outcome of each row, as `outcomeOf` in measures.ts returns it. */
  readonly outcomes: Int32Array;
  /** The milliseconds of each row, or NaN if it has none. Undefined for a table that only counts. */
  readonly durations?: Float64Array | undefined;
  /** The number of requests that each sampled row stands for, or undefined if all are 1. */
  readonly weights?: Float64Array | undefined;
}

/** Groups the rows by key values and bin, and sums every measure. `limits` has the most values for each key. */
export function sumRows(
  rows: Rows,
  keys: readonly KeyColumn[],
  limits: readonly number[],
  importance: Float64Array = importanceOf(rows),
): SumTable {
  const { bins, outcomes, weights, durations } = rows;
  const placed = layOut(keys, bins, importance, limits);
  const entries = placed.bins.length;
  const sums = scratch(Float64Array, (durations ? MEASURE_COUNT : TIMED) * entries);
  sliceLoops.addOutcomes(sums, entries, placed.entryOfRow, bins.length, outcomes, weights);
  if (durations) {
    const ids = dirtyScratch(Int32Array, bins.length);
    const distinct = findDistinct(ids, durations);
    const logDurations = inScratch(new Int32Array(distinct.map((ms) => (ms >= 0 ? logDurationOf(ms) : -1))));
    const steps = inScratch(new Int32Array(distinct.map(stepOf)));
    sliceLoops.addDurations(sums, entries, placed.entryOfRow, bins.length, outcomes, weights, ids, logDurations, steps);
  }
  const measures = Array.from({ length: MEASURE_COUNT }, (_, index) => {
    const values = sums.subarray(index * entries, (index + 1) * entries);
    return sliceLoops.totalOf(values, values.length) > 0 ? outOfScratch(values) : undefined;
  });
  return new SumTable(placed, measures);
}

/** Returns each row's weight in deciding which key values are kept. The array is in scratch memory. */
export function importanceOf({ outcomes, weights }: Rows): Float64Array {
  const importance = dirtyScratch(Float64Array, outcomes.length);
  withScratch(() => {
    const failed = positionsOf(outcomes, FAILED).length;
    const ofOutcome = inScratch(Float64Array.from(importanceOfOutcomes(outcomes.length - failed, failed)));
    sliceLoops.weighOutcomes(importance, outcomes.length, outcomes, weights, ofOutcome);
  });
  return importance;
}
