// Logarithmic buckets for durations. Each is 2% wider than the one before, so that its middle is within 1% of
// every value in it. The numbering is part of the stored state.
import { LIMITS } from "../base/limits.js";

const GROWTH = 1.02;
const TOLERANCE = 0.00999;
const SMALLEST_MS = 1e-6;
const PER_LOG_UNIT = 1 / Math.log(GROWTH);

/** Bucket 0 holds zero, and anything under a nanosecond. */
export const bucketOf = (ms: number): number =>
  ms < SMALLEST_MS ? 0 : 1 + Math.floor(Math.log(ms / SMALLEST_MS) * PER_LOG_UNIT);

export const BUCKET_COUNT = bucketOf(LIMITS.durationMs) + 1;

const allValues = new Map<boolean, Float64Array>();

/** `bucketValue` for each bucket. */
export function bucketValues(wholeNumbersOnly: boolean): Float64Array {
  const known = allValues.get(wholeNumbersOnly);
  if (known) return known;
  const values = new Float64Array(BUCKET_COUNT).map((_, bucket) => bucketValue(bucket, wholeNumbersOnly));
  allValues.set(wholeNumbersOnly, values);
  return values;
}

/** A round number that is within 1% of everything in the bucket, which may be known to hold whole numbers only. */
export function bucketValue(bucket: number, wholeNumbersOnly = false): number {
  if (bucket === 0) return 0;
  let low = SMALLEST_MS * GROWTH ** (bucket - 1);
  let high = low * GROWTH;
  if (wholeNumbersOnly) [low, high] = [Math.ceil(low - 1e-9), Math.floor(high + 1e-9)];
  const middle = (2 * low * high) / (low + high);
  for (let scale = 1; scale < 1e12; scale *= 10) {
    const rounded = Math.round(middle * scale) / scale;
    if (rounded <= low * (1 + TOLERANCE) && rounded >= high * (1 - TOLERANCE)) return rounded;
  }
  return middle;
}
