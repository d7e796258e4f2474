// AssemblyScript: operations on all values of one text column at once, which ../span-column.ts calls. The caller first
// puts each value's span (its start and end in `input`) in `spans`. Most of this file is a cache from values to their
// ids in a `Dictionary`; see "Text to ids" in docs/hot-path.md.
//
// `input` is the buffer of log lines being read. A `Dictionary` numbers distinct texts, and is identified by its
// "serial" number. The cache is a hash table: each 32-bit "slot" points to an "entry", which holds one value and its
// id.
import { MAX_INPUT_BYTES, MAX_ROWS } from "../kernel.constants";
import { input } from "./cells.as";

/** The largest size of the cache's hash table. */
const MAX_SLOTS = 1 << 19;
/** The room for all the cache's entries. */
const ENTRY_BYTES = 16 << 20;
/** The size of an entry's header: an id, a hash, the dictionary's serial number and a length. The value follows it. */
const HEADER_BYTES = 16;
/**
 * The low bits of a slot, which hold the position of its entry in words. The high bits are those of the entry's hash,
 * so that most entries that do not match need not be read.
 */
const PLACE_BITS: u32 = ENTRY_BYTES / 4 - 1;
/** How many rows are looked up together. The data for this many rows fits in the processor's first-level cache. */
const ROWS_AT_ONCE = 64;

/** The start and end of each row's value, as two 32-bit offsets in `input`. An empty span is a missing value. */
export const spans = memory.data(MAX_ROWS * 8);
/** One 32-bit result for each row, which is -1 where the value is missing. */
export const results = memory.data(MAX_ROWS * 4);
/** The rows whose ids are not in the cache, as pairs: the row, and the address at which its id must be stored. */
export const pending = memory.data(MAX_ROWS * 8);
/** The output of `gather`. */
export const gathered = memory.data(MAX_INPUT_BYTES + MAX_ROWS * 4 + 16);

const slots = memory.data(MAX_SLOTS * 4);
const entries = memory.data(ENTRY_BYTES + 64, 16);
const hashes = memory.data(ROWS_AT_ONCE * 4);
const fetched = memory.data(ROWS_AT_ONCE * 4);
/** The address of the first entry. The position 0 is left unused, because a slot of 0 is empty. */
const FIRST_ENTRY = entries + HEADER_BYTES;
let entriesEnd = FIRST_ENTRY;
let entryCount = 0;
let pendingCount = 0;
let epoch = 0;
/** The current size of the hash table. It grows only when needed, so that it stays in the processor's cache. */
let slotCount = 1 << 14;

function textAt(row: i32): usize {
  return input + load<i32>(spans + (row << 3));
}

function lengthAt(row: i32): i32 {
  return load<i32>(spans + (row << 3), 4) - load<i32>(spans + (row << 3));
}

/** Copies bytes 16 at a time. It may write up to 15 bytes too many, which is faster than stopping exactly. */
function copy(to: usize, from: usize, length: i32): void {
  for (let at = 0; at < length; at += 16) v128.store(to + at, v128.load(from + at));
}

/** 32 bytes of ones followed by 32 bytes of zeros, from which a mask for any length up to 32 can be loaded. */
const MASKS = memory.data<i64>([-1, -1, -1, -1, 0, 0, 0, 0], 16);
const KEY_STEP = i32x4(0x1e3779b1, 0x05ebca77, 0x42b2ae3d, 0x27d4eb2f);

/** Loads 16 of a value's last `length` (at most 32) bytes, with zeros past its end. `half` is 0 or 16. */
function lastBytes(text: usize, length: i32, half: i32): v128 {
  return v128.and(v128.load(text + half), v128.load(MASKS + 32 - length + half));
}

/**
 * Hashes 32 bytes: adds the key, and multiplies each 32-bit word of `low` by the matching word of `high`. Someone who
 * does not know the key cannot choose values that collide.
 */
function mix(low: v128, high: v128, key: v128): v128 {
  const a = i32x4.add(low, key);
  const b = i32x4.add(high, v128.shuffle<u32>(key, key, 1, 2, 3, 0));
  return i64x2.add(i64x2.extmul_low_i32x4_u(a, b), i64x2.extmul_high_i32x4_u(a, b));
}

