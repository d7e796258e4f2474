import { withRoomFor } from "../../rows/growable.js";
import { type Entries, sortByGroup, startsOf } from "./entries.js";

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

  byGroup(): Entries {
    const groups = this.#groups.subarray(0, this.#length);
    const starts = startsOf(groups);
    const weights = this.#weights && sortByGroup(this.#weights, groups, starts);
    return { starts, buckets: sortByGroup(this.#buckets, groups, starts), weights };
  }
}
