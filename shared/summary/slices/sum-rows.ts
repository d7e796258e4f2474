// From rows of one day to a table of sums.
import { dirtyScratch, inScratch, kept, scratch, withScratch } from "../../rows/scratch.js";
import { findDistinct, positionsOf } from "../ids.js";
import { type KeyColumn, layOut, sliceLoops as loops } from "./layout.js";
import { FAILED, levelOf, MEASURE_COUNT, stepOf, TIMED } from "./measures.js";
import { importanceOfOutcomes, SliceTable } from "./slice-table.js";

export interface Rows {
  readonly bins: Int32Array;
  /** See `outcomeOf`. */
  readonly outcomes: Int32Array;
  /** NaN where there is none. */
  readonly durations?: Float64Array | undefined;
  /** Left out where all are 1. */
  readonly weights?: Float64Array | undefined;
}

export function sumRows(
  rows: Rows,
  keys: readonly KeyColumn[],
  limits: readonly number[],
  importance: Float64Array = importanceOf(rows),
): SliceTable {
  const { bins, outcomes, weights, durations } = rows;
  const placed = layOut(keys, bins, importance, limits);
  const entries = placed.bins.length;
  const sums = scratch(Float64Array, (durations ? MEASURE_COUNT : TIMED) * entries);
  loops.addOutcomes(sums, entries, placed.entryOfRow, bins.length, outcomes, weights);
  if (durations) {
    const ids = dirtyScratch(Int32Array, bins.length);
    const distinct = findDistinct(ids, durations);
    const levels = inScratch(new Int32Array(distinct.map((ms) => (ms >= 0 ? levelOf(ms) : -1))));
    const steps = inScratch(new Int32Array(distinct.map(stepOf)));
    loops.addDurations(sums, entries, placed.entryOfRow, bins.length, outcomes, weights, ids, levels, steps);
  }
  const measures = Array.from({ length: MEASURE_COUNT }, (_, index) => {
    const values = sums.subarray(index * entries, (index + 1) * entries);
    return loops.totalOf(values, values.length) > 0 ? kept(values) : undefined;
  });
  return new SliceTable(placed, measures);
}

/** In scratch memory. */
export function importanceOf({ outcomes, weights }: Rows): Float64Array {
  const importance = dirtyScratch(Float64Array, outcomes.length);
  withScratch(() => {
    const failed = positionsOf(outcomes, FAILED).length;
    const ofOutcome = inScratch(Float64Array.from(importanceOfOutcomes(outcomes.length - failed, failed)));
    loops.weighOutcomes(importance, outcomes.length, outcomes, weights, ofOutcome);
  });
  return importance;
}
