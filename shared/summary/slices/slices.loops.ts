// The inner loops that build and merge tables of sums (sum-table.ts). A "measure" is one summed figure, and a row's
// "outcome" is answered, failed, 404 or 401. The build also compiles this file to WebAssembly, so it uses only numbers
// and typed arrays.
//
// A "cell" is one combination of key values, a "bin" is five minutes, and an "entry" is a cell and bin that has rows. A
// row's "weight" is the number of events that it stands for: 1, unless telemetry is sampled.
import type { int } from "../../base/int.js";
import {
  ANSWERED,
  FAILED,
  FAILED_SAMPLING,
  FIRST_STEP,
  LOG_DURATIONS,
  SAMPLING,
  SQUARED_LOG_DURATIONS,
  TIMED,
} from "./measures.js";

/** Returns the sum of the first `count` values. */
export function totalOf(values: Float64Array, count: int): number {
  let total = 0.0;
  for (let at = 0; at < count; at++) total += values[at]!;
  return total;
}

/** Adds each value, multiplied by `factor`, to the sum at the same index. */
export function addScaled(sums: Float64Array, values: Float64Array, count: int, factor: number): void {
  for (let at = 0; at < count; at++) sums[at]! += values[at]! * factor;
}

/** Adds each value to the sum that its element of `indexes` points to. */
export function addByIndex(sums: Float64Array, indexes: Int32Array, count: int, values: Float64Array): void {
  for (let at = 0; at < count; at++) sums[indexes[at]!]! += values[at]!;
}

/**
 * Fills `leaders` with ids whose total is above 0, including the `wanted` highest, and returns their number. This
 * avoids sorting all ids. They are split into `wanted` classes by id modulo `wanted`. Each class has a maximum, so
 * `wanted` ids reach the smallest of those maxima, and any id below it can be discarded. `maxima` must come in as
 * zeros.
 */
export function findLeaders(
  leaders: Int32Array,
  totals: Float64Array,
  size: int,
  maxima: Float64Array,
  wanted: int,
): int {
  for (let id = 0, at = 0; id < size; id++, at = at + 1 === wanted ? 0 : at + 1) {
    if (totals[id]! > maxima[at]!) maxima[at] = totals[id]!;
  }
  let least = maxima[0]!;
  for (let at = 1; at < wanted; at++) if (maxima[at]! < least) least = maxima[at]!;
  let count = 0;
  for (let id = 0; id < size; id++) {
    leaders[count] = id;
    count += Number(totals[id]! >= least) & Number(totals[id]! > 0);
  }
  return count;
}

/** Writes the lowest value to `range[0]` and the highest to `range[1]`. */
export function findRange(range: Int32Array, values: Int32Array, count: int): void {
  let low = values[0]!;
  let high = low;
  for (let at = 1; at < count; at++) {
    if (values[at]! < low) low = values[at]!;
    if (values[at]! > high) high = values[at]!;
  }
  range[0] = low;
  range[1] = high;
}

/**
 * Sets to 1 the slot of each cell and bin that has a row. `slots` is a grid with `width` bins for each cell. `ofRow`
 * comes in with each row's cell, and goes out with its slot.
 */
export function markSlots(
  slots: Int32Array,
  ofRow: Int32Array,
  rows: int,
  bins: Int32Array,
  firstBin: int,
  width: int,
): void {
  for (let row = 0; row < rows; row++) {
    const slot = ofRow[row]! * width + bins[row]! - firstBin;
    ofRow[row] = slot;
    slots[slot] = 1;
  }
}

/**
 * Numbers the slots that `markSlots` has marked, from 0, and returns how many there are. Each becomes an entry, and its
 * mark in `slots` is replaced with the entry's number.
 * @param starts Receives the number of each cell's first entry, and at the end the number of entries. `starts[0]` is
 * not written, and must come in as 0.
 * @param bins Receives the bin of each entry.
 */
export function numberSlots(
  slots: Int32Array,
  starts: Int32Array,
  bins: Uint16Array,
  cells: int,
  firstBin: int,
  width: int,
): int {
  let entries = 0;
  for (let cell = 0, slot = 0; cell < cells; starts[++cell] = entries) {
    for (let bin = firstBin; bin < firstBin + width; bin++, slot++) {
      if (slots[slot] === 0) continue;
      bins[entries] = bin;
      slots[slot] = entries++;
    }
  }
  return entries;
}

/** Sets the outcome to `ANSWERED` for each telemetry row whose `success` is true or missing. */
export function answerSuccesses(outcomes: Int32Array, rows: int, successes: Float64Array): void {
  for (let row = 0; row < rows; row++) if (successes[row] !== 0) outcomes[row] = ANSWERED;
}

/**
 * Sets each row's importance to that of its outcome, multiplied by the row's sampling weight. Importance decides which
 * key values are kept when a table has too many.
 */
export function weighOutcomes(
  importance: Float64Array,
  rows: int,
  outcomes: Int32Array,
  weights: Float64Array | undefined,
  ofOutcome: Float64Array,
): void {
  for (let row = 0; row < rows; row++) importance[row] = ofOutcome[outcomes[row]!]! * (weights ? weights[row]! : 1.0);
}

// In the functions below, `sums` holds one measure after another, each with one number per entry.

/** Counts each row under its outcome, and adds the variance that its sampling weight brings. */
export function addOutcomes(
  sums: Float64Array,
  entries: int,
  entryOfRow: Int32Array,
  rows: int,
  outcomes: Int32Array,
  weights: Float64Array | undefined,
): void {
  for (let row = 0; row < rows; row++) {
    const entry = entryOfRow[row]!;
    const weight = weights ? weights[row]! : 1.0;
    sums[outcomes[row]! * entries + entry]! += weight;
    if (weight <= 1) continue;
    sums[SAMPLING * entries + entry]! += weight * (weight - 1);
    if (outcomes[row] === FAILED) sums[FAILED_SAMPLING * entries + entry]! += weight * (weight - 1);
  }
}

/**
 * Adds the duration of each answered row to its entry's measures: the count of timed requests, the sums of the
 * durations' logarithms and of their squares, and the histogram of durations. Rows without a duration are skipped.
 * @param durations The id of each row's duration. Rows with equal durations share an id.
 * @param logDurations For each id, the scaled and rounded logarithm of the duration (`logDurationOf` in measures.ts),
 * or -1 if the duration is missing.
 * @param steps For each id, the index of the duration's bucket in the histogram, or -1 if it is below the first bucket.
 */
export function addDurations(
  sums: Float64Array,
  entries: int,
  entryOfRow: Int32Array,
  rows: int,
  outcomes: Int32Array,
  weights: Float64Array | undefined,
  durations: Int32Array,
  logDurations: Int32Array,
  steps: Int32Array,
): void {
  for (let row = 0; row < rows; row++) {
    const logDuration = logDurations[durations[row]!]!;
    if (outcomes[row] !== ANSWERED || logDuration < 0) continue;
    const entry = entryOfRow[row]!;
    const weight = weights ? weights[row]! : 1.0;
    const step = steps[durations[row]!]!;
    sums[TIMED * entries + entry]! += weight;
    sums[LOG_DURATIONS * entries + entry]! += weight * logDuration;
    sums[SQUARED_LOG_DURATIONS * entries + entry]! += weight * logDuration * logDuration;
    if (step >= 0) sums[(FIRST_STEP + step) * entries + entry]! += weight;
  }
}
