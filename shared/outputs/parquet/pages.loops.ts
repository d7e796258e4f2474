// The loops that encode the values of a Parquet page, for number-chunk.ts, text-chunk.ts and hybrid.ts. A row's
// definition level is 1 if it has a value, and 0 if it is null. Several loops avoid branches by always writing, and
// then advancing by 0 or 1. The build also compiles this file to WebAssembly; see rows/compiled.ts.
import { type int, toInt } from "../../base/int.js";

/** Moves the numbers that are not NaN to the front, and returns how many there are. Fills in each row's level. */
export function dropMissingNumbers(values: Float64Array, rows: int, levels: Int32Array): int {
  let count = 0;
  for (let row = 0; row < rows; row++) {
    const value = values[row]!;
    const level = Number(value === value);
    levels[row] = level;
    values[count] = value;
    count += level;
  }
  return count;
}

/** Moves the ids that are at least `least` to the front, and returns how many there are. Fills in each row's level. */
export function dropMissingIds(ids: Int32Array, rows: int, levels: Int32Array, least: int): int {
  let count = 0;
  for (let row = 0; row < rows; row++) {
    const id = ids[row]!;
    const level = Number(id >= least);
    levels[row] = level;
    ids[count] = id;
    count += level;
  }
  return count;
}

/**
 * Replaces each id by its index in `distinct`, to which new ids are appended. Returns the new size of `distinct`.
 * @param size The number of ids that `distinct` has at the start.
 * @param positions Working space: a zero for every possible id.
 */
export function renumberIds(ids: Int32Array, count: int, distinct: Int32Array, size: int, positions: Int32Array): int {
  for (let at = 0; at < size; at++) positions[distinct[at]!] = at + 1;
  for (let at = 0; at < count; at++) {
    const id = ids[at]!;
    const known = positions[id]!;
    const isNew = Number(known === 0);
    distinct[size] = id;
    size += isNew;
    // `-isNew` is a mask of all ones for a new id, and 0 otherwise. Positions count from 1, since 0 means unseen.
    const position = known | (size & -isNew);
    positions[id] = position;
    ids[at] = position - 1;
  }
  return size;
}

/**
 * Moves the distinct doubles to the front, in order of first appearance, and returns how many there are.
 * @param halves The doubles, each as two 32-bit words.
 * @param ids Receives the index of each original value among the distinct ones.
 * @param slots Zeros for a hash table of `2 ** slotBits` slots.
 */
export function keepDistinctNumbers(
  halves: Int32Array,
  count: int,
  ids: Int32Array,
  slots: Int32Array,
  slotBits: int,
  seed: int,
): int {
  const mask = (1 << slotBits) - 1;
  let size = 0;
  for (let at = 0; at < count; at++) {
    const low = halves[2 * at]!;
    const high = halves[2 * at + 1]!;
    const mixed = Math.imul(high ^ seed ^ Math.imul(low ^ (low >>> 16), seed | 1), 0x2c1b3c6d);
    let slot = Math.imul(mixed ^ (mixed >>> 15), 0x297a2d39) >>> (32 - slotBits);
    let id = slots[slot]! - 1;
    while (id >= 0 && ((halves[2 * id]! ^ low) | (halves[2 * id + 1]! ^ high)) !== 0) {
      slot = (slot + 1) & mask;
      id = slots[slot]! - 1;
    }
    if (id < 0) {
      id = size++;
      slots[slot] = size;
      halves[2 * id] = low;
      halves[2 * id + 1] = high;
    }
    ids[at] = id;
  }
  return size;
}

/** Updates `range`, which holds the least and the greatest value so far, to include the given values. */
export function widenRange(range: Float64Array, values: Float64Array, count: int): void {
  let min = range[0]!;
  let max = range[1]!;
  for (let at = 0; at < count; at++) {
    const value = values[at]!;
    if (value < min) min = value;
    if (value > max) max = value;
  }
  range[0] = min;
  range[1] = max;
}

/** Converts whole numbers from doubles to 32-bit integers. */
export function toInt32s(words: Int32Array, values: Float64Array, count: int): void {
  for (let at = 0; at < count; at++) words[at] = toInt(values[at]!);
}

const WORD = 4294967296.0;

/** Converts whole numbers from doubles to 64-bit integers, each written as a low word and then a high word. */
export function toInt64s(halves: Int32Array, values: Float64Array, count: int): void {
  for (let at = 0; at < count; at++) {
    const high = Math.floor(values[at]! / WORD);
    // The low word is unsigned. Subtract 2 ** 31 to make it fit an `int`, and flip the top bit to add that back.
    halves[2 * at] = toInt(values[at]! - high * WORD - WORD / 2) ^ (1 << 31);
    halves[2 * at + 1] = toInt(high);
  }
}

/**
 * Packs values of `bitWidth` bits (24 at most), lowest bit first. `bytes` needs four spare bytes at its end, because
 * the loop always writes a whole word, which is faster than checking how many bytes are complete.
 */
export function packBits(bytes: DataView, values: Int32Array, count: int, bitWidth: int): void {
  let at = 0;
  let bits = 0;
  let bitCount = 0;
  for (let index = 0; index < count; index++) {
    bits |= values[index]! << bitCount;
    bytes.setInt32(at, bits, true);
    bitCount += bitWidth;
    at += bitCount >> 3;
    bits >>>= bitCount & ~7;
    bitCount &= 7;
  }
}
