// The passes over a page's values.
import { type int, toInt } from "../../base/int.js";

/** Moves the numbers that are not NaN to the front, and returns how many they are. Their rows get the level 1. */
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

/** The same for ids, of which those below `least` are missing. */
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
 * Replaces each id by its position in `distinct`, and returns the size that this has grown to.
 * @param positions Zeros, one for each id that there may be.
 */
export function renumberIds(ids: Int32Array, count: int, distinct: Int32Array, size: int, positions: Int32Array): int {
  for (let at = 0; at < size; at++) positions[distinct[at]!] = at + 1;
  for (let at = 0; at < count; at++) {
    const id = ids[at]!;
    const known = positions[id]!;
    const isNew = Number(known === 0);
    distinct[size] = id;
    size += isNew;
    const position = known | (size & -isNew);
    positions[id] = position;
    ids[at] = position - 1;
  }
  return size;
}

/**
 * Moves the distinct doubles to the front, in the order that they first appear, and returns how many they are.
 * @param halves Each double as two words.
 * @param ids Gets the new position of each.
 * @param slots Zeros for a hash table of `2 ** slotBits` positions.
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

/** `range` holds the least and the greatest value so far. */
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

export function toInt32s(words: Int32Array, values: Float64Array, count: int): void {
  for (let at = 0; at < count; at++) words[at] = toInt(values[at]!);
}

const WORD = 4294967296.0;

export function toInt64s(halves: Int32Array, values: Float64Array, count: int): void {
  for (let at = 0; at < count; at++) {
    const high = Math.floor(values[at]! / WORD);
    // The low half is moved into the range of an `int`, and moved back by its top bit.
    halves[2 * at] = toInt(values[at]! - high * WORD - WORD / 2) ^ (1 << 31);
    halves[2 * at + 1] = toInt(high);
  }
}

/** Values of up to 24 bits. Up to four more bytes are written, since asking how many are due would cost more. */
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
