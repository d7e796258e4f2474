// Lists the measures: the figures that a table of sums (sum-table.ts) adds up for each combination of key values and
// each five minutes. A measure's constant is its index. Measures are stored by index, so their order and number are
// part of the stored format.
//
// A row's "weight" is the number of events that it stands for: 1, unless telemetry is sampled.
import { MINUTE_MS } from "../../base/calendar.js";

/** The length of a bin, which is the unit of time in the sums and in findings. */
export const BIN_MS = 5 * MINUTE_MS;

// A request has one of four outcomes, each of which is also the measure that counts it.
export const ANSWERED = 0;
export const FAILED = 1;
export const NOT_FOUND = 2;
/** The outcome of a 401, which is usually no error, but the server asking the client to sign in. */
export const CHALLENGED = 3;
/** The measures that add up to the number of all requests. */
export const REQUESTS: readonly number[] = [ANSWERED, FAILED, NOT_FOUND, CHALLENGED];

/** The sum of w × (w − 1) over the rows' weights: the variance that sampling adds to a count. */
export const SAMPLING = 4;
/** The part of `SAMPLING` that comes from failed requests. */
export const FAILED_SAMPLING = 5;

/**
 * The number of answered requests that have a duration. Failures are left out, since they are often much quicker or
 * slower than successes, and an outage would also look like a change in latency.
 */
export const TIMED = 6;
/** The sum of the timed requests' log-durations (see `logDurationOf`). */
export const LOG_DURATIONS = 7;
/** The sum of the squares of the timed requests' log-durations. */
export const SQUARED_LOG_DURATIONS = 8;

/** The lower bounds of the buckets of a histogram of durations. Each bucket is one measure. */
export const STEPS_MS: readonly number[] = [25, 50, 100, 200, 400, 750, 1500, 3000, 6000, 12_000, 30_000];
/** The measure of the histogram's first bucket. The other buckets follow it. */
export const FIRST_STEP = 9;

export const MEASURE_COUNT = FIRST_STEP + STEPS_MS.length;

/**
 * The factor by which the natural logarithm of a duration is multiplied before it is rounded. Sums of whole numbers are
 * exact, so results do not depend on the order in which logs are merged.
 */
export const LOG_SCALE = 32;

/** Returns a log-duration: the natural logarithm of the milliseconds, scaled and rounded to a whole number. */
export const logDurationOf = (ms: number): number => Math.round(LOG_SCALE * Math.log(Math.max(1, ms)));

/** Returns the index in `STEPS_MS` of a duration's bucket, or -1 if the duration is below the first. */
export function stepOf(ms: number): number {
  let step = -1;
  while (step + 1 < STEPS_MS.length && STEPS_MS[step + 1]! <= ms) step++;
  return step;
}

/** Returns a request's outcome. A 404 or a 401 is never a failure, whatever `hasFailed` says. */
export function outcomeOf(status: number, hasFailed: boolean): number {
  if (status === 404) return NOT_FOUND;
  if (status === 401) return CHALLENGED;
  return hasFailed ? FAILED : ANSWERED;
}
