import { withRoomFor } from "../columns/growable.js";
import { BUCKET_COUNT } from "./buckets.js";
import type { WireReader, WireWriter } from "./wire.js";

const MIN_ENTRIES_TO_COMPACT = 1 << 19;
const bucketWeights = new Float64Array(BUCKET_COUNT);

/**
 * A histogram of durations for each group, as one list of (group, bucket, weight). Adding only appends, which is far
 * kinder to the cache than a table per group; equal entries are combined when the list has grown, or is read.
 */
export class Histograms {
  #groups = new Int32Array(8);
  #buckets = new Uint16Array(8);
  #weights = new Float64Array(8);
  #length = 0;
  #groupCount = 0;
  /** Where each group's entries start, for the part of the list that is compacted. */
  #starts = new Int32Array(1);
  #compactLength = 0;

  add(group: number, bucket: number, weight: number): void {
    if (this.#length === this.#groups.length) this.#makeRoom();
    const at = this.#length++;
    this.#groups[at] = group;
    this.#buckets[at] = bucket;
    this.#weights[at] = weight;
    if (group >= this.#groupCount) this.#groupCount = group + 1;
  }

  /** Adds each group of `other` to the group that `targets` gives for it, unless that is -1. */
  merge(other: Histograms, targets: Int32Array): void {
    // Sums of fractions depend on their order, which must not depend on whether `other` has been stored.
    other.#compact();
    for (let at = 0; at < other.#length; at++) {
      const target = targets[other.#groups[at]!]!;
      if (target >= 0) this.add(target, other.#buckets[at]!, other.#weights[at]!);
    }
  }

  /** The buckets of a group that are not empty, in ascending order. */
  distributionOf(group: number): [bucket: number, weight: number][] {
    this.#compact();
    const start = this.#starts[group] ?? this.#length;
    const end = this.#starts[group + 1] ?? this.#length;
    for (let at = start; at < end; at++) bucketWeights[this.#buckets[at]!] = this.#weights[at]!;
    const distribution: [number, number][] = [];
    for (const bucket of this.#buckets.slice(start, end).sort()) {
      distribution.push([bucket, bucketWeights[bucket]!]);
      bucketWeights[bucket] = 0;
    }
    return distribution;
  }

  write(writer: WireWriter): void {
    this.#compact();
    writer.number(this.#groupCount);
    writer.number(this.#length);
    for (let group = 0, at = 0; group < this.#groupCount; group++) {
      const end = this.#starts[group + 1]!;
      writer.number(end - at);
      for (; at < end; at++) {
        writer.number(this.#buckets[at]!);
        writer.number(this.#weights[at]!);
      }
    }
  }

  static read(reader: WireReader): Histograms {
    const histograms = new Histograms();
    const groupCount = (histograms.#groupCount = reader.number());
    const length = (histograms.#length = histograms.#compactLength = reader.number());
    histograms.#reserve(length);
    histograms.#starts = new Int32Array(groupCount + 1);
    for (let group = 0, at = 0; group < groupCount; group++) {
      const end = (histograms.#starts[group + 1] = at + reader.number());
      for (; at < end; at++) {
        histograms.#groups[at] = group;
        histograms.#buckets[at] = reader.number();
        histograms.#weights[at] = reader.number();
      }
    }
    return histograms;
  }

  #makeRoom(): void {
    if (this.#length >= MIN_ENTRIES_TO_COMPACT) this.#compact();
    this.#reserve(this.#length * 2);
  }

  #reserve(length: number): void {
    this.#groups = withRoomFor(this.#groups, length);
    this.#buckets = withRoomFor(this.#buckets, length);
    this.#weights = withRoomFor(this.#weights, length);
  }

  #compact(): void {
    if (this.#compactLength === this.#length) return;
    const { ends, buckets, weights } = this.#sortedByGroup();
    const starts = (this.#starts = new Int32Array(this.#groupCount + 1));
    let length = 0;
    for (let group = 0, at = 0; group < this.#groupCount; group++) {
      for (const end = ends[group]!; at < end; at++) {
        const bucket = buckets[at]!;
        if (bucketWeights[bucket] === 0) this.#buckets[length++] = bucket;
        bucketWeights[bucket]! += weights[at]!;
      }
      for (let kept = starts[group]!; kept < length; kept++) {
        const bucket = this.#buckets[kept]!;
        this.#groups[kept] = group;
        this.#weights[kept] = bucketWeights[bucket]!;
        bucketWeights[bucket] = 0;
      }
      starts[group + 1] = length;
    }
    this.#length = this.#compactLength = length;
  }

  /** A counting sort, which keeps the order within each group. */
  #sortedByGroup(): { ends: Int32Array; buckets: Uint16Array; weights: Float64Array } {
    const groups = this.#groups;
    const length = this.#length;
    const next = new Int32Array(this.#groupCount + 1);
    for (let at = 0; at < length; at++) next[groups[at]! + 1]!++;
    for (let group = 1; group < next.length; group++) next[group]! += next[group - 1]!;
    const buckets = new Uint16Array(length);
    const weights = new Float64Array(length);
    for (let at = 0; at < length; at++) {
      const to = next[groups[at]!]!++;
      buckets[to] = this.#buckets[at]!;
      weights[to] = this.#weights[at]!;
    }
    return { ends: next, buckets, weights };
  }
}
