// Encodes histograms of request durations for the report's JSON, and adds them up again in the browser, so that the
// page can show percentiles for any range of days. summary/buckets.ts defines the buckets, each 2% wider than the last.
//
// A bucket's "weight" is its number of requests. An encoded histogram is `[stride, steps]`: `stride` buckets are joined
// into one group, and `steps` has two numbers for each group, its distance from the previous group and its weight.
import { BUCKET_COUNT, bucketValue } from "../../summary/buckets.js";
import type { Distribution } from "../../summary/group-table.js";
import type { Histogram, Percentiles } from "./payload.js";

/**
 * Encodes a distribution as a `Histogram`, joining neighbouring buckets until at most `limit` are left. A duration of
 * zero keeps a bucket of its own.
 */
export function encodeHistogram(distribution: Distribution, limit: number): Histogram {
  const used = distribution.filter(([, weight]) => weight > 0);
  for (let stride = Math.max(1, Math.ceil(used.length / limit)); ; stride = Math.ceil(stride * 1.25)) {
    const steps: number[] = [];
    let previous = 0;
    for (const [bucket, weight] of used) {
      const group = Math.ceil(bucket / stride);
      if (group !== previous || steps.length === 0) steps.push(group - previous, 0);
      steps[steps.length - 1]! += weight;
      previous = group;
    }
    if (steps.length <= 2 * limit) return [stride, steps.map((step) => Math.round(step * 100) / 100)];
  }
}

/** Adds up encoded histograms, and computes percentiles of the sum. */
export class DurationHistogram {
  readonly #weights = new Float64Array(BUCKET_COUNT);
  /** The largest number of buckets that any added histogram had joined into one. */
  #stride = 1;

  /** The most that a percentile may differ from the true one, in per cent. */
  get tolerance(): number {
    return this.#stride === 1 ? 1 : Math.ceil(100 * (1.02 ** ((this.#stride + 1) / 2) * 1.01 - 1));
  }

  /** Adds a histogram. The weight of joined buckets goes to the bucket in their middle. */
  addHistogram([stride, steps]: Histogram): this {
    this.#stride = Math.max(this.#stride, stride);
    for (let at = 0, group = 0; at < steps.length; at += 2) {
      group += steps[at]!;
      const middle = group === 0 ? 0 : group * stride - Math.floor(stride / 2);
      this.#weights[Math.min(middle, BUCKET_COUNT - 1)]! += steps[at + 1]!;
    }
    return this;
  }

  /**
   * Returns p50, p95 and p99 by the nearest-rank method, never above `maxMs`. They are null if the sum is empty.
   * @param wholeMs True if the logs give durations in whole milliseconds.
   */
  percentiles(wholeMs: boolean, maxMs: number | null = null): Percentiles {
    const total = this.#weights.reduce((sum, weight) => sum + weight, 0);
    const at = (share: number): number | null => {
      if (total === 0) return null;
      // The rank is lowered very slightly, so that rounding errors cannot push it into the next bucket.
      let left = total * share * (1 - 1e-12);
      const bucket = this.#weights.findIndex((weight) => {
        left -= weight;
        return left <= 0;
      });
      return Math.min(bucketValue(bucket, wholeMs && this.#stride === 1), maxMs ?? Infinity);
    };
    return [at(0.5), at(0.95), at(0.99)];
  }
}
