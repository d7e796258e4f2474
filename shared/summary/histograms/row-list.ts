import { withRoomFor } from "../../columns/growable.js";
import { type Entries, startsOf } from "./entries.js";

/** Rows' groups, buckets and weights, in the order that they came. */
export class RowList {
  #length = 0;
  #groups = new Int32Array(0);
  #buckets = new Uint16Array(0);
  /** Left out while all are 1. */
  #weights: Float64Array | undefined;

  /** A row whose bucket is -1 has no duration, and goes to no group. */
  append(groups: Int32Array, buckets: Int16Array, weights: Float64Array | undefined): void {
    const start = this.#length;
    const end = (this.#length += buckets.length);
    (this.#groups = withRoomFor(this.#groups, end)).set(groups.subarray(0, buckets.length), start);
    (this.#buckets = withRoomFor(this.#buckets, end)).set(buckets, start);
    for (let row = buckets.indexOf(-1); row >= 0; row = buckets.indexOf(-1, row + 1)) this.#groups[start + row] = -1;
    if (!weights && !this.#weights) return;
    this.#weights = withRoomFor(this.#weights ?? new Float64Array(start).fill(1), end);
    if (weights) this.#weights.set(weights, start);
    else this.#weights.fill(1, start, end);
  }

  /** The order within a group is kept, so that sums of fractions come out the same in every run. */
  byGroup(): Entries {
    const groups = this.#groups.subarray(0, this.#length);
    const starts = startsOf(groups);
    const length = starts.at(-1)!;
    const sorted = { starts, buckets: new Uint16Array(length), weights: this.#weights && new Float64Array(length) };
    scatter(groups, starts.slice(), this.#buckets, sorted.buckets);
    if (sorted.weights) scatter(groups, starts.slice(), this.#weights!, sorted.weights);
    return sorted;
  }
}

function scatter<Numbers extends Uint16Array | Float64Array>(
  groups: Int32Array,
  next: Int32Array,
  from: Numbers,
  to: Numbers,
): void {
  for (let row = 0; row < groups.length; row++) if (groups[row]! >= 0) to[next[groups[row]!]!++] = from[row]!;
}