/** Hashes a value. Most values have at most 32 bytes and skip the loop, whose end the processor would mispredict. */
function hashOf(text: usize, length: i32, key: v128): u32 {
  let sum = i64x2.splat(0);
  for (; length > 32; length -= 32, text += 32, key = i32x4.add(key, KEY_STEP)) {
    sum = i64x2.add(sum, inline.always(mix(v128.load(text), v128.load(text, 16), key)));
  }
  sum = i64x2.add(sum, inline.always(mix(lastBytes(text, length, 0), lastBytes(text, length, 16), key)));
  const hash = u64(i64x2.extract_lane(sum, 0) + i64x2.extract_lane(sum, 1));
  return u32(((hash ^ (hash >> 32)) * 0xd6e8feb86659fd93) >> 32);
}

/** Derives the hash key for one dictionary from the random seed. */
function keyOf(seed: i32, serial: i32): v128 {
  const low = ((u64(seed) << 32) | u64(serial)) * 0x9e3779b97f4a7c15;
  const high = (low ^ (low >> 29)) * 0xd6e8feb86659fd93;
  return i64x2(high ^ (high >> 32), (high ^ (high >> 29)) * 0x9e3779b97f4a7c15);
}

/** Compares 32 bytes at two addresses, and returns a bit for each byte that differs. */
function differences(a: usize, b: usize): u32 {
  const low = i8x16.bitmask(i8x16.eq(v128.load(a), v128.load(b)));
  return ~(low | (i8x16.bitmask(i8x16.eq(v128.load(a, 16), v128.load(b, 16))) << 16));
}

/** Returns whether the `length` bytes at two addresses are equal. It may read up to 32 bytes past their ends. */
export function areEqual(a: usize, b: usize, length: i32): bool {
  for (; length > 32; length -= 32, a += 32, b += 32) if (inline.always(differences(a, b))) return false;
  return ctz(inline.always(differences(a, b))) >= u32(length);
}

function slotFor(entry: usize, hash: u32): u32 {
  return (hash & ~PLACE_BITS) | (u32(entry - entries) >> 2);
}

function entryIn(slot: u32): usize {
  return entries + ((slot & PLACE_BITS) << 2);
}

/**
 * Reads the slots and entries that the next look-ups need, only to bring them into the processor's cache. The reads
 * overlap in time, because no branch depends on them.
 */
function prefetch(rows: i32): void {
  const mask = slotCount - 1;
  for (let at = 0; at < rows << 2; at += 4)
    store<u32>(fetched + at, load<u32>(slots + ((load<u32>(hashes + at) & mask) << 2)));
  for (let at = 0; at < rows << 2; at += 4) {
    const entry = entryIn(load<u32>(fetched + at));
    store<i32>(fetched + at, load<i32>(entry) ^ load<i32>(entry, 44));
  }
}

function sizeOfEntry(length: i32): i32 {
  return HEADER_BYTES + ((length + 3) & ~3);
}

/** Returns the address of a value's entry. If there is none, it adds one with the id -1. */
function findOrAddEntry(text: usize, length: i32, hash: u32, serial: i32): usize {
  let at = hash & (slotCount - 1);
  for (let slot: u32; (slot = load<u32>(slots + (at << 2))) != 0; at = (at + 1) & (slotCount - 1)) {
    if ((slot ^ hash) & ~PLACE_BITS) continue;
    const entry = entryIn(slot);
    if ((load<i32>(entry, 8) ^ serial) | (load<i32>(entry, 12) ^ length)) continue;
    if (inline.always(areEqual(entry + HEADER_BYTES, text, length))) return entry;
  }
  const entry = entriesEnd;
  v128.store(entry, i32x4(-1, hash, serial, length));
  copy(entry + HEADER_BYTES, text, length);
  store<u32>(slots + (at << 2), slotFor(entry, hash));
  entriesEnd += sizeOfEntry(length);
  entryCount++;
  return entry;
}

/** Returns whether all rows have the same value, as the site, the host and the user's name mostly do. */
function isConstant(rows: i32): bool {
  const length = lengthAt(0);
  for (let row = 1; row < rows; row++) {
    if (lengthAt(row) != length || !inline.always(areEqual(textAt(row), textAt(0), length))) return false;
  }
  return true;
}

/**
 * Writes to `results` each row's cached id in the dictionary with this `serial`. Rows with no cached id are listed in
 * `pending` for the caller to fill in, and their number is returned. The cache is emptied when it is full, which also
 * clears out the entries of dictionaries that are no longer in use.
 */
