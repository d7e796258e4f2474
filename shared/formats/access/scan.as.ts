// The fast scanner for ordinary lines of an access log, in AssemblyScript that is compiled to WebAssembly. For each
// line it runs a program that scanner.ts has built from the log's layout, with one step for each value.
//
// Positions are byte offsets in `input`, the block of lines being scanned. Each `read…` function returns where its part
// of the line ends, or -1 if that part is unusual, for example because it has an escape. TypeScript then parses that
// line.
//
// A step's "literal" is the fixed text after its value. A "field" is the index under which a value is stored.
import { byteAt, digits, input, lineStarts, storeField, storeText, times } from "../../rows/assembly/cells.as";
import { areEqual } from "../../rows/assembly/text.as";
import { dayAt, daysSince1970, secondAt } from "../clock.as";
import {
  CHARACTERS,
  CHARACTERS_AT,
  FIELD_AT,
  LIST,
  LITERAL_AT,
  LITERAL_LENGTH_AT,
  MAX_STEPS,
  REQUEST,
  RULE_AT,
  STEP_BYTES,
  TIME_ISO,
  TIME_LOCAL,
  UP_TO_LITERAL,
} from "./program.constants";

/** The memory to which scanner.ts copies the program's steps. */
export const program = memory.data(MAX_STEPS * STEP_BYTES);

const SPACE: u8 = 0x20;
const QUOTE: u8 = 0x22;
const HASH: u8 = 0x23;
const PLUS: u8 = 0x2b;
const COMMA: u8 = 0x2c;
const DASH: u8 = 0x2d;
const POINT: u8 = 0x2e;
const SLASH: u8 = 0x2f;
const COLON: u8 = 0x3a;
const QUESTION_MARK: u8 = 0x3f;
const LETTER_T: u8 = 0x54;
const BACKSLASH: u8 = 0x5c;
/** The bytes of "HTTP", as a little-endian 32-bit word. */
const HTTP = 0x50545448;

const MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec";

/** Returns the offset of the next byte that is `a`, `b`, `c`, a backslash or a control character. */
function find(at: i32, a: u8, b: u8, c: u8): i32 {
  let stops = 0;
  for (; !stops; at += 16) {
    const bytes = v128.load(input + at);
    const isSought = v128.or(
      i8x16.eq(bytes, i8x16.splat(a)),
      v128.or(i8x16.eq(bytes, i8x16.splat(b)), i8x16.eq(bytes, i8x16.splat(c))),
    );
    const isUnusual = v128.or(i8x16.eq(bytes, i8x16.splat(BACKSLASH)), i8x16.lt_u(bytes, i8x16.splat(SPACE)));
    stops = i8x16.bitmask(v128.or(isSought, isUnusual));
  }
  return at - 16 + ctz(stops);
}

/** Reads `GET /path?query HTTP/1.1`, and stores its four parts in four fields, starting at `field`. */
function readRequest(at: i32, field: i32, row: i32): i32 {
  let path = at;
  while (u32(byteAt(path)) - 0x41 < 26) path++;
  if (path == at || byteAt(path++) != SPACE || byteAt(path) != SLASH) return -1;
  const pathEnd = inline.always(find(path, SPACE, QUOTE, QUESTION_MARK));
  const query = pathEnd + i32(byteAt(pathEnd) == QUESTION_MARK);
  const queryEnd = inline.always(find(query, SPACE, QUOTE, QUOTE));
  const protocol = queryEnd + 1;
  if (byteAt(queryEnd) != SPACE || byteAt(query) == DASH || load<u32>(input + protocol) != HTTP) return -1;
  if (byteAt(protocol + 4) != SLASH || byteAt(protocol + 6) != POINT) return -1;
  if ((digits(protocol + 5, 1) | digits(protocol + 7, 1)) < 0) return -1;
  storeText(field, row, at, path - 1);
  storeText(field + 1, row, path, pathEnd);
  storeText(field + 2, row, query, queryEnd);
  storeText(field + 3, row, protocol, protocol + 8);
  return protocol + 8;
}

// The cache of `ncsaDayAt`: the first eight and the last four bytes of the last date, and its result.
let lastDateHead: u64 = 0;
let lastDateTail: u32 = 0;
let lastDay = -1;

/** Parses `dd/Mon/yyyy:`, and returns the days since 1970, or -1 if it is not a valid date. */
function ncsaDayAt(at: i32): i32 {
  if (load<u64>(input + at) == lastDateHead && load<u32>(input + at, 8) == lastDateTail) return lastDay;
  if (byteAt(at + 2) != SLASH || byteAt(at + 6) != SLASH || byteAt(at + 11) != COLON) return -1;
  let month = 12;
  while (month > 0 && !isMonthAt(at + 3, month)) month--;
  lastDateHead = load<u64>(input + at);
  lastDateTail = load<u32>(input + at, 8);
  return (lastDay = daysSince1970(digits(at + 7, 4), month, digits(at, 2)));
}

