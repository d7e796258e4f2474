import type { int } from "../../base/int.js";
import { ANSWERED, FAILED, FAILED_SAMPLING, FIRST_STEP, LEVELS, SAMPLING, SQUARED_LEVELS, TIMED } from "./measures.js";

export function totalOf(values: Float64Array, count: int): number {
  let total = 0.0;
  for (let at = 0; at < count; at++) total += values[at]!;
  return total;
}

export function addScaled(sums: Float64Array, values: Float64Array, count: int, factor: number): void {
  for (let at = 0; at < count; at++) sums[at]! += values[at]! * factor;
}

export function addByIndex(sums: Float64Array, indexes: Int32Array, count: int, values: Float64Array): void {
  for (let at = 0; at < count; at++) sums[indexes[at]!]! += values[at]!;
}

/**
 * Lists some ids whose total is above 0, among which are the `wanted` highest, and returns how many. It spares sorting
 * the long tail: each of `wanted` classes has a highest total, and the lowest of those is a bound. `maxima` is zeros.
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

/** `range` gets the lowest value and the highest. */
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

/** There is a slot for each cell and bin. Each row's cell is replaced by its slot. */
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

/** Gives each marked slot an entry, and returns how many there are. */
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

export function answerSuccesses(outcomes: Int32Array, rows: int, successes: Float64Array): void {
  for (let row = 0; row < rows; row++) if (successes[row] !== 0) outcomes[row] = ANSWERED;
}

export function weighOutcomes(
  importance: Float64Array,
  rows: int,
  outcomes: Int32Array,
  weights: Float64Array | undefined,
  ofOutcome: Float64Array,
): void {
  for (let row = 0; row < rows; row++) importance[row] = ofOutcome[outcomes[row]!]! * (weights ? weights[row]! : 1.0);
}

// `sums` has one measure after another, each with a place for every entry.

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

/** `levels` and `steps` are by the id of a row's duration. The level of a missing one is -1. */
export function addDurations(
  sums: Float64Array,
  entries: int,
  entryOfRow: Int32Array,
  rows: int,
  outcomes: Int32Array,
  weights: Float64Array | undefined,
  durations: Int32Array,
  levels: Int32Array,
  steps: Int32Array,
): void {
  for (let row = 0; row < rows; row++) {
    const level = levels[durations[row]!]!;
    if (outcomes[row] !== ANSWERED || level < 0) continue;
    const entry = entryOfRow[row]!;
    const weight = weights ? weights[row]! : 1.0;
    const step = steps[durations[row]!]!;
    sums[TIMED * entries + entry]! += weight;
    sums[LEVELS * entries + entry]! += weight * level;
    sums[SQUARED_LEVELS * entries + entry]! += weight * level * level;
    if (step >= 0) sums[(FIRST_STEP + step) * entries + entry]! += weight;
  }
}
