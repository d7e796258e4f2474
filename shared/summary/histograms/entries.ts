// Histograms in their compact form, and how several sets of them become one.
import { scratch } from "../../rows/scratch.js";
import { BUCKET_COUNT } from "../buckets.js";

/** Entries by group: those of group g lie from `starts[g]` up to `starts[g + 1]`, in no order of buckets. */
export interface Entries {
  readonly starts: Int32Array;
  readonly buckets: Uint16Array;
  /** Left out where all are 1. */
  readonly weights: Float64Array | undefined;
}

/** Some entries, and for each of their groups the group that it joins: -1 for none, and by default itself. */
export interface Addition {
  readonly entries: Entries;
  readonly targets?: Int32Array;
}

/** Working space for one group at a time, which has too few entries to pay for its own. All zeros between calls. */
const bucketWeights = new Float64Array(BUCKET_COUNT);
const foundBuckets = new Uint16Array(BUCKET_COUNT + 1);
const foundBits = new Int32Array((BUCKET_COUNT >> 5) + 1);

/** The entries of all the additions, with one for each group and bucket. */
export function combine(additions: readonly Addition[]): Entries & { readonly weights: Float64Array } {
  const pieces = piecesOf(additions);
  const firstPieces = startsOf(pieces.targets);
  const from = sortByGroup(pieces.additions, pieces.targets, firstPieces);
  const fromGroups = sortByGroup(pieces.groups, pieces.targets, firstPieces);
  const starts = new Int32Array(firstPieces.length);
  const buckets = scratch(
    Uint16Array,
    additions.reduce((sum, { entries }) => sum + entries.buckets.length, 1),
  );
  const weights = scratch(Float64Array, buckets.length);
  let length = 0;
  for (let group = 0; group + 1 < starts.length; group++) {
    for (let at = firstPieces[group]!; at < firstPieces[group + 1]!; at++) {
      length = tally(additions[from[at]!]!.entries, fromGroups[at]!, buckets, length);
    }
    for (let at = starts[group]!; at < length; at++) weights[at] = takeWeight(buckets[at]!);
    starts[group + 1] = length;
  }
  return { starts, buckets: buckets.slice(0, length), weights: weights.slice(0, length) };
}

/** Calls `visit` for each bucket of the group that is not empty, in ascending order. */
export function forEachBucket(entries: Entries, group: number, visit: (bucket: number, weight: number) => void): void {
  const count = tally(entries, group, foundBuckets, 0);
  // A bit for each bucket puts them in order in far fewer steps than a sort or a look at every bucket.
  for (let at = 0; at < count; at++) foundBits[foundBuckets[at]! >> 5]! |= 1 << (foundBuckets[at]! & 31);
  for (let word = 0, left = count; left > 0 && word < foundBits.length; foundBits[word++] = 0) {
    for (let bits = foundBits[word]!; bits !== 0; bits &= bits - 1, left--) {
      const bucket = (word << 5) + 31 - Math.clz32(bits & -bits);
      visit(bucket, takeWeight(bucket));
    }
  }
}

/**
 * The values by their group, without those whose group is -1. The order within a group is kept, so that sums of
 * fractions come out the same in every run.
 */
function sortByGroup(values: Int32Array, groups: Int32Array, starts: Int32Array): Int32Array {
  const next = starts.slice();
  const sorted = scratch(Int32Array, starts.at(-1)!);
  for (let at = 0; at < groups.length; at++) if (groups[at]! >= 0) sorted[next[groups[at]!]!++] = values[at]!;
  return sorted;
}

/** Where each group would start if they were sorted, and then where the last would end. */
function startsOf(groups: Int32Array): Int32Array {
  let last = -1;
  for (let at = 0; at < groups.length; at++) if (groups[at]! > last) last = groups[at]!;
  const starts = new Int32Array(last + 2);
  for (let at = 0; at < groups.length; at++) if (groups[at]! >= 0) starts[groups[at]! + 1]!++;
  for (let group = 1; group < starts.length; group++) starts[group]! += starts[group - 1]!;
  return starts;
}

/** A piece is one group of one addition. */
function piecesOf(additions: readonly Addition[]): Record<"additions" | "groups" | "targets", Int32Array> {
  const count = additions.reduce((sum, { entries }) => sum + entries.starts.length - 1, 0);
  const pieces = {
    additions: scratch(Int32Array, count),
    groups: scratch(Int32Array, count),
    targets: scratch(Int32Array, count),
  };
  let piece = 0;
  additions.forEach(({ entries, targets }, addition) => {
    for (let group = 0; group + 1 < entries.starts.length; group++, piece++) {
      pieces.additions[piece] = addition;
      pieces.groups[piece] = group;
      pieces.targets[piece] = targets ? targets[group]! : group;
    }
  });
  return pieces;
}

/** Adds a group's entries to `bucketWeights`, lists in `found` the buckets that are new, and returns its length. */
function tally({ starts, buckets, weights }: Entries, group: number, found: Uint16Array, length: number): number {
  if (group + 1 >= starts.length) return length;
  const sums = bucketWeights;
  for (let at = starts[group]!, end = starts[group + 1]!; at < end; at++) {
    const bucket = buckets[at]!;
    found[length] = bucket;
    length += Number(sums[bucket] === 0);
    sums[bucket]! += weights ? weights[at]! : 1;
  }
  return length;
}

function takeWeight(bucket: number): number {
  const weight = bucketWeights[bucket]!;
  bucketWeights[bucket] = 0;
  return weight;
}
