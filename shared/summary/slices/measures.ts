// What is summed for each cell and five minutes. The order of the measures is part of the stored state.
import { DAY_MS, MINUTE_MS } from "../../base/calendar.js";

export const BIN_MS = 5 * MINUTE_MS;
export const BINS_A_DAY = DAY_MS / BIN_MS;

// A request has one of four outcomes, each of which is also the measure that counts it.
export const ANSWERED = 0;
export const FAILED = 1;
export const NOT_FOUND = 2;
/** A 401, which is mostly the first half of a sign-in. */
export const CHALLENGED = 3;
/** They add up to all requests. */
export const REQUESTS: readonly number[] = [ANSWERED, FAILED, NOT_FOUND, CHALLENGED];

/** The sum of w × (w − 1) over the rows' weights: the variance that sampling adds to a count. */
export const SAMPLING = 4;
export const FAILED_SAMPLING = 5;

/** Only answered requests are timed, since failures are often much quicker or slower than the route is. */
export const TIMED = 6;
export const LEVELS = 7;
export const SQUARED_LEVELS = 8;

/** Each has a measure, from `FIRST_STEP` on, that counts the durations from it up to the next. */
export const STEPS_MS: readonly number[] = [25, 50, 100, 200, 400, 750, 1500, 3000, 6000, 12_000, 30_000];
export const FIRST_STEP = 9;

export const MEASURE_COUNT = FIRST_STEP + STEPS_MS.length;

/** A duration's level is its natural logarithm in these units. Whole numbers add up alike in any order. */
export const LEVELS_PER_UNIT = 32;

export const levelOf = (ms: number): number => Math.round(LEVELS_PER_UNIT * Math.log(Math.max(1, ms)));

/** -1 below the first step. */
export function stepOf(ms: number): number {
  let step = -1;
  while (step + 1 < STEPS_MS.length && STEPS_MS[step + 1]! <= ms) step++;
  return step;
}

export function outcomeOf(status: number, hasFailed: boolean): number {
  if (status === 404) return NOT_FOUND;
  if (status === 401) return CHALLENGED;
  return hasFailed ? FAILED : ANSWERED;
}
