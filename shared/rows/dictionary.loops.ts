// The loops over a dictionary's entries (dictionary.ts), which are also compiled to WebAssembly (compiled.ts). Entries
// lie side by side, each preceded by its length in four bytes. Entry i, with its length, runs from `offsets[i]` up to
// `offsets[i + 1]`.
//
// A dictionary numbers distinct texts, its "entries". An entry's "id" is its index.
import type { int } from "../base/int.js";

/** Returns a seeded 32-bit hash of the bytes from `start` up to `end`. */
export function hashOfBytes(bytes: DataView, start: int, end: int, seed: int): int {
  let hash = seed ^ (end - start);
  for (; start + 4 <= end; start += 4) hash = mix(hash ^ bytes.getInt32(start, true));
  let rest = 0;
  while (start < end) rest = (rest << 8) | bytes.getUint8(start++);
  return mix(hash ^ rest);
}

/**
 * Scrambles the bits of a hash. It takes two rounds: after only one, flipping the top input bit would change the hash
 * in the same way for every seed. An attacker could undo that change with the next four bytes of a value, and so craft
 * collisions.
 */
function mix(hash: int): int {
  hash = Math.imul(hash ^ (hash >>> 16), 0x2c1b3c6d);
  hash = Math.imul(hash ^ (hash >>> 15), 0x297a2d39);
  return hash ^ (hash >>> 15);
}

/** Returns whether the entry whose length is stored at `at` equals the bytes from `start` up to `end`. */
export function isEntry(entries: DataView, at: int, bytes: DataView, start: int, end: int): boolean {
  if (entries.getInt32(at, true) !== end - start) return false;
  for (at += 4; start + 4 <= end; start += 4, at += 4) {
    if (entries.getInt32(at, true) !== bytes.getInt32(start, true)) return false;
  }
  while (start < end) if (entries.getUint8(at++) !== bytes.getUint8(start++)) return false;
  return true;
}

/** Copies bytes to the offset `at`, and returns whether one of them is a NUL. */
function copyBytes(to: DataView, at: int, from: DataView, start: int, end: int): boolean {
  let nuls = 0;
  for (; start + 4 <= end; start += 4, at += 4) {
    const word = from.getInt32(start, true);
    to.setInt32(at, word, true);
    // This sets the lowest bit of some byte of `nuls` exactly if the word has a zero byte.
    nuls |= ((word - 0x01010101) & ~word) >>> 7;
  }
  for (; start < end; start++, at++) {
    to.setUint8(at, from.getUint8(start));
    nuls |= Number(from.getUint8(start) === 0);
  }
  return (nuls & 0x01010101) !== 0;
}

/**
 * Removes repeated entries in place, and returns how many entries are left. The first `known` of the `count` entries
 * are distinct already. `ids` receives the final id of each later entry. `slots` is a hash table that must start as
 * zeros. It has `mask + 1` pairs of a hash and an id plus one.
 */
export function dropRepeats(
  ids: Int32Array,
  entries: DataView,
  offsets: Int32Array,
  known: int,
  count: int,
  slots: Int32Array,
  mask: int,
  seed: int,
): int {
  let size = 0;
  for (let entry = 0, start = 0; entry < count; entry++) {
    const end = offsets[entry + 1]!;
    const hash = hashOfBytes(entries, start + 4, end, seed);
    let slot = hash & mask;
    for (; slots[2 * slot + 1] !== 0; slot = (slot + 1) & mask) {
      if (slots[2 * slot] === hash && isEntry(entries, offsets[slots[2 * slot + 1]! - 1]!, entries, start + 4, end))
        break;
    }
    if (slots[2 * slot + 1] === 0) {
      if (offsets[size] !== start) copyBytes(entries, offsets[size]!, entries, start, end);
      offsets[size + 1] = offsets[size]! + end - start;
      slots[2 * slot] = hash;
      slots[2 * slot + 1] = ++size;
    }
    if (entry >= known) ids[entry - known] = slots[2 * slot + 1]! - 1;
    start = end;
  }
  return size;
}

/**
 * Fills in the offsets after `offsets[first]` by following the entries' lengths. Returns the number of entries, or -1
 * if they do not end exactly at `end`.
 */
export function findEntries(offsets: Int32Array, first: int, entries: DataView, end: int): int {
  let count = first;
  let at = offsets[first]!;
  while (at + 4 <= end) {
    const length = entries.getInt32(at, true);
    if (length < 0 || length > end - at - 4) return -1;
    at += 4 + length;
    offsets[++count] = at;
  }
  return at === end ? count : -1;
}

// The next three functions build composite keys, such as a URI with a status, in three steps. Each key joins one entry
// from each of several dictionaries, with a NUL between each two.

/** Adds the length of the entry `ids[i]`, plus one for a NUL, to `lengths[i + 1]`. Call it once for each dictionary. */
export function addLengths(lengths: Int32Array, count: int, ids: Int32Array, offsets: Int32Array): void {
  for (let at = 0; at < count; at++) lengths[at + 1]! += offsets[ids[at]! + 1]! - offsets[ids[at]!]! - 3;
}

/** Turns the summed lengths into offsets, in place. `next[i]` receives the offset of key i's first byte. */
export function layOutEntries(offsets: Int32Array, next: Int32Array, count: int): void {
  for (let at = 0; at < count; at++) {
    next[at] = offsets[at]! + 4;
    offsets[at + 1]! += offsets[at]! + 3;
  }
}

/**
 * Copies the entry `ids[i]` into key i at `next[i]`, and advances that past the following NUL. Call it once for each
 * dictionary. `joined` must start as zeros. Returns whether one of the values itself contains a NUL.
 */
export function joinValues(
  joined: DataView,
  joinedOffsets: Int32Array,
  next: Int32Array,
  count: int,
  ids: Int32Array,
  entries: DataView,
  offsets: Int32Array,
): boolean {
  let hasNul = false;
  for (let at = 0; at < count; at++) {
    const start = offsets[ids[at]!]! + 4;
    const end = offsets[ids[at]! + 1]!;
    joined.setInt32(joinedOffsets[at]!, joinedOffsets[at + 1]! - joinedOffsets[at]! - 4, true);
    if (copyBytes(joined, next[at]!, entries, start, end)) hasNul = true;
    next[at]! += end - start + 1;
  }
  return hasNul;
}
