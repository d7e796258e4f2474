// A group's measures lie side by side in one array of doubles, so that a row touches little memory.
import { type Facts, IS_ERROR, IS_SERVER_ERROR } from "./facts.js";

// Those before MAX are sums.
export const COUNT = 0;
export const ERRORS = 1;
export const SERVER_ERRORS = 2;
export const TIMED = 3;
export const SUM = 4;
export const MAX = 5;
export const FIRST = 6;
export const LAST = 7;
export const MEASURES = 8;

/** Adds each row to its group. Neighbours of one group, such as a minute's rows, are summed before they are stored. */
export function measureRows(measures: Float64Array, groups: Int32Array, facts: Facts): void {
  const { times, outcomes, weights } = facts;
  const durations = facts.durations?.ms;
  for (let row = 0; row < times.length;) {
    const group = groups[row]!;
    const at = group * MEASURES;
    let count = 0,
      timed = 0,
      sum = 0,
      max = 0,
      first = Infinity,
      last = 0;
    do {
      const time = times[row]!;
      const weight = weights ? weights[row]! : 1;
      const ms = durations ? durations[row]! : -1;
      if (time < first) first = time;
      if (time > last) last = time;
      count += weight;
      if (outcomes[row]! & IS_ERROR) measures[at + ERRORS]! += weight;
      if (outcomes[row]! & IS_SERVER_ERROR) measures[at + SERVER_ERRORS]! += weight;
      if (!(ms >= 0)) continue;
      timed += weight;
      sum += weight * ms;
      if (ms > max) max = ms;
    } while (++row < times.length && groups[row] === group);
    if (measures[at + COUNT] === 0 || first < measures[at + FIRST]!) measures[at + FIRST] = first;
    if (last > measures[at + LAST]!) measures[at + LAST] = last;
    if (max > measures[at + MAX]!) measures[at + MAX] = max;
    measures[at + COUNT]! += count;
    measures[at + TIMED]! += timed;
    measures[at + SUM]! += sum;
  }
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
