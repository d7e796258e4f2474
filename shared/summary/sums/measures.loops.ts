// The loops that add rows, or the groups of another table, to the measures of each group, which are running totals such
// as count and total duration. measures.ts gives the layout, and sums.ts and measurements.ts are the callers. A missing
// number is NaN, which tests of the form `!(x >= 0)` skip. The build also compiles this file to WebAssembly; see
// rows/compiled.ts.
//
// A "group" is one result row of a GROUP BY. A row's "weight" is the number of events that it stands for: 1, unless
// telemetry is sampled.
import type { int } from "../../base/int.js";
import {
  COUNT,
  ERRORS,
  FIRST,
  IS_ERROR,
  IS_SERVER_ERROR,
  LAST,
  MAX,
  MEASURES,
  SERVER_ERRORS,
  SUM,
  TIMED,
} from "./measures.js";

/**
 * Sets each web request's outcome bits: `IS_ERROR` if `errors` has 1, and `IS_SERVER_ERROR` for a status from 500 up.
 */
export function findWebOutcomes(outcomes: Int32Array, rows: int, errors: Float64Array, statuses: Float64Array): void {
  for (let row = 0; row < rows; row++) {
    outcomes[row] = (Number(errors[row] === 1) * IS_ERROR) | (Number(statuses[row]! >= 500) * IS_SERVER_ERROR);
  }
}

/** Sets each telemetry row's outcome to `IS_ERROR` if its `success` is false. An unknown result is no error. */
export function findTelemetryOutcomes(outcomes: Int32Array, rows: int, successes: Float64Array): void {
  for (let row = 0; row < rows; row++) outcomes[row] = Number(successes[row] === 0) * IS_ERROR;
}

/**
 * Adds each row to the measures of group `groups[row]`. Without `weights`, every row counts once. Without `times` or
 * `durations`, the measures that need them are left as they are.
 */
export function measureRows(
  measures: Float64Array,
  groups: Int32Array,
  rows: int,
  outcomes: Int32Array,
  weights: Float64Array | undefined,
  times: Float64Array | undefined,
  durations: Float64Array | undefined,
): void {
  for (let row = 0; row < rows; row++) {
    const at = groups[row]! * MEASURES;
    const weight = weights ? weights[row]! : 1.0;
    if (times) {
      const time = times[row]!;
      if (measures[at + COUNT] === 0 || time < measures[at + FIRST]!) measures[at + FIRST] = time;
      if (time > measures[at + LAST]!) measures[at + LAST] = time;
    }
    measures[at + COUNT]! += weight;
    const outcome = outcomes[row]!;
    if (outcome !== 0) {
      if (outcome & IS_ERROR) measures[at + ERRORS]! += weight;
      if (outcome & IS_SERVER_ERROR) measures[at + SERVER_ERRORS]! += weight;
    }
    const ms = durations ? durations[row]! : -1.0;
    if (!(ms >= 0)) continue;
    measures[at + TIMED]! += weight;
    measures[at + SUM]! += weight * ms;
    if (ms > measures[at + MAX]!) measures[at + MAX] = ms;
  }
}

/** Adds the measures of each group g in `theirs` to those of group `targets[g]`, or skips g if that is -1. */
export function mergeMeasures(measures: Float64Array, targets: Int32Array, groups: int, theirs: Float64Array): void {
  for (let group = 0; group < groups; group++) {
    const to = targets[group]! * MEASURES;
    const from = group * MEASURES;
    if (to < 0) continue;
    const isNew = measures[to + COUNT] === 0;
    if (isNew || theirs[from + FIRST]! < measures[to + FIRST]!) measures[to + FIRST] = theirs[from + FIRST]!;
    if (theirs[from + LAST]! > measures[to + LAST]!) measures[to + LAST] = theirs[from + LAST]!;
    if (theirs[from + MAX]! > measures[to + MAX]!) measures[to + MAX] = theirs[from + MAX]!;
    for (let sum = 0; sum < MAX; sum++) measures[to + sum]! += theirs[from + sum]!;
  }
}

/** Adds each row's response size to its group's pair in `bytesSent`: the number of known sizes, and their sum. */
export function addSizes(bytesSent: Float64Array, groups: Int32Array, rows: int, sizes: Float64Array): void {
  for (let row = 0; row < rows; row++) {
    if (!(sizes[row]! >= 0)) continue;
    bytesSent[2 * groups[row]!]! += 1;
    bytesSent[2 * groups[row]! + 1]! += sizes[row]!;
  }
}

/**
 * Adds the pair (see `addSizes`) of each group g in `theirs` to that of group `targets[g]`, or skips g if that is -1.
 */
export function mergeSizes(bytesSent: Float64Array, targets: Int32Array, groups: int, theirs: Float64Array): void {
  for (let group = 0; group < groups; group++) {
    const to = 2 * targets[group]!;
    if (to < 0) continue;
    bytesSent[to]! += theirs[2 * group]!;
    bytesSent[to + 1]! += theirs[2 * group + 1]!;
  }
}

/** Returns the sum of the known sizes, or -1 if no row gives one. */
export function sumOfSizes(sizes: Float64Array, rows: int): number {
  let sum = 0.0;
  let known = 0;
  for (let row = 0; row < rows; row++) {
    if (!(sizes[row]! >= 0)) continue;
    sum += sizes[row]!;
    known++;
  }
  return known > 0 ? sum : -1;
}
