// Histograms are made by a counting sort: count each group's entries, put them side by side, and then tally them.
// The order within a group is kept, so that sums of fractions come out the same in every run.
import type { int } from "../../base/int.js";

/** Counts the rows of group g in `starts[g + 1]`. A row whose bucket is -1 has no duration. */
export function countRows(starts: Int32Array, groups: Int32Array, rows: int, buckets: Int32Array): void {
  for (let row = 0; row < rows; row++) starts[groups[row]! + 1]! += Number(buckets[row]! >= 0);
}

/** The same for the entries of other histograms, each of whose groups joins its target, unless that is -1. */
export function countEntries(starts: Int32Array, targets: Int32Array, groups: int, theirStarts: Int32Array): void {
  for (let group = 0; group < groups; group++) {
    if (targets[group]! >= 0) starts[targets[group]! + 1]! += theirStarts[group + 1]! - theirStarts[group]!;
  }
}

export function addUpCounts(starts: Int32Array, groups: int): void {
  for (let group = 0; group < groups; group++) starts[group + 1]! += starts[group]!;
}

/** `next` has the next free place of each group. */
export function placeRows(
  next: Int32Array,
  buckets: Uint16Array,
  weights: Float64Array,
  groups: Int32Array,
  rows: int,
  rowBuckets: Int32Array,
  rowWeights: Float64Array | undefined,
): void {
  for (let row = 0; row < rows; row++) {
    if (rowBuckets[row]! < 0) continue;
    const at = next[groups[row]!]!;
    next[groups[row]!] = at + 1;
    buckets[at] = rowBuckets[row]!;
    if (rowWeights) weights[at] = rowWeights[row]!;
  }
}

export function placeEntries(
  next: Int32Array,
  buckets: Uint16Array,
  weights: Float64Array,
  targets: Int32Array,
  groups: int,
  theirStarts: Int32Array,
  theirBuckets: Uint16Array,
  theirWeights: Float64Array,
): void {
  for (let group = 0; group < groups; group++) {
    const target = targets[group]!;
    if (target < 0) continue;
    let at = next[target]!;
    for (let from = theirStarts[group]!, end = theirStarts[group + 1]!; from < end; from++, at++) {
      buckets[at] = theirBuckets[from]!;
      weights[at] = theirWeights[from]!;
    }
    next[target] = at;
  }
}

/** A power of two, and more than there are. */
export const BUCKET_ROOM = 4096;

/**
 * Leaves each group one entry for each of its buckets, in ascending order, and returns how many there are in all.
 * `sums` has a place for each bucket and `found` a bit. Both are zeros before and after.
 */
export function tallyEntries(
  starts: Int32Array,
  buckets: Uint16Array,
  weights: Float64Array,
  groups: int,
  isWeighted: int,
  sums: Float64Array,
  found: Int32Array,
): int {
  let length = 0;
  for (let group = 0, at = 0; group < groups; group++) {
    // A bit for each four words of `found`, so that the empty ones need no look.
    let quartets = 0;
    for (const end = starts[group + 1]!; at < end; at++) {
      const bucket = buckets[at]! & (BUCKET_ROOM - 1);
      sums[bucket]! += isWeighted ? weights[at]! : 1.0;
      found[bucket >> 5]! |= 1 << (bucket & 31);
      quartets |= 1 << (bucket >> 7);
    }
    for (; quartets !== 0; quartets &= quartets - 1) {
      for (let word = 4 * lowestBitOf(quartets), last = word + 3; word <= last; found[word++] = 0) {
        for (let bits = found[word]!; bits !== 0; bits &= bits - 1) {
          const bucket = (word << 5) + lowestBitOf(bits);
          buckets[length] = bucket;
          weights[length++] = sums[bucket]!;
          sums[bucket] = 0;
        }
      }
    }
    starts[group + 1] = length;
  }
  return length;
}

function lowestBitOf(bits: int): int {
  return 31 - Math.clz32(bits & -bits);
}
