// Parses dates and times of day for the scanners (the `scan.as.ts` files). This is AssemblyScript, compiled to
// WebAssembly. Positions are byte offsets in `input`, the block of log lines that is being scanned. `dayAt` and
// `secondAt` cache their last result, because the next line usually has the same date and often the same second.
import { byteAt, digits, input } from "../rows/assembly/cells.as";

const DASH: u8 = 0x2d;
const POINT: u8 = 0x2e;
const COLON: u8 = 0x3a;
const LETTER_T: u8 = 0x54;
const LETTER_Z: u8 = 0x5a;

// The cache of `dayAt`: the first eight and the last two bytes of the last date, and its result.
let lastDateHead: u64 = 0;
let lastDateTail: u16 = 0;
let lastDay = -1;

/** Parses `yyyy-mm-dd`, and returns the days since 1970, or -1 if it is not a valid date. */
export function dayAt(at: i32): i32 {
  if (load<u64>(input + at) == lastDateHead && load<u16>(input + at, 8) == lastDateTail) return lastDay;
  if (byteAt(at + 4) != DASH || byteAt(at + 7) != DASH) return -1;
  lastDateHead = load<u64>(input + at);
  lastDateTail = load<u16>(input + at, 8);
  return (lastDay = daysSince1970(digits(at, 4), digits(at + 5, 2), digits(at + 8, 2)));
}

/** Returns the days since 1970 of a date, or -1 if the date is invalid or earlier. */
export function daysSince1970(year: i32, month: i32, day: i32): i32 {
  if (year < 1970 || month < 1 || month > 12 || day < 1) return -1;
  const days = firstDayOfMonth(year, month) + day - 1;
  return days < firstDayOfMonth(year, month + 1) ? days : -1;
}

/** Returns the days since 1970 of a month's first day. The formula starts years in March, to put the leap day last. */
function firstDayOfMonth(year: i32, month: i32): i32 {
  const years = month < 3 ? year - 1 : year;
  const months = month < 3 ? month + 9 : month - 3;
  return years * 365 + years / 4 - years / 100 + years / 400 + (153 * months + 2) / 5 - 719468;
}

// The cache of `secondAt`: the eight bytes of the last time of day, and its result.
let lastClock: u64 = 0;
let lastSecond = -1;

/** Parses `hh:mm:ss`, and returns the seconds since midnight, or -1 if it is not a valid time. */
export function secondAt(at: i32): i32 {
  if (load<u64>(input + at) == lastClock) return lastSecond;
  const hour = digits(at, 2);
  const minute = digits(at + 3, 2);
  const second = digits(at + 6, 2);
  if (u32(hour) > 23 || u32(minute) > 59 || u32(second) > 59) return -1;
  if (byteAt(at + 2) != COLON || byteAt(at + 5) != COLON) return -1;
  lastClock = load<u64>(input + at);
  return (lastSecond = hour * 3600 + minute * 60 + second);
}

/** Parses `yyyy-mm-ddThh:mm:ssZ`, which may have a fraction. Returns milliseconds since 1970, or -1 for other text. */
export function isoTimeAt(start: i32, end: i32): f64 {
  // The count of digits in the fraction: 21 bytes are the date, the time, the point and the Z. It is -1 with no point.
  const decimals = end - start - 21;
  if (decimals < -1 || byteAt(start + 10) != LETTER_T || byteAt(end - 1) != LETTER_Z) return -1;
  let ms = 0;
  if (decimals >= 0) {
    if (decimals == 0 || decimals > 8 || byteAt(start + 19) != POINT || digits(start + 20, decimals) < 0) return -1;
    ms = digits(start + 20, min(decimals, 3)) * (decimals == 1 ? 100 : decimals == 2 ? 10 : 1);
  }
  const day = dayAt(start);
  const second = secondAt(start + 11);
  return (day | second) < 0 ? -1 : (f64(day) * 86400 + f64(second)) * 1000 + f64(ms);
}
