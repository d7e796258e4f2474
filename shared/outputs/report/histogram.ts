import { BUCKET_COUNT, bucketValue } from "../../summary/buckets.js";
import type { Distribution } from "../../summary/group-table.js";
import type { Histogram, Percentiles } from "./payload.js";

/** Joins neighbouring buckets until at most `limit` are left. Zero keeps a bucket of its own. */
export function histogramOf(distribution: Distribution, limit: number): Histogram {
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

/** A sum of histograms, for the page. */
export class DurationHistogram {
  readonly #weights = new Float64Array(BUCKET_COUNT);
  #stride = 1;

  /** How far a percentile may be from the true one, in per cent. */
  get tolerance(): number {
    return this.#stride === 1 ? 1 : Math.ceil(100 * (1.02 ** ((this.#stride + 1) / 2) * 1.01 - 1));
  }

  addHistogram([stride, steps]: Histogram): this {
    this.#stride = Math.max(this.#stride, stride);
    for (let at = 0, group = 0; at < steps.length; at += 2) {
      group += steps[at]!;
      const middle = group === 0 ? 0 : group * stride - Math.floor(stride / 2);
      this.#weights[Math.min(middle, BUCKET_COUNT - 1)]! += steps[at + 1]!;
    }
    return this;
  }

  /** By nearest rank, and never above `maxMs`. */
  percentiles(wholeMs: boolean, maxMs: number | null = null): Percentiles {
    const total = this.#weights.reduce((sum, weight) => sum + weight, 0);
    const at = (share: number): number | null => {
      if (total === 0) return null;
      let left = total * share * (1 - 1e-12);
      const bucket = this.#weights.findIndex((weight) => (left -= weight) <= 0);
      return Math.min(bucketValue(bucket, wholeMs && this.#stride === 1), maxMs ?? Infinity);
    };
    return [at(0.5), at(0.95), at(0.99)];
  }
}
