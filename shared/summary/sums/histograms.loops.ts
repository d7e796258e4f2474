// The loops that build and merge duration histograms, for histograms.ts, which describes the arrays. An entry is a
// bucket number with a weight. The method is a counting sort: count each group's entries, place them side by side, and
// then add up those with the same bucket. The sort is stable, so sums of fractions come out the same in every run. The
// build also compiles this file to WebAssembly; see rows/compiled.ts.
//
// A "group" is one result row of a GROUP BY.
import type { int } from "../../base/int.js";

/** Adds the number of rows in group g to `starts[g + 1]`. Rows with the bucket -1 have no duration, and are skipped. */
export function countRows(starts: Int32Array, groups: Int32Array, rows: int, buckets: Int32Array): void {
  for (let row = 0; row < rows; row++) starts[groups[row]! + 1]! += Number(buckets[row]! >= 0);
}

/**
 * Adds the number of entries in each group g of other histograms to `starts[targets[g] + 1]`. A target of -1 skips g.
 */
export function countEntries(starts: Int32Array, targets: Int32Array, groups: int, theirStarts: Int32Array): void {
  for (let group = 0; group < groups; group++) {
    if (targets[group]! >= 0) starts[targets[group]! + 1]! += theirStarts[group + 1]! - theirStarts[group]!;
  }
}

/** Turns the counts in `starts` into prefix sums, so that `starts[g]` is where the entries of group g begin. */
export function addUpCounts(starts: Int32Array, groups: int): void {
  for (let group = 0; group < groups; group++) starts[group + 1]! += starts[group]!;
}

/** Writes each row's bucket, and its weight if given, at `next[group]`, which is its group's next free index. */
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

/** Copies the entries of each group of other histograms to `next[target]`, its target group's next free index. */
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

/** The size of an array that is indexed by bucket: a power of two that is greater than the number of buckets. */
export const BUCKET_ROOM = 4096;

/**
 * Combines each group's entries, in place, into one for each bucket in ascending order, and updates `starts`. Returns
 * the number of entries that remain.
 * @param isWeighted 0 if `weights` has not been filled in, and every entry counts as 1.
 * @param sums Working space with a number for each bucket. It must be all zeros, and is left so.
 * @param found Working space with a bit for each bucket. It must be all zeros, and is left so.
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
    // Each bit stands for a block of four words of `found`, so that empty blocks need not be scanned.
    let usedBlocks = 0;
    for (const end = starts[group + 1]!; at < end; at++) {
      const bucket = buckets[at]! & (BUCKET_ROOM - 1);
      sums[bucket]! += isWeighted ? weights[at]! : 1.0;
      found[bucket >> 5]! |= 1 << (bucket & 31);
      usedBlocks |= 1 << (bucket >> 7);
    }
    for (; usedBlocks !== 0; usedBlocks &= usedBlocks - 1) {
      for (let word = 4 * lowestBitOf(usedBlocks), last = word + 3; word <= last; found[word++] = 0) {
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

/** Returns the index of the lowest bit that is set. */
function lowestBitOf(bits: int): int {
  return 31 - Math.clz32(bits & -bits);
}
