// A group whose score is NaN is in no ranking. Keys are the entries of a dictionary.
import type { int } from "../base/int.js";

/** Leaves out the groups that have some of `counts` if `hasSome` is 1, and those that have none if it is 0. */
export function leaveOut(scores: Float64Array, size: int, counts: Float64Array, hasSome: int): void {
  for (let group = 0; group < size; group++) if (Number(counts[group]! > 0) === hasSome) scores[group] = NaN;
}

/** Returns how many there are. */
export function listScored(groups: Int32Array, scores: Float64Array, size: int): int {
  let count = 0;
  for (let group = 0; group < size; group++) if (scores[group] === scores[group]) groups[count++] = group;
  return count;
}

/**
 * A quicksort of the places from `from` up to `to`, which leaves those from `wanted` on in any order.
 * @param seed Chooses the pivots, so that no log can make it slow. The result does not depend on it.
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

/** By code point, as SQL engines order text. */
function isKeyBefore(keys: DataView, offsets: Int32Array, first: int, second: int): boolean {
  let a = offsets[first]! + 4;
  let b = offsets[second]! + 4;
  const endA = offsets[first + 1]!;
  const endB = offsets[second + 1]!;
  for (; a + 4 <= endA && b + 4 <= endB && keys.getInt32(a, true) === keys.getInt32(b, true); a += 4) b += 4;
  for (; a < endA && b < endB; a++, b++) {
    if (keys.getUint8(a) !== keys.getUint8(b)) return keys.getUint8(a) < keys.getUint8(b);
  }
  return b < endB;
}
