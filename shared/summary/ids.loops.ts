// The loops over columns of integer ids, which ids.ts and columns/coded-column.ts call. `rows` is always the number of
// items to process. The build also compiles this file to WebAssembly; see rows/compiled.ts.
import { type int, toInt } from "../base/int.js";

/** Replaces each id by `table[id]`. */
export function translateIds(ids: Int32Array, rows: int, table: Int32Array): void {
  for (let row = 0; row < rows; row++) ids[row] = table[ids[row]!]!;
}

/** Replaces each -1 by 0, without a branch. */
export function zeroForNull(ids: Int32Array, rows: int): void {
  for (let row = 0; row < rows; row++) ids[row] = ids[row]! & ~(ids[row]! >> 31);
}

/** Replaces each id of 0, which is a missing value, by the same row's id in `others`. */
export function fillGaps(ids: Int32Array, rows: int, others: Int32Array): void {
  for (let row = 0; row < rows; row++) if (ids[row] === 0) ids[row] = others[row]!;
}

/** Sets each row's id to `first` plus the number of whole periods between `midnight` and the row's time. */
export function findPeriods(
  ids: Int32Array,
  rows: int,
  times: Float64Array,
  midnight: number,
  periodMs: number,
  first: int,
): void {
  for (let row = 0; row < rows; row++) ids[row] = first + toInt((times[row]! - midnight) / periodMs);
}

/**
 * Writes to `positions` the rows in which `value & mask` equals `wanted`, and returns how many there are. `positions`
 * needs one spare item, because the loop writes a row before it knows whether the row matches.
 */
export function findPositions(positions: Int32Array, values: Int32Array, rows: int, wanted: int, mask: int): int {
  let count = 0;
  for (let row = 0; row < rows; row++) {
    positions[count] = row;
    count += Number((values[row]! & mask) === wanted);
  }
  return count;
}

/**
 * Numbers the distinct pairs (`left[row]`, `right[row]`) in order of first appearance, and returns how many there are.
 * @param numbers Receives the number of each row's pair.
 * @param firstRows Receives the first row of each pair.
 * @param slots Zeros, one for every possible pair. A slot receives its pair's number plus one.
 * @param rightCount The number of possible values in `right`.
 */
export function numberPairs(
  numbers: Int32Array,
  firstRows: Int32Array,
  left: Int32Array,
  right: Int32Array,
  rows: int,
  slots: Int32Array,
  rightCount: int,
): int {
  let count = 0;
  for (let row = 0; row < rows; row++) {
    const slot = left[row]! * rightCount + right[row]!;
    if (slots[slot] === 0) {
      firstRows[count++] = row;
      slots[slot] = count;
    }
    numbers[row] = slots[slot]! - 1;
  }
  return count;
}

/**
 * Numbers distinct pairs as `numberPairs` does, but finds them in a hash table, for when too many pairs are possible.
 * Returns -1 if the table gets more than half full.
 * @param slots Zeros for a hash table of `2 ** bits` slots.
 * @param step The distance between the values of consecutive rows, in `left` and in `right`.
 */
export function numberHashedPairs(
  numbers: Int32Array,
  firstRows: Int32Array,
  left: Int32Array,
  right: Int32Array,
  rows: int,
  slots: Int32Array,
  bits: int,
  step: int,
  seed: int,
): int {
  const mask = (1 << bits) - 1;
  let count = 0;
  for (let row = 0; row < rows; row++) {
    const a = left[row * step]!;
    const b = right[row * step]!;
    const hash = Math.imul(a ^ seed, 0x2c1b3c6d) ^ b;
    let slot = Math.imul(hash ^ (hash >>> 15), 0x297a2d39) >>> (32 - bits);
    for (; slots[slot] !== 0; slot = (slot + 1) & mask) {
      const first = firstRows[slots[slot]! - 1]! * step;
      if (left[first] === a && right[first] === b) break;
    }
    if (slots[slot] === 0) {
      if (count > mask >> 1) return -1;
      firstRows[count++] = row;
      slots[slot] = count;
    }
    numbers[row] = slots[slot]! - 1;
  }
  return count;
}