export function intern(rows: i32, serial: i32, seed: i32): i32 {
  const isFull = i32(entriesEnd - entries) > ENTRY_BYTES - MAX_INPUT_BYTES - MAX_ROWS * (HEADER_BYTES + 3);
  if (isFull || entryCount > MAX_SLOTS / 2) forgetIds();
  if (entryCount > slotCount / 3 && slotCount < MAX_SLOTS) doubleSlots();
  // If all rows have one value and its id is cached, look up only the first row and copy its id to the others.
  if (!isConstant(rows) || lookUp(1, serial, seed) > 0) return lookUp(rows, serial, seed);
  const ids = v128.load_splat<i32>(results);
  for (let at = 0; at < rows << 2; at += 16) v128.store(results + at, ids);
  return 0;
}

function doubleSlots(): void {
  memory.fill(slots, 0, slotCount * 4);
  slotCount *= 2;
  for (let entry = FIRST_ENTRY; entry < entriesEnd; entry += sizeOfEntry(load<i32>(entry, 12))) {
    const hash = load<u32>(entry, 4);
    let at = hash & (slotCount - 1);
    while (load<u32>(slots + (at << 2)) != 0) at = (at + 1) & (slotCount - 1);
    store<u32>(slots + (at << 2), slotFor(entry, hash));
  }
}

/** Returns the cache epoch: a number that changes whenever the cache is emptied. */
export function cacheEpoch(): i32 {
  return epoch;
}

/** Empties the cache. */
export function forgetIds(): void {
  if (entryCount > 0) memory.fill(slots, 0, slotCount * 4);
  entriesEnd = FIRST_ENTRY;
  entryCount = 0;
  epoch++;
}

/** Looks up the first `rows` rows, and returns how many of them it listed in `pending`. */
function lookUp(rows: i32, serial: i32, seed: i32): i32 {
  const key = keyOf(seed, serial);
  pendingCount = 0;
  for (let first = 0; first < rows; first += ROWS_AT_ONCE)
    lookUpSome(first, min(rows - first, ROWS_AT_ONCE), serial, key);
  return pendingCount;
}

function lookUpSome(first: i32, count: i32, serial: i32, key: v128): void {
  for (let at = 0; at < count; at++) {
    store<u32>(hashes + (at << 2), inline.always(hashOf(textAt(first + at), lengthAt(first + at), key)));
  }
  prefetch(count);
  for (let at = 0, row = first; at < count; at++, row++) {
    const length = lengthAt(row);
    let id = -1;
    if (length) {
      const entry = inline.always(findOrAddEntry(textAt(row), length, load<u32>(hashes + (at << 2)), serial));
      id = load<i32>(entry);
      // The pair is always written, but counted only for a miss, which avoids a branch.
      store<i32>(pending + (pendingCount << 3), row);
      store<usize>(pending + (pendingCount << 3), entry, 4);
      pendingCount += i32(id < 0);
    }
    store<i32>(results + (row << 2), id);
  }
}

/**
 * Copies the values to `gathered`, each preceded by its length in four bytes, and returns the number of bytes written.
 * `results` receives 0 for each row that has a value, and -1 for the others.
 */
export function gather(rows: i32): i32 {
  let to = gathered;
  for (let row = 0; row < rows; row++) {
    const length = lengthAt(row);
    store<i32>(results + (row << 2), length ? 0 : -1);
    if (!length) continue;
    store<i32>(to, length);
    copy(to + 4, textAt(row), length);
    to += 4 + length;
  }
  return i32(to - gathered);
}

/** The bit that makes an ASCII letter lower case, in each of four bytes. */
const CASE_BITS: u32 = 0x20202020;

/**
 * Returns false only if no value contains these four characters, in either case. A true result may be wrong, for
 * example if the characters stand just past a value's end.
 */
export function mayHave(rows: i32, characters: u32): bool {
  characters |= CASE_BITS;
  const caseBits = i32x4.splat(CASE_BITS);
  const sought = i32x4.splat(characters);
  let found = i32x4.splat(0);
  for (let row = 0; row < rows; row++) {
    const end = textAt(row) + lengthAt(row);
    for (let at = textAt(row); at < end; at += 16) {
      found = v128.or(found, i32x4.eq(v128.or(v128.load(at), caseBits), sought));
      found = v128.or(found, i32x4.eq(v128.or(v128.load(at, 1), caseBits), sought));
      found = v128.or(found, i32x4.eq(v128.or(v128.load(at, 2), caseBits), sought));
      found = v128.or(found, i32x4.eq(v128.or(v128.load(at, 3), caseBits), sought));
    }
  }
  return v128.any_true(found);
}
