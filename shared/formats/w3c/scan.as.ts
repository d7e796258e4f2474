// Scans the usual lines of a W3C log. parser.ts reads the others.
import { byteAt, digits, input, lineStarts, MAX_FIELDS, storeField, times } from "../../rows/assembly/cells.as";

/** Where each field of the current line starts, and then its end plus one. Spare room takes a line with too many. */
const starts = memory.data((MAX_FIELDS + 128) * 4);

const SPACE: u8 = 0x20;
const QUOTE: u8 = 0x22;
const HASH: u8 = 0x23;
const DASH: u8 = 0x2d;
const SLASH: u8 = 0x2f;
const COLON: u8 = 0x3a;
const BRACKET: u8 = 0x5b;

function startOf(field: i32): i32 {
  return load<i32>(starts + (field << 2));
}

/** A bit for each of 16 bytes that is a space or a control character. */
function gapsAt(at: i32, offset: i32): u64 {
  return u64(u32(i8x16.bitmask(i8x16.le_u(v128.load(input + at + offset), i8x16.splat(SPACE))))) << offset;
}

/** Finds the fields of the line at `at`, and returns where the next line starts, or -1 if this one is unusual. */
function split(at: i32, fields: i32): i32 {
  const first = byteAt(at);
  if (first <= HASH || first == BRACKET || first >= 0x7f) return -1;
  store<i32>(starts, at);
  const last = starts + (fields << 2);
  for (let start = starts; start < last; at += 64) {
    let gaps = inline.always(gapsAt(at, 0) | gapsAt(at, 16) | gapsAt(at, 32) | gapsAt(at, 48));
    for (; gaps; gaps &= gaps - 1) {
      const gap = at + i32(ctz(gaps));
      store<i32>((start += 4), gap + 1);
      if (byteAt(gap) != SPACE) {
        const lineFeed = gap + i32(byteAt(gap) == 0x0d);
        return start == last && byteAt(lineFeed) == 0x0a ? lineFeed + 1 : -1;
      }
      // An empty or quoted field.
      const next = load<u8>(input + gap, 1);
      if (next <= QUOTE || next == BRACKET) return -1;
    }
  }
  return -1;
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

function storeTime(row: i32, date: i32, clock: i32): bool {
  if (startOf(date + 1) - startOf(date) != 11 || startOf(clock + 1) - startOf(clock) != 9) return false;
  const day = dayAt(startOf(date));
  const second = secondAt(startOf(clock));
  store<f64>(times + (row << 3), (f64(day) * 86400 + f64(second)) * 1000);
  return (day | second) >= 0;
}

function storeFields(row: i32, fields: i32): bool {
  for (let field = 0; field < fields; field++) {
    if (!inline.always(storeField(field, row, startOf(field), startOf(field + 1) - 1))) return false;
  }
  return true;
}

/** Returns the number of rows. `date`, `clock` and `path` are positions among the fields; `path` may be -1. */
export function scanW3c(at: i32, end: i32, maxRows: i32, fields: i32, date: i32, clock: i32, path: i32): i32 {
  let row = 0;
  store<i32>(lineStarts, at);
  while (at < end && row < maxRows) {
    at = split(at, fields);
    if (at < 0 || (path >= 0 && byteAt(startOf(path)) != SLASH)) break;
    if (!storeTime(row, date, clock) || !storeFields(row, fields)) break;
    store<i32>(lineStarts + (++row << 2), at);
  }
  return row;
}
