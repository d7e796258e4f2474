import { type int, toInt } from "../base/int.js";

/** Replaces each id by what the table has for it. */
export function translateIds(ids: Int32Array, rows: int, table: Int32Array): void {
  for (let row = 0; row < rows; row++) ids[row] = table[ids[row]!]!;
}

/** Replaces each -1 by 0. */
export function zeroForNull(ids: Int32Array, rows: int): void {
  for (let row = 0; row < rows; row++) ids[row] = ids[row]! & ~(ids[row]! >> 31);
}

/** Gives each row whose id is 0 that in `others`. */
export function fillGaps(ids: Int32Array, rows: int, others: Int32Array): void {
  for (let row = 0; row < rows; row++) if (ids[row] === 0) ids[row] = others[row]!;
}

/** Each row's period since `midnight`, counted from `first`. */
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

/** Lists the rows at which `values & mask` is `wanted`, and returns how many. `positions` needs one place to spare. */
export function findPositions(positions: Int32Array, values: Int32Array, rows: int, wanted: int, mask: int): int {
  let count = 0;
  for (let row = 0; row < rows; row++) {
    positions[count] = row;
    count += Number((values[row]! & mask) === wanted);
  }
  return count;
}

// The next two number the distinct pairs of a left and a right value, in the order that they first appear, and return
// how many there are. `slots` starts as zeros, and gets each pair's number plus one.

/** With a slot for every pair that there could be. */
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

/** With a hash table of 2 ** `bits` slots. It returns -1 if that gets half full. A row's values are `step` apart. */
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
