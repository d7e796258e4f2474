// From rows of one day to a table of sums.
import { startOfDay } from "../../base/calendar.js";
import { scratch } from "../../rows/scratch.js";
import { positionsOf } from "../rows.js";
import { type KeyColumn, layOut } from "./layout.js";
import {
  ANSWERED,
  BIN_MS,
  CHALLENGED,
  FAILED,
  FAILED_SAMPLING,
  FIRST_STEP,
  levelOf,
  LEVELS,
  MEASURE_COUNT,
} from "./measures.js";
import { SAMPLING, SQUARED_LEVELS, stepOf, TIMED } from "./measures.js";
import { hasAny, importanceOfFailure, SliceTable } from "./slice-table.js";

export interface Rows {
  readonly bins: Uint16Array;
  /** See `outcomeOf`. */
  readonly outcomes: Uint8Array;
  /** NaN where there is none. */
  readonly durations?: Float64Array | undefined;
  /** Left out where all are 1. */
  readonly weights?: Float64Array | undefined;
}

export function binsOf(times: Float64Array): Uint16Array {
  const midnight = startOfDay(times[0]!);
  const bins = scratch(Uint16Array, times.length);
  for (let row = 0; row < times.length; row++) bins[row] = (times[row]! - midnight) / BIN_MS;
  return bins;
}

export function sumRows(
  rows: Rows,
  keys: readonly KeyColumn[],
  limits: readonly number[],
  importance: Float64Array = importanceOf(rows),
): SliceTable {
  const placed = layOut(keys, rows.bins, importance, limits);
  const count = rows.durations ? MEASURE_COUNT : TIMED;
  const entries = placed.bins.length;
  const sums = new Float64Array(count * entries);
  addOutcomes(sums, entries, placed.entryOfRow, rows);
  if (rows.durations) addDurations(sums, entries, placed.entryOfRow, rows, rows.durations);
  const measures = Array.from({ length: MEASURE_COUNT }, (_, index) => {
    const values = sums.subarray(index * entries, (index + 1) * entries);
    return hasAny(values) ? values : undefined;
  });
  return new SliceTable(placed, measures);
}

export function importanceOf({ outcomes, weights }: Rows): Float64Array {
  const failed = positionsOf(outcomes, FAILED).length;
  const ofOutcome = new Float64Array(4);
  ofOutcome[ANSWERED] = ofOutcome[CHALLENGED] = 1;
  ofOutcome[FAILED] = importanceOfFailure(outcomes.length - failed, failed);
  const importance = scratch(Float64Array, outcomes.length);
  for (let row = 0; row < outcomes.length; row++) {
    importance[row] = ofOutcome[outcomes[row]!]! * (weights ? weights[row]! : 1);
  }
  return importance;
}

function addOutcomes(sums: Float64Array, entries: number, entryOfRow: Int32Array, { outcomes, weights }: Rows): void {
  for (let row = 0; row < outcomes.length; row++) {
    const entry = entryOfRow[row]!;
    const weight = weights ? weights[row]! : 1;
    sums[outcomes[row]! * entries + entry]! += weight;
    if (weight <= 1) continue;
    sums[SAMPLING * entries + entry]! += weight * (weight - 1);
    if (outcomes[row] === FAILED) sums[FAILED_SAMPLING * entries + entry]! += weight * (weight - 1);
  }
}

function addDurations(sums: Float64Array, entries: number, entryOfRow: Int32Array, rows: Rows, ms: Float64Array): void {
  const { outcomes, weights } = rows;
  for (let row = 0; row < outcomes.length; row++) {
    const duration = ms[row]!;
    if (outcomes[row] !== ANSWERED || !(duration >= 0)) continue;
    const entry = entryOfRow[row]!;
    const weight = weights ? weights[row]! : 1;
    const level = levelOf(duration);
    const step = stepOf(duration);
    sums[TIMED * entries + entry]! += weight;
    sums[LEVELS * entries + entry]! += weight * level;
    sums[SQUARED_LEVELS * entries + entry]! += weight * level * level;
    if (step >= 0) sums[(FIRST_STEP + step) * entries + entry]! += weight;
  }
}
