import { withRoomFor } from "../../rows/growable.js";
import type { Entries } from "./entries.js";

interface Part {
  readonly groups: Int32Array;
  readonly buckets: Int16Array;
  /** Left out where all are 1. */
  readonly weights: Float64Array | undefined;
}

/** Rows' groups, buckets and weights, in the order that they came. */
export class RowList {
  readonly #parts: Part[] = [];
  /** For each group, how many rows it has. */
  #counts = new Int32Array(0);
  #groupCount = 0;

  /** A row whose bucket is -1 has no duration, and goes to no group. */
  append(groups: Int32Array, buckets: Int16Array, weights: Float64Array | undefined): void {
    this.#parts.push({ groups: groups.slice(), buckets: buckets.slice(), weights: weights?.slice() });
    let counts = this.#counts;
    for (let row = 0; row < buckets.length; row++) {
      const group = groups[row]!;
      if (buckets[row]! < 0) continue;
      if (group >= this.#groupCount) counts = this.#counts = withRoomFor(counts, (this.#groupCount = group + 1));
      counts[group]!++;
    }
  }

  /** The order within a group is kept, so that sums of fractions come out the same in every run. */
  byGroup(): Entries {
    const starts = new Int32Array(this.#groupCount + 1);
    for (let group = 0; group < this.#groupCount; group++) starts[group + 1] = starts[group]! + this.#counts[group]!;
    const length = starts.at(-1)!;
    const hasWeights = this.#parts.some(({ weights }) => weights);
    const sorted = {
      starts,
      buckets: new Uint16Array(length),
      weights: hasWeights ? new Float64Array(length) : undefined,
    };
    const next = starts.slice();
    for (const part of this.#parts) distribute(part, sorted, next);
    return sorted;
  }
}

function distribute({ groups, buckets, weights }: Part, sorted: Entries, next: Int32Array): void {
  const { buckets: sortedBuckets, weights: sortedWeights } = sorted;
  for (let row = 0; row < buckets.length; row++) {
    if (buckets[row]! < 0) continue;
    const at = next[groups[row]!]!++;
    sortedBuckets[at] = buckets[row]!;
    if (sortedWeights) sortedWeights[at] = weights ? weights[row]! : 1;
  }
}
