// Work on many values of one text column at once. They are the spans of `input` that the caller has put in `spans`.
import { MAX_INPUT_BYTES, MAX_ROWS } from "../kernel.constants";
import { input } from "./cells.as";

const MAX_SLOTS = 1 << 19;
const ENTRY_BYTES = 16 << 20;
/** An entry is an id, a hash, its dictionary's serial number, a length, and then the value. */
const HEADER = 16;
/** The low bits of a slot say where its entry is. The others are of its hash, so that other entries need no look. */
const PLACE_BITS: u32 = ENTRY_BYTES / 4 - 1;
/** So many rows are looked up together, while what they need stays in the processor's nearest cache. */
const ROWS_AT_ONCE = 64;

export const spans = memory.data(MAX_ROWS * 8);
/** One for each row; -1 where the value is missing. */
export const results = memory.data(MAX_ROWS * 4);
/** The rows whose ids are not known yet, each with the address where its id belongs. */
export const pending = memory.data(MAX_ROWS * 8);
export const gathered = memory.data(MAX_INPUT_BYTES + MAX_ROWS * 4 + 16);

const slots = memory.data(MAX_SLOTS * 4);
const entries = memory.data(ENTRY_BYTES + 64, 16);
const hashes = memory.data(ROWS_AT_ONCE * 4);
const fetched = memory.data(ROWS_AT_ONCE * 4);
/** The place 0 stands for an empty slot. */
const FIRST_ENTRY = entries + HEADER;
let entriesEnd = FIRST_ENTRY;
let entryCount = 0;
let pendingCount = 0;
let emptyings = 0;
/** As few as have proved enough, so that they stay in the processor's cache. */
let slotCount = 1 << 14;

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

/** 32 bytes of ones, and then 32 of zeros. */
const MASKS = memory.data<i64>([-1, -1, -1, -1, 0, 0, 0, 0], 16);
const KEY_STEP = i32x4(0x1e3779b1, 0x05ebca77, 0x42b2ae3d, 0x27d4eb2f);

/** One half of the last 32 bytes or fewer of a value, with zeros for what lies past its end. */
function lastBytes(text: usize, length: i32, half: i32): v128 {
  return v128.and(v128.load(text + half), v128.load(MASKS + 32 - length + half));
}

/** Multiplies each four of these 32 bytes by those 16 further on. Without the key, nobody can make the sums agree. */
function mix(low: v128, high: v128, key: v128): v128 {
  const a = i32x4.add(low, key);
  const b = i32x4.add(high, v128.shuffle<u32>(key, key, 1, 2, 3, 0));
  return i64x2.add(i64x2.extmul_low_i32x4_u(a, b), i64x2.extmul_high_i32x4_u(a, b));
}

/** Most values fit in one step, which spares them a loop whose end would be mispredicted. */
function hashOf(text: usize, length: i32, key: v128): u32 {
  let sum = i64x2.splat(0);
  for (; length > 32; length -= 32, text += 32, key = i32x4.add(key, KEY_STEP)) {
    sum = i64x2.add(sum, inline.always(mix(v128.load(text), v128.load(text, 16), key)));
  }
  sum = i64x2.add(sum, inline.always(mix(lastBytes(text, length, 0), lastBytes(text, length, 16), key)));
  const hash = u64(i64x2.extract_lane(sum, 0) + i64x2.extract_lane(sum, 1));
  return u32(((hash ^ (hash >> 32)) * 0xd6e8feb86659fd93) >> 32);
}

function keyOf(seed: i32, serial: i32): v128 {
  const low = ((u64(seed) << 32) | u64(serial)) * 0x9e3779b97f4a7c15;
  const high = (low ^ (low >> 29)) * 0xd6e8feb86659fd93;
  return i64x2(high ^ (high >> 32), (high ^ (high >> 29)) * 0x9e3779b97f4a7c15);
}

function differences(a: usize, b: usize): u32 {
  const low = i8x16.bitmask(i8x16.eq(v128.load(a), v128.load(b)));
  return ~(low | (i8x16.bitmask(i8x16.eq(v128.load(a, 16), v128.load(b, 16))) << 16));
}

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

/** Fetches into the processor's cache what the look-ups need. With no branch between them, the fetches overlap. */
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
  return HEADER + ((length + 3) & ~3);
}

function entryOf(text: usize, length: i32, hash: u32, serial: i32): usize {
  let at = hash & (slotCount - 1);
  for (let slot: u32; (slot = load<u32>(slots + (at << 2))) != 0; at = (at + 1) & (slotCount - 1)) {
    if ((slot ^ hash) & ~PLACE_BITS) continue;
    const entry = entryIn(slot);
    if ((load<i32>(entry, 8) ^ serial) | (load<i32>(entry, 12) ^ length)) continue;
    if (inline.always(areEqual(entry + HEADER, text, length))) return entry;
  }
  const entry = entriesEnd;
  v128.store(entry, i32x4(-1, hash, serial, length));
  copy(entry + HEADER, text, length);
  store<u32>(slots + (at << 2), slotFor(entry, hash));
  entriesEnd += sizeOfEntry(length);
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
  const isFull = i32(entriesEnd - entries) > ENTRY_BYTES - MAX_INPUT_BYTES - MAX_ROWS * (HEADER + 3);
  if (isFull || entryCount > MAX_SLOTS / 2) forgetIds();
  if (entryCount > slotCount / 3 && slotCount < MAX_SLOTS) addSlots();
  if (!isConstant(rows) || lookUp(1, serial, seed) > 0) return lookUp(rows, serial, seed);
  const ids = v128.load_splat<i32>(results);
  for (let at = 0; at < rows << 2; at += 16) v128.store(results + at, ids);
  return 0;
}

function addSlots(): void {
  memory.fill(slots, 0, slotCount * 4);
  slotCount *= 2;
  for (let entry = FIRST_ENTRY; entry < entriesEnd; entry += sizeOfEntry(load<i32>(entry, 12))) {
    const hash = load<u32>(entry, 4);
    let at = hash & (slotCount - 1);
    while (load<u32>(slots + (at << 2)) != 0) at = (at + 1) & (slotCount - 1);
    store<u32>(slots + (at << 2), slotFor(entry, hash));
  }
}

/** It changes whenever the cache is emptied. */
export function cacheEpoch(): i32 {
  return emptyings;
}

export function forgetIds(): void {
  if (entryCount > 0) memory.fill(slots, 0, slotCount * 4);
  entriesEnd = FIRST_ENTRY;
  entryCount = 0;
  emptyings++;
}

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
      const entry = inline.always(entryOf(textAt(row), length, load<u32>(hashes + (at << 2)), serial));
      id = load<i32>(entry);
      store<i32>(pending + (pendingCount << 3), row);
      store<usize>(pending + (pendingCount << 3), entry, 4);
      pendingCount += i32(id < 0);
    }
    store<i32>(results + (row << 2), id);
  }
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
