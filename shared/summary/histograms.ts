import { withRoomFor } from "../columns/growable.js";
import { BUCKET_COUNT } from "./buckets.js";
import type { WireReader, WireWriter } from "./wire.js";

/** Entries by group: those of group g lie from `starts[g]` up to `starts[g + 1]`, in no order of buckets. */
interface Entries {
  readonly starts: Int32Array;
  readonly buckets: Uint16Array;
  readonly weights: Float64Array;
}

const NO_ENTRIES: Entries = { starts: new Int32Array(1), buckets: new Uint16Array(), weights: new Float64Array() };
const MIN_ADDED_TO_COMBINE = 1 << 19;

/** All zeros between calls. */
const bucketWeights = new Float64Array(BUCKET_COUNT);

/**
 * A histogram of durations for each group. Adding only appends to a list, which is far kinder to the cache than a
 * table for each group; the list is sorted into the histograms when it has grown, or they are read.
 */
export class Histograms {
  #combined = NO_ENTRIES;
  #groups = new Int32Array(0);
  #buckets = new Uint16Array(0);
  #weights = new Float64Array(0);
  #added = 0;

  /** Adds each of the first `count` rows whose bucket is not -1. */
  add(groups: Int32Array, buckets: Int32Array, weights: Float64Array, count: number): void {
    let at = this.#makeRoom(count);
    const [ownGroups, ownBuckets, ownWeights] = [this.#groups, this.#buckets, this.#weights];
    for (let row = 0; row < count; row++) {
      if (buckets[row]! < 0) continue;
      ownGroups[at] = groups[row]!;
      ownBuckets[at] = buckets[row]!;
      ownWeights[at++] = weights[row]!;
    }
    this.#added = at;
  }

  /** Adds each group of `other` to the group that `targets` gives for it, unless that is -1. */
  merge(other: Histograms, targets: Int32Array): void {
    const { starts, buckets, weights } = other.#combine();
    let at = this.#makeRoom(buckets.length);
    const [ownGroups, ownBuckets, ownWeights] = [this.#groups, this.#buckets, this.#weights];
    for (let group = 0; group + 1 < starts.length; group++) {
      const target = targets[group]!;
      if (target < 0) continue;
      for (let from = starts[group]!, end = starts[group + 1]!; from < end; from++) {
        ownGroups[at] = target;
        ownBuckets[at] = buckets[from]!;
        ownWeights[at++] = weights[from]!;
      }
    }
    this.#added = at;
  }

  /** Calls `visit` for each bucket of the group that is not empty, in ascending order. */
  forEachBucket(group: number, visit: (bucket: number, weight: number) => void): void {
    const { starts, buckets, weights } = this.#combine();
    let [lowest, highest] = [BUCKET_COUNT, 0];
    for (let at = starts[group] ?? 0, end = starts[group + 1] ?? 0; at < end; at++) {
      const bucket = buckets[at]!;
      bucketWeights[bucket] = weights[at]!;
      lowest = Math.min(lowest, bucket);
      highest = Math.max(highest, bucket);
    }
    for (let bucket = lowest; bucket <= highest; bucket++) {
      const weight = bucketWeights[bucket]!;
      if (weight === 0) continue;
      bucketWeights[bucket] = 0;
      visit(bucket, weight);
    }
  }

  write(writer: WireWriter): void {
    const { starts, buckets, weights } = this.#combine();
    writer.bytes(starts);
    writer.bytes(buckets);
    writer.numbers(weights, weights.length);
  }

  static read(reader: WireReader): Histograms {
    const histograms = new Histograms();
    const starts = new Int32Array(reader.aligned());
    const buckets = new Uint16Array(reader.aligned());
    histograms.#combined = { starts, buckets, weights: reader.numbers(buckets.length) };
    return histograms;
  }

  /** Returns where the new entries go. */
  #makeRoom(count: number): number {
    if (this.#added > Math.max(MIN_ADDED_TO_COMBINE, this.#combined.buckets.length)) this.#combine();
    this.#groups = withRoomFor(this.#groups, this.#added + count);
    this.#buckets = withRoomFor(this.#buckets, this.#added + count);
    this.#weights = withRoomFor(this.#weights, this.#added + count);
    return this.#added;
  }

  #combine(): Entries {
    if (this.#added > 0) this.#combined = combine(this.#combined, this.#sortAdded());
    this.#added = 0;
    return this.#combined;
  }

  /** A counting sort, which keeps the order within each group, so that sums of fractions come out the same. */
  #sortAdded(): Entries {
    const [groups, ownBuckets, ownWeights, added] = [this.#groups, this.#buckets, this.#weights, this.#added];
    let lastGroup = 0;
    for (let at = 0; at < added; at++) if (groups[at]! > lastGroup) lastGroup = groups[at]!;
    // Two places ahead for counting, one for placing, and then it holds the starts.
    const starts = new Int32Array(lastGroup + 3);
    for (let at = 0; at < added; at++) starts[groups[at]! + 2]!++;
    for (let group = 1; group < starts.length; group++) starts[group]! += starts[group - 1]!;
    const buckets = new Uint16Array(added);
    const weights = new Float64Array(added);
    for (let at = 0; at < added; at++) {
      const to = starts[groups[at]! + 1]!++;
      buckets[to] = ownBuckets[at]!;
      weights[to] = ownWeights[at]!;
    }
    return { starts: starts.subarray(0, -1), buckets, weights };
  }
}

/** The entries of both, with one for each group and bucket. */
function combine(earlier: Entries, later: Entries): Entries {
  const starts = new Int32Array(Math.max(earlier.starts.length, later.starts.length));
  const buckets = new Uint16Array(earlier.buckets.length + later.buckets.length);
  const weights = new Float64Array(buckets.length);
  let length = 0;
  for (let group = 0; group + 1 < starts.length; group++) {
    length = tally(later, group, buckets, tally(earlier, group, buckets, length));
    for (let at = starts[group]!; at < length; at++) {
      weights[at] = bucketWeights[buckets[at]!]!;
      bucketWeights[buckets[at]!] = 0;
    }
    starts[group + 1] = length;
  }
  return { starts, buckets: buckets.subarray(0, length), weights: weights.subarray(0, length) };
}

/** Adds a group's entries to `bucketWeights`, lists in `found` the buckets that are new, and returns its length. */
function tally({ starts, buckets, weights }: Entries, group: number, found: Uint16Array, length: number): number {
  if (group + 1 >= starts.length) return length;
  for (let at = starts[group]!, end = starts[group + 1]!; at < end; at++) {
    const bucket = buckets[at]!;
    found[length] = bucket;
    length += Number(bucketWeights[bucket] === 0);
    bucketWeights[bucket]! += weights[at]!;
  }
  return length;
}
