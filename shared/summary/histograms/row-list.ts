import { withRoomFor } from "../../columns/growable.js";
import { type Entries, sortByGroup } from "./entries.js";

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
    const { starts, order } = sortByGroup(this.#groups.subarray(0, this.#length));
    const weights = this.#weights && reorder(this.#weights, order, new Float64Array(order.length));
    return { starts, buckets: reorder(this.#buckets, order, new Uint16Array(order.length)), weights };
  }
}

function reorder<Numbers extends Uint16Array | Float64Array>(from: Numbers, order: Int32Array, to: Numbers): Numbers {
  for (let at = 0; at < order.length; at++) to[at] = from[order[at]!]!;
  return to;
}
