// Work on one text field of the rows that have been scanned. `first` is the address of its start in the first row,
// and `stride` the distance to the next row's.
import { input, INPUT_BYTES, MAX_ROWS } from "./scan.as";

const MAX_SLOTS = 1 << 19;
const ENTRY_BYTES = 16 << 20;
/** An entry is an id, a hash, its dictionary's serial number, a length, and then the value. */
const HEADER = 16;

/** One result for each row; -1 where the value is missing. */
export const marks = memory.data(MAX_ROWS * 4);
export const gathered = memory.data(INPUT_BYTES + MAX_ROWS * 4 + 16);

const slots = memory.data(MAX_SLOTS * 4);
const entries = memory.data(ENTRY_BYTES + 64, 16);
const hashes = memory.data(MAX_ROWS * 4);
let entriesEnd = entries;
let entryCount = 0;
/** As few as have proved enough, so that they stay in the processor's cache. */
let slotCount = 1 << 16;

function textAt(field: usize): usize {
  return input + load<i32>(field);
}

/** 0 for the dash that stands for a missing value. */
function lengthAt(field: usize): i32 {
  const length = load<i32>(field, 4) - load<i32>(field) - 1;
  return length == 1 && load<u8>(textAt(field)) == 0x2d ? 0 : length;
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

function areEqual(a: usize, b: usize, length: i32): bool {
  for (; length > 16; length -= 16, a += 16, b += 16)
    if (v128.any_true(v128.xor(v128.load(a), v128.load(b)))) return false;
  return ctz(i8x16.bitmask(i8x16.ne(v128.load(a), v128.load(b)))) >= length;
}

/** Reads what the look-ups will. With no branch between them, these cache misses overlap; in the look-ups they queue. */
function warmUp(rows: i32): void {
  for (let at = 0; at < rows << 2; at += 4) {
    store<usize>(marks + at, load<usize>(slots + ((load<u32>(hashes + at) & (slotCount - 1)) << 2)));
  }
  for (let at = 0; at < rows << 2; at += 4) {
    const entry = load<usize>(marks + at);
    store<i32>(marks + at, load<i32>(entry) ^ load<i32>(entry, 60));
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
function isConstant(first: usize, stride: i32, rows: i32): bool {
  const length = lengthAt(first);
  for (let field = first; rows > 0; rows--, field += stride) {
    if (lengthAt(field) != length || !inline.always(areEqual(textAt(field), textAt(first), length))) return false;
  }
  return true;
}

/**
 * Marks each row with the address of a cached id for its value in the dictionary `serial`. The id is -1 until the
 * caller fills it in. Being only a cache, it can be emptied when it is full, and no dictionary has to be freed.
 */
export function intern(first: usize, stride: i32, rows: i32, serial: i32, seed: i32): void {
  const isCrowded = entryCount > slotCount / 2;
  if (isCrowded || i32(entriesEnd - entries) > ENTRY_BYTES - INPUT_BYTES - MAX_ROWS * (HEADER + 3)) forgetIds();
  if (isCrowded) slotCount = MAX_SLOTS;
  const distinct = isConstant(first, stride, rows) ? 1 : rows;
  lookUp(first, stride, distinct, serial, seed);
  for (let row = distinct; row < rows; row++) store<i32>(marks + (row << 2), load<i32>(marks));
}

export function forgetIds(): void {
  if (entryCount > 0) memory.fill(slots, 0, slotCount * 4);
  entriesEnd = entries;
  entryCount = 0;
}

function lookUp(first: usize, stride: i32, rows: i32, serial: i32, seed: i32): void {
  for (let at = 0, field = first; at < rows << 2; at += 4, field += stride) {
    store<u32>(hashes + at, inline.always(hashOf(textAt(field), lengthAt(field), (u64(seed) << 32) ^ u64(serial))));
  }
  warmUp(rows);
  for (let at = 0, field = first; at < rows << 2; at += 4, field += stride) {
    const length = lengthAt(field);
    const hash = load<u32>(hashes + at);
    store<i32>(marks + at, length ? i32(inline.always(entryOf(textAt(field), length, hash, serial))) : -1);
  }
}

/** Copies the values to `gathered`, each behind its length, and returns how many bytes that makes. */
export function gather(first: usize, stride: i32, rows: i32): i32 {
  let to = gathered;
  for (let row = 0, field = first; row < rows; row++, field += stride) {
    const length = lengthAt(field);
    store<i32>(marks + (row << 2), length ? 0 : -1);
    if (!length) continue;
    store<i32>(to, length);
    copy(to + 4, textAt(field), length);
    to += 4 + length;
  }
  return i32(to - gathered);
}

/** Turns plus signs into spaces. */
export function restoreSpaces(first: usize, stride: i32, rows: i32): void {
  const lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  for (let field = first; rows > 0; rows--, field += stride) {
    for (let at = textAt(field), left = lengthAt(field); left > 0; at += 16, left -= 16) {
      const bytes = v128.load(at);
      const isInField = i8x16.lt_u(lanes, i8x16.splat(i8(min(left, 16))));
      const pluses = v128.and(i8x16.eq(bytes, i8x16.splat(0x2b)), isInField);
      v128.store(at, v128.bitselect(i8x16.splat(0x20), bytes, pluses));
    }
  }
}
