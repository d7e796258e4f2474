// Defines the logarithmic buckets of the duration histograms, from which percentiles are read (see sums/histograms.ts).
// Each bucket is 2% wider than the one before, so its middle is within 1% of every value in it. Bucket numbers are
// stored, so the numbering must not change.
import { LIMITS } from "../base/limits.js";

const GROWTH = 1.02;
/** The largest relative error of a bucket's representative value: just under 1%. */
const TOLERANCE = 0.00999;
const SMALLEST_MS = 1e-6;
const BUCKETS_PER_LOG_UNIT = 1 / Math.log(GROWTH);

/** Returns the bucket of a duration. Bucket 0 holds zero and anything under a nanosecond. */
export const bucketOf = (ms: number): number =>
  ms < SMALLEST_MS ? 0 : 1 + Math.floor(Math.log(ms / SMALLEST_MS) * BUCKETS_PER_LOG_UNIT);

/** The number of buckets, which is enough for the longest duration that a log may give. */
export const BUCKET_COUNT = bucketOf(LIMITS.durationMs) + 1;

/** The results of `bucketValues`, by its argument. */
const cachedValues = new Map<boolean, Float64Array>();

/** Returns the `bucketValue` of every bucket. The array is shared, and must not be changed. */
export function bucketValues(wholeNumbersOnly: boolean): Float64Array {
  const known = cachedValues.get(wholeNumbersOnly);
  if (known) return known;
  const values = new Float64Array(BUCKET_COUNT).map((_, bucket) => bucketValue(bucket, wholeNumbersOnly));
  cachedValues.set(wholeNumbersOnly, values);
  return values;
}

/**
 * Returns the duration that represents a bucket: a number with few decimals that is within 1% of all its values.
 * @param wholeNumbersOnly Whether all the durations are known to be whole milliseconds, which narrows the bucket.
 */
export function bucketValue(bucket: number, wholeNumbersOnly = false): number {
  if (bucket === 0) return 0;
  let low = SMALLEST_MS * GROWTH ** (bucket - 1);
  let high = low * GROWTH;
  if (wholeNumbersOnly) [low, high] = [Math.ceil(low - 1e-9), Math.floor(high + 1e-9)];
  // The harmonic mean of the bounds has the same relative error towards both ends.
  const middle = (2 * low * high) / (low + high);
  // Round to ever more decimals, until the result is within the tolerance of both bounds.
  for (let scale = 1; scale < 1e12; scale *= 10) {
    const rounded = Math.round(middle * scale) / scale;
    if (rounded <= low * (1 + TOLERANCE) && rounded >= high * (1 - TOLERANCE)) return rounded;
  }
  return middle;
}
