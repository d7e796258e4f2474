// The loops that rank the groups of a table by a score, for leaders.ts and outputs/rankings.ts. A score of NaN excludes
// a group from the ranking. The build also compiles this file to WebAssembly; see rows/compiled.ts.
import type { int } from "../base/int.js";

/** Excludes groups from a ranking: those with a positive count if `hasSome` is 1, and all the others if it is 0. */
export function leaveOut(scores: Float64Array, size: int, counts: Float64Array, hasSome: int): void {
  for (let group = 0; group < size; group++) if (Number(counts[group]! > 0) === hasSome) scores[group] = NaN;
}

/** Writes to `groups` the number of each group whose score is not NaN, and returns how many there are. */
export function listScored(groups: Int32Array, scores: Float64Array, size: int): int {
  let count = 0;
  for (let group = 0; group < size; group++) if (scores[group] === scores[group]) groups[count++] = group;
  return count;
}

/**
 * Sorts `groups` from index `from` up to `to` by descending score. This is a partial quicksort: the items from index
 * `wanted` on are left in any order.
 * @param keys The bytes of a dictionary of the groups' keys, which break ties. Without it, the lower group number wins.
 * @param offsets The start of each entry in `keys`.
 * @param seed Randomises the pivots, so that no crafted log can make the sort slow. The result does not depend on it.
 */
export function sortLeaders(
  groups: Int32Array,
  from: int,
  to: int,
  wanted: int,
  scores: Float64Array,
  keys: DataView | undefined,
  offsets: Int32Array | undefined,
  seed: int,
): void {
  while (from < wanted && to - from > 1) {
    seed = (Math.imul(seed, 1664525) + 1013904223) | 0;
    swap(groups, from + ((seed >>> 8) % (to - from)), to - 1);
    const pivot = groups[to - 1]!;
    let border = from;
    for (let at = from; at < to - 1; at++) {
      const group = groups[at]!;
      let isAhead = scores[group]! > scores[pivot]!;
      if (scores[group] === scores[pivot])
        isAhead = keys && offsets ? isKeyBefore(keys, offsets, group, pivot) : group < pivot;
      if (isAhead) swap(groups, at, border++);
    }
    swap(groups, border, to - 1);
    sortLeaders(groups, from, border, wanted, scores, keys, offsets, seed);
    from = border + 1;
  }
}

function swap(groups: Int32Array, a: int, b: int): void {
  const group = groups[a]!;
  groups[a] = groups[b]!;
  groups[b] = group;
}

/** Returns whether the key of group `first` sorts before that of `second`, by code point as in SQL engines. */
function isKeyBefore(keys: DataView, offsets: Int32Array, first: int, second: int): boolean {
  // Each entry starts with a length of four bytes.
  let a = offsets[first]! + 4;
  let b = offsets[second]! + 4;
  const endA = offsets[first + 1]!;
  const endB = offsets[second + 1]!;
  // Skip the common prefix four bytes at a time.
  for (; a + 4 <= endA && b + 4 <= endB && keys.getInt32(a, true) === keys.getInt32(b, true); a += 4) b += 4;
  for (; a < endA && b < endB; a++, b++) {
    if (keys.getUint8(a) !== keys.getUint8(b)) return keys.getUint8(a) < keys.getUint8(b);
  }
  return b < endB;
}
