import { bucketOf } from "./buckets.js";

// The bits of an outcome. They are separate, since whether a status of 500 or more is an error is a setting.
export const IS_ERROR = 1;
export const IS_SERVER_ERROR = 2;

/** What the summary tables measure of some rows, worked out once for all the tables that the rows go to. */
export interface Facts {
  readonly times: Float64Array;
  readonly outcomes: Uint8Array;
  /** Left out where all are 1. */
  readonly weights: Float64Array | undefined;
  readonly durations: Durations | undefined;
}

export interface Durations {
  readonly ms: Float64Array;
  /** The histogram bucket of each row, or -1 if it has no duration. */
  readonly buckets: Int16Array;
  readonly hasFractions: boolean;
}

/** @param ms NaN where there is no duration. */
export function durationsOf(ms: Float64Array | undefined): Durations | undefined {
  if (!ms) return undefined;
  const buckets = new Int16Array(ms.length);
  let hasFractions = false;
  for (let row = 0; row < ms.length; row++) {
    const duration = ms[row]!;
    buckets[row] = duration >= 0 ? bucketOf(duration) : -1;
    if (Math.floor(duration) < duration) hasFractions = true;
  }
  return { ms, buckets, hasFractions };
}
