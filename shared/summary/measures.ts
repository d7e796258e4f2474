// A group's measures lie side by side in one array of doubles, so that a row touches little memory.
import { IS_ERROR, IS_SERVER_ERROR, type Measurements } from "./measurements.js";

// The position of each among those of its group. Those before MAX are sums.
export const COUNT = 0;
export const ERRORS = 1;
export const SERVER_ERRORS = 2;
export const TIMED = 3;
export const SUM = 4;
export const MAX = 5;
export const FIRST = 6;
export const LAST = 7;
export const MEASURES = 8;

/** Adds each row to its group. */
export function measureRows(measures: Float64Array, groups: Int32Array, measurements: Measurements): void {
  const { times, outcomes, weights } = measurements;
  const durations = measurements.durations?.ms;
  for (let row = 0; row < groups.length; row++) {
    const at = groups[row]! * MEASURES;
    const weight = weights ? weights[row]! : 1;
    if (times) {
      if (measures[at + COUNT] === 0 || times[row]! < measures[at + FIRST]!) measures[at + FIRST] = times[row]!;
      if (times[row]! > measures[at + LAST]!) measures[at + LAST] = times[row]!;
    }
    measures[at + COUNT]! += weight;
    if (outcomes[row] !== 0) {
      if (outcomes[row]! & IS_ERROR) measures[at + ERRORS]! += weight;
      if (outcomes[row]! & IS_SERVER_ERROR) measures[at + SERVER_ERRORS]! += weight;
    }
    const ms = durations ? durations[row]! : -1;
    if (!(ms >= 0)) continue;
    measures[at + TIMED]! += weight;
    measures[at + SUM]! += weight * ms;
    if (ms > measures[at + MAX]!) measures[at + MAX] = ms;
  }
}

/** The same for rows that are all of one group, whose sums can then stay in the processor's registers. */
export function measureRun(
  measures: Float64Array,
  group: number,
  start: number,
  end: number,
  measurements: Measurements,
): void {
  const { times, outcomes, weights } = measurements;
  const at = group * MEASURES;
  if (times) {
    let first = measures[at + COUNT] === 0 ? Infinity : measures[at + FIRST]!;
    let last = measures[at + LAST]!;
    for (let row = start; row < end; row++) {
      if (times[row]! < first) first = times[row]!;
      if (times[row]! > last) last = times[row]!;
    }
    measures[at + FIRST] = first;
    measures[at + LAST] = last;
  }

  const durations = measurements.durations?.ms;
  let count = 0,
    errors = 0,
    serverErrors = 0,
    timed = 0,
    sum = 0,
    max = measures[at + MAX]!;
  for (let row = start; row < end; row++) {
    const weight = weights ? weights[row]! : 1;
    count += weight;
    errors += weight * Number((outcomes[row]! & IS_ERROR) !== 0);
    serverErrors += weight * Number((outcomes[row]! & IS_SERVER_ERROR) !== 0);
    const ms = durations ? durations[row]! : -1;
    if (!(ms >= 0)) continue;
    timed += weight;
    sum += weight * ms;
    if (ms > max) max = ms;
  }
  measures[at + COUNT]! += count;
  measures[at + ERRORS]! += errors;
  measures[at + SERVER_ERRORS]! += serverErrors;
  measures[at + TIMED]! += timed;
  measures[at + SUM]! += sum;
  measures[at + MAX] = max;
}

/** Adds each group of `theirs` to its target, unless that is -1. */
export function mergeMeasures(measures: Float64Array, targets: Int32Array, theirs: Float64Array): void {
  for (let group = 0; group < targets.length; group++) {
    const to = targets[group]! * MEASURES;
    const from = group * MEASURES;
    if (to < 0) continue;
    const isNew = measures[to + COUNT] === 0;
    if (isNew || theirs[from + FIRST]! < measures[to + FIRST]!) measures[to + FIRST] = theirs[from + FIRST]!;
    measures[to + LAST] = Math.max(measures[to + LAST]!, theirs[from + LAST]!);
    measures[to + MAX] = Math.max(measures[to + MAX]!, theirs[from + MAX]!);
    for (let sum = 0; sum < MAX; sum++) measures[to + sum]! += theirs[from + sum]!;
  }
}
