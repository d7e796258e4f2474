// Reads the usual lines of a W3C log, and stops at the first that is in any way unusual.
// It rejects nothing itself: plain-row.ts decides about every line that it stops at.

export const MAX_FIELDS = 128;
export const MAX_ROWS = 2048;
export const NUMBER_COLUMNS = 7;
/** A block and a longest line, after Windows-1252 has tripled in size. */
export const INPUT_BYTES = 4 << 20;

/** Vector loads run up to 64 bytes past the last line feed. */
export const input = memory.data(INPUT_BYTES + 128, 16);
/** The positions of the date, the time, the path and each number column (status first); -1 where there is none. */
export const positions = memory.data((3 + NUMBER_COLUMNS) * 4);
/** For each row, the offset of each field and then of the row's end plus one. Spare room takes a line with too many. */
export const starts = memory.data(((MAX_FIELDS + 1) * MAX_ROWS + 128) * 4);
/** One column of times, and then the number columns. */
export const numbers = memory.data((1 + NUMBER_COLUMNS) * MAX_ROWS * 8, 8);

/** Where the last scan stopped. */
export let stoppedAt = 0;

const SPACE: u8 = 0x20;
const QUOTE: u8 = 0x22;
const HASH: u8 = 0x23;
const DASH: u8 = 0x2d;
const SLASH: u8 = 0x2f;
const COLON: u8 = 0x3a;
const BRACKET: u8 = 0x5b;

function byteAt(at: i32): u8 {
  return load<u8>(input + at);
}

function startOf(row: usize, field: i32): i32 {
  return load<i32>(row + (field << 2));
}

/** Finds the fields of the line at `at`, and returns where the next line starts, or -1 if this one is unusual. */
function split(at: i32, row: usize, fields: i32): i32 {
  const first = byteAt(at);
  if (first <= HASH || first == BRACKET || first >= 0x7f) return -1;
  store<i32>(row, at);
  let count = 1;
  let controls: u64 = 0;
  for (; ; at += 64) {
    let spaces: u64 = 0;
    for (let lane = 0; lane < 64; lane += 16) {
      const bytes = v128.load(input + at + lane);
      spaces |= u64(i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(SPACE)))) << lane;
      controls |= u64(i8x16.bitmask(i8x16.lt_u(bytes, i8x16.splat(SPACE)))) << lane;
    }
    // Only the spaces before the first control character belong to this line.
    for (spaces &= (controls - 1) & ~controls; spaces; spaces &= spaces - 1) {
      const start = at + i32(ctz(spaces)) + 1;
      if (byteAt(start) <= QUOTE || byteAt(start) == BRACKET) return -1;
      store<i32>(row + (count++ << 2), start);
    }
    if (count > fields) return -1;
    if (controls) break;
  }
  const end = at + i32(ctz(controls));
  const lineFeed = end + i32(byteAt(end) == 0x0d);
  store<i32>(row + (fields << 2), end + 1);
  return count == fields && byteAt(lineFeed) == 0x0a ? lineFeed + 1 : -1;
}

/** The value of some digits, or -1. */
function digits(at: i32, length: i32): i32 {
  let value = 0;
  for (const end = at + length; at < end; at++) {
    const digit = u32(byteAt(at)) - 0x30;
    if (digit > 9) return -1;
    value = value * 10 + digit;
  }
  return value;
}

let lastDateHead: u64 = 0;
let lastDateTail: u16 = 0;
let lastDay = -1;

/** Days since 1970 for yyyy-mm-dd, or -1. */
function dayAt(at: i32): i32 {
  if (load<u64>(input + at) == lastDateHead && load<u16>(input + at, 8) == lastDateTail) return lastDay;
  const year = digits(at, 4);
  const month = digits(at + 5, 2);
  const day = digits(at + 8, 2);
  if (byteAt(at + 4) != DASH || byteAt(at + 7) != DASH || year < 1970 || month < 1 || month > 12 || day < 1) return -1;
  const days = firstOf(year, month) + day - 1;
  if (days >= firstOf(year, month + 1)) return -1;
  lastDateHead = load<u64>(input + at);
  lastDateTail = load<u16>(input + at, 8);
  return (lastDay = days);
}

/** Days since 1970 for the first of a month. Years start in March here, which puts the leap day last. */
function firstOf(year: i32, month: i32): i32 {
  const years = month < 3 ? year - 1 : year;
  const months = month < 3 ? month + 9 : month - 3;
  return years * 365 + years / 4 - years / 100 + years / 400 + (153 * months + 2) / 5 - 719468;
}

/** Seconds since midnight for hh:mm:ss, or -1. */
function secondAt(at: i32): i32 {
  const hour = inline.always(digits(at, 2));
  const minute = inline.always(digits(at + 3, 2));
  const second = inline.always(digits(at + 6, 2));
  if (u32(hour) > 23 || u32(minute) > 59 || u32(second) > 59) return -1;
  return byteAt(at + 2) == COLON && byteAt(at + 5) == COLON ? hour * 3600 + minute * 60 + second : -1;
}

/** Fills in one row of the number columns, and returns whether all its values are usual. */
function convert(row: usize, out: usize): bool {
  const date = load<i32>(positions);
  const time = load<i32>(positions, 4);
  const path = load<i32>(positions, 8);
  if (startOf(row, date + 1) - startOf(row, date) != 11 || startOf(row, time + 1) - startOf(row, time) != 9)
    return false;
  if (path >= 0 && byteAt(startOf(row, path)) != SLASH) return false;
  const day = dayAt(startOf(row, date));
  const second = secondAt(startOf(row, time));
  if ((day | second) < 0) return false;
  store<f64>(out, (f64(day) * 86400 + f64(second)) * 1000);

  for (let column = 0; column < NUMBER_COLUMNS; column++) {
    const field = load<i32>(positions + (column << 2), 12);
    if (field < 0) continue;
    const start = startOf(row, field);
    const length = startOf(row, field + 1) - start - 1;
    if (length > (column == 0 ? 3 : 9)) return false;
    const value = inline.always(digits(start, length));
    if (value < 0 && (length > 1 || byteAt(start) != DASH)) return false;
    store<f64>(out + (column + 1) * MAX_ROWS * 8, value < 0 ? NaN : f64(value));
  }
  return true;
}

/** Reads lines from `at` as rows from `rows` on, and returns the number of rows. The input ends in a line feed. */
export function scan(at: i32, end: i32, rows: i32, fields: i32): i32 {
  for (; at < end && rows < MAX_ROWS; rows++) {
    const row = starts + ((rows * (fields + 1)) << 2);
    const next = split(at, row, fields);
    if (next < 0 || !convert(row, numbers + (rows << 3))) break;
    at = next;
  }
  stoppedAt = at;
  return rows;
}
