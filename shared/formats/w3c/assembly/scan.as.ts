// Reads the usual lines of a W3C log, and stops at the first that is in any way unusual.
// It rejects nothing itself: plain-row.ts decides about every line that it stops at.

export const MAX_FIELDS = 128;
/** Not a power of two, or a row's numbers would all compete for one set of the cache. */
export const MAX_ROWS = 2040;
export const NUMBER_COLUMNS = 7;
/** A block and a longest line, after Windows-1252 has tripled in size. */
export const INPUT_BYTES = 5 << 20;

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

/** A bit for each of 16 bytes that is a space or a control character. */
function gapsAt(at: i32, offset: i32): u64 {
  return u64(u32(i8x16.bitmask(i8x16.le_u(v128.load(input + at + offset), i8x16.splat(SPACE))))) << offset;
}

/** Finds the fields of the line at `at`, and returns where the next line starts, or -1 if this one is unusual. */
function split(at: i32, row: usize, fields: i32): i32 {
  const first = byteAt(at);
  if (first <= HASH || first == BRACKET || first >= 0x7f) return -1;
  store<i32>(row, at);
  const last = row + (fields << 2);
  for (; row < last; at += 64) {
    let gaps = inline.always(gapsAt(at, 0) | gapsAt(at, 16) | gapsAt(at, 32) | gapsAt(at, 48));
    for (; gaps; gaps &= gaps - 1) {
      const gap = at + i32(ctz(gaps));
      store<i32>((row += 4), gap + 1);
      if (byteAt(gap) != SPACE) {
        const lineFeed = gap + i32(byteAt(gap) == 0x0d);
        return row == last && byteAt(lineFeed) == 0x0a ? lineFeed + 1 : -1;
      }
      // An empty or quoted field.
      const next = load<u8>(input + gap, 1);
      if (next <= QUOTE || next == BRACKET) return -1;
    }
  }
  return -1;
}

/** The value of one to eight digits, or -1. All are read at once, since a loop's end would be mispredicted. */
function digits(at: i32, length: i32): i32 {
  let word = (load<u64>(input + at) ^ 0x3030303030303030) << (64 - 8 * length);
  if ((word | (word + 0x7676767676767676)) & 0x8080808080808080) return -1;
  // Each product adds every lane, times its place value, to the next.
  word = ((word * ((10 << 8) + 1)) >> 8) & 0x00ff00ff00ff00ff;
  word = ((word * ((100 << 16) + 1)) >> 16) & 0x0000ffff0000ffff;
  return i32((word * ((u64(10000) << 32) + 1)) >> 32);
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

let lastClock: u64 = 0;
let lastSecond = -1;

/** Seconds since midnight for hh:mm:ss, or -1. */
function secondAt(at: i32): i32 {
  if (load<u64>(input + at) == lastClock) return lastSecond;
  const hour = digits(at, 2);
  const minute = digits(at + 3, 2);
  const second = digits(at + 6, 2);
  if (u32(hour) > 23 || u32(minute) > 59 || u32(second) > 59) return -1;
  if (byteAt(at + 2) != COLON || byteAt(at + 5) != COLON) return -1;
  lastClock = load<u64>(input + at);
  return (lastSecond = hour * 3600 + minute * 60 + second);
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
    if (length > (column == 0 ? 3 : 8)) return false;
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