function isMonthAt(at: i32, month: i32): bool {
  for (let letter = 0; letter < 3; letter++) {
    if (i32(byteAt(at + letter)) != MONTHS.charCodeAt(3 * (month - 1) + letter)) return false;
  }
  return true;
}

/**
 * Stores a row's time in UTC, given its local day and second. Returns where the zone offset ends, or -1 if the time is
 * not valid. `zone` is the position of the offset's sign, and `minutes` that of its last two digits.
 */
function storeTime(row: i32, day: i32, second: i32, zone: i32, minutes: i32): i32 {
  const sign = byteAt(zone);
  const hour = digits(zone + 1, 2);
  const minute = digits(minutes, 2);
  if (day < 1 || second < 0 || (sign != PLUS && sign != DASH) || u32(hour) > 19 || u32(minute) > 59) return -1;
  const offset = (hour * 3600 + minute * 60) * (sign == PLUS ? 1 : -1);
  store<f64>(times + (row << 3), (f64(day) * 86400 + f64(second - offset)) * 1000);
  // Day 2932896 is 9999-12-31. With its zone offset, a time on that day may fall in the year 10000.
  return day < 2932896 ? minutes + 2 : -1;
}

/** The length of `dd/Mon/yyyy:hh:mm:ss +hhmm`. */
const LOCAL_TIME_BYTES = 26;
/** The position of the previous line's time. */
let lastTimeAt = 0;

/**
 * Reads an NCSA time. In a busy log a line usually has the same time as the line before, whose result is then reused.
 */
function readLocalTime(at: i32, row: i32): i32 {
  const isRepeat = row > 0 && inline.always(areEqual(input + at, input + lastTimeAt, LOCAL_TIME_BYTES));
  lastTimeAt = at;
  if (isRepeat) {
    store<f64>(times + (row << 3), load<f64>(times + ((row - 1) << 3)));
    return at + LOCAL_TIME_BYTES;
  }
  return byteAt(at + 20) == SPACE ? storeTime(row, ncsaDayAt(at), secondAt(at + 12), at + 21, at + 24) : -1;
}

/** Reads and stores the value of one step, by the step's rule. */
function readValue(at: i32, step: usize, row: i32): i32 {
  const rule = load<u8>(step, RULE_AT);
  const field = load<u8>(step, FIELD_AT);
  let end = at;
  if (rule == UP_TO_LITERAL) {
    const stop = load<u8>(step, LITERAL_LENGTH_AT) ? load<u8>(step, LITERAL_AT) : SPACE;
    end = inline.always(find(at, stop, QUOTE, QUOTE));
  } else if (rule == CHARACTERS && byteAt(at) == DASH) {
    if (digits(++end, 1) >= 0) return -1;
  } else if (rule == CHARACTERS || rule == LIST) {
    while (load<u8>(step + byteAt(end), CHARACTERS_AT)) end++;
    if (end == at) return -1;
    if (rule == LIST && (byteAt(end) == COMMA || byteAt(end + 1) == COLON)) return -1;
  } else if (rule == REQUEST) {
    return readRequest(at, field, row);
  } else if (rule == TIME_LOCAL) {
    return inline.always(readLocalTime(at, row));
  } else if (rule == TIME_ISO) {
    if (byteAt(at + 10) != LETTER_T || byteAt(at + 22) != COLON) return -1;
    return storeTime(row, dayAt(at), secondAt(at + 11), at + 19, at + 23);
  } else return at;
  return inline.always(storeField(field, row, at, end)) ? end : -1;
}

/**
 * Reads one line by running every step, and checks the literal after each value. Returns where the next line starts.
 */
function readLine(at: i32, steps: i32, row: i32): i32 {
  if (byteAt(at) == HASH) return -1;
  for (let step = program; step < program + steps * STEP_BYTES; step += STEP_BYTES) {
    at = inline.always(readValue(at, step, row));
    if (at < 0) return -1;
    for (let literal = step + LITERAL_AT, end = literal + load<u8>(step, LITERAL_LENGTH_AT); literal < end; literal++) {
      if (byteAt(at++) != load<u8>(literal)) return -1;
    }
  }
  const lineFeed = at + i32(byteAt(at) == 0x0d);
  return byteAt(lineFeed) == 0x0a ? lineFeed + 1 : -1;
}

/** Scans lines from `at` until `end`, `maxRows` or an unusual line, and returns the number of rows. */
export function scanAccess(at: i32, end: i32, maxRows: i32, steps: i32): i32 {
  let row = 0;
  store<i32>(lineStarts, at);
  while (at < end && row < maxRows && (at = readLine(at, steps, row)) >= 0) store<i32>(lineStarts + (++row << 2), at);
  return row;
}
