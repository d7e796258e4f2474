// Work on many values of one text column at once. They are the spans of `input` that the caller has put in `spans`.
import { input, INPUT_BYTES, MAX_ROWS } from "./cells.as";

const MAX_SLOTS = 1 << 19;
const ENTRY_BYTES = 16 << 20;
/** An entry is an id, a hash, its dictionary's serial number, a length, and then the value. */
const HEADER = 16;

export const spans = memory.data(MAX_ROWS * 8);
/** One for each row; -1 where the value is missing. */
export const results = memory.data(MAX_ROWS * 4);
/** The rows whose ids are not known yet, each with the address where its id belongs. */
export const pending = memory.data(MAX_ROWS * 8);
export const gathered = memory.data(INPUT_BYTES + MAX_ROWS * 4 + 16);

const slots = memory.data(MAX_SLOTS * 4);
const entries = memory.data(ENTRY_BYTES + 64, 16);
const hashes = memory.data(MAX_ROWS * 4);
let entriesEnd = entries;
let entryCount = 0;
let emptyings = 0;
/** As few as have proved enough, so that they stay in the processor's cache. */
let slotCount = 1 << 16;

function textAt(row: i32): usize {
  return input + load<i32>(spans + (row << 3));
}

function lengthAt(row: i32): i32 {
  return load<i32>(spans + (row << 3), 4) - load<i32>(spans + (row << 3));
}

/** May write up to 15 bytes too many, which is quicker than stopping in time. */
function copy(to: usize, from: usize, length: i32): void {
  for (let at = 0; at < length; at += 16) v128.store(to + at, v128.load(from + at));
}

function hashOf(text: usize, length: i32, seed: u64): u32 {
  let hash = seed;
  for (; length > 8; length -= 8, text += 8) hash = rotl<u64>((hash ^ load<u64>(text)) * 0x9e3779b97f4a7c15, 29);
  hash = (hash ^ (load<u64>(text) << (64 - 8 * length))) * 0x9e3779b97f4a7c15;
  return u32(((hash ^ (hash >> 32)) * 0xd6e8feb86659fd93) >> 32);
}

export function areEqual(a: usize, b: usize, length: i32): bool {
  for (; length > 16; length -= 16, a += 16, b += 16)
    if (v128.any_true(v128.xor(v128.load(a), v128.load(b)))) return false;
  return ctz(i8x16.bitmask(i8x16.ne(v128.load(a), v128.load(b)))) >= length;
}

/** Fetches into the processor's cache what the look-ups need. With no branch between them, the fetches overlap. */
function prefetch(rows: i32): void {
  for (let at = 0; at < rows << 2; at += 4) {
    store<usize>(results + at, load<usize>(slots + ((load<u32>(hashes + at) & (slotCount - 1)) << 2)));
  }
  for (let at = 0; at < rows << 2; at += 4) {
    const entry = load<usize>(results + at);
    store<i32>(results + at, load<i32>(entry) ^ load<i32>(entry, 60));
  }
}

function entryOf(text: usize, length: i32, hash: u32, serial: i32): usize {
  let slot = hash & (slotCount - 1);
  for (let entry: usize; (entry = load<usize>(slots + (slot << 2))) != 0; slot = (slot + 1) & (slotCount - 1)) {
    const isCandidate = load<u32>(entry, 4) == hash && load<i32>(entry, 8) == serial && load<i32>(entry, 12) == length;
    if (isCandidate && inline.always(areEqual(entry + HEADER, text, length))) return entry;
  }
  const entry = entriesEnd;
  v128.store(entry, i32x4(-1, hash, serial, length));
  copy(entry + HEADER, text, length);
  store<usize>(slots + (slot << 2), entry);
  entriesEnd += HEADER + ((length + 3) & ~3);
  entryCount++;
  return entry;
}

/** Whether all rows have one value, as the site, the host and the user's name mostly do. */
function isConstant(rows: i32): bool {
  const length = lengthAt(0);
  for (let row = 1; row < rows; row++) {
    if (lengthAt(row) != length || !inline.always(areEqual(textAt(row), textAt(0), length))) return false;
  }
  return true;
}

/**
 * Gives each row the cached id of its value in the dictionary `serial`, and returns how many are left `pending`, for
 * the caller to fill in. Being only a cache, it can be emptied when it is full, and no dictionary has to be freed.
 */
export function intern(rows: i32, serial: i32, seed: i32): i32 {
  const isCrowded = entryCount > slotCount / 2;
  if (isCrowded || i32(entriesEnd - entries) > ENTRY_BYTES - INPUT_BYTES - MAX_ROWS * (HEADER + 3)) forgetIds();
  if (isCrowded) slotCount = MAX_SLOTS;
  if (!isConstant(rows) || lookUp(1, serial, seed) > 0) return lookUp(rows, serial, seed);
  const ids = v128.load_splat<i32>(results);
  for (let at = 0; at < rows << 2; at += 16) v128.store(results + at, ids);
  return 0;
}

/** It changes whenever the cache is emptied. */
export function cacheEpoch(): i32 {
  return emptyings;
}

export function forgetIds(): void {
  if (entryCount > 0) memory.fill(slots, 0, slotCount * 4);
  entriesEnd = entries;
  entryCount = 0;
  emptyings++;
}

function lookUp(rows: i32, serial: i32, seed: i32): i32 {
  for (let row = 0; row < rows; row++) {
    store<u32>(hashes + (row << 2), inline.always(hashOf(textAt(row), lengthAt(row), (u64(seed) << 32) ^ u64(serial))));
  }
  prefetch(rows);
  let pendingCount = 0;
  for (let row = 0; row < rows; row++) {
    const length = lengthAt(row);
    let id = -1;
    if (length) {
      const entry = inline.always(entryOf(textAt(row), length, load<u32>(hashes + (row << 2)), serial));
      id = load<i32>(entry);
      store<i32>(pending + (pendingCount << 3), row);
      store<usize>(pending + (pendingCount << 3), entry, 4);
      pendingCount += i32(id < 0);
    }
    store<i32>(results + (row << 2), id);
  }
  return pendingCount;
}

/** Copies the values to `gathered`, each behind its length, and returns how many bytes that makes. */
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

/** Setting this bit makes a letter lower case. */
const CASE_BITS: u32 = 0x20202020;

/** Whether any value has these four characters, in either case. It may also find them just past a value's end. */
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
