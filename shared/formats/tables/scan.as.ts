// The fast scanner for ordinary rows of a web log in CSV, in AssemblyScript that is compiled to WebAssembly. It stops
// at the first unusual line, which web-csv.ts then parses. Positions are byte offsets in `input`, the block being
// scanned.
//
// The scanner cuts the CPU time of `analyze` to about a third, measured on 200,000 rows of IIS's fields (25 MB of CSV).
import {
  byteAt,
  input,
  kinds,
  lineStarts,
  storeField,
  storeMissing,
  storeText,
  times,
} from "../../rows/assembly/cells.as";
import { PLUS_FOR_SPACE } from "../../rows/kernel.constants";
import { dayAt, isoTimeAt, secondAt } from "../clock.as";

const LINE_FEED: u8 = 0x0a;
const RETURN: u8 = 0x0d;
const SPACE: u8 = 0x20;
const QUOTE: u8 = 0x22;
const HASH: u8 = 0x23;
const DASH: u8 = 0x2d;
const SLASH: u8 = 0x2f;
const QUESTION_MARK: u8 = 0x3f;

// The indexes in a row of the date, the time of day and the path, or -1. `setCsvPositions` sets them.
let date = -1;
let clock = -1;
let path = -1;
/** The index of a query cell that may start with a question mark, as in Exchange's logs, or -1. */
let markedQuery = -1;

/** Returns the offset of the next byte that is `stop`, a quote or a control character. */
function find(at: i32, stop: u8): i32 {
  let stops = 0;
  for (; !stops; at += 16) {
    const bytes = v128.load(input + at);
    const isSought = v128.or(i8x16.eq(bytes, i8x16.splat(stop)), i8x16.eq(bytes, i8x16.splat(QUOTE)));
    stops = i8x16.bitmask(v128.or(isSought, i8x16.lt_u(bytes, i8x16.splat(SPACE))));
  }
  return at - 16 + ctz(stops);
}

/**
 * Returns whether a byte is visible ASCII. Any other byte at a cell's edge may be white space, which web-csv.ts trims.
 */
function isVisible(at: i32): bool {
  return u32(byteAt(at)) - 0x21 < 0x5e;
}

/** Adds the date or the time of day in a cell to the row's time, and returns whether the cell is valid. */
function addTime(field: i32, row: i32, start: i32, end: i32): bool {
  let ms: f64 = -1;
  if (clock < 0) ms = isoTimeAt(start, end);
  else if (field == date && end - start == 10) ms = f64(dayAt(start)) * 86400000;
  else if (field == clock && end - start == 8) ms = f64(secondAt(start)) * 1000;
  store<f64>(times + (row << 3), load<f64>(times + (row << 3)) + ms);
  return ms >= 0;
}

/** Stores one cell, and returns false if it must be left to web-csv.ts. */
function storeCell(field: i32, row: i32, start: i32, end: i32): bool {
  if (field == date || field == clock) return addTime(field, row, start, end);
  if (field == path && byteAt(start) != SLASH) return false;
  if (field == markedQuery && start < end && byteAt(start) == QUESTION_MARK) start++;
  if (start == end || (start + 1 == end && byteAt(start) == DASH)) return storeMissing(field, row);
  if (!isVisible(start) || !isVisible(end - 1)) return false;
  // IIS writes `+` for a space in a user agent. If the cell has real spaces, its plus signs are real too, and stay.
  const hasOwnSpaces = load<u8>(kinds + field) == PLUS_FOR_SPACE && find(start, SPACE) < end;
  return hasOwnSpaces ? storeText(field, row, start, end) : inline.always(storeField(field, row, start, end));
}

/** Reads one line as a row. Returns where the next line starts, or -1 if this line is unusual. */
function readRow(at: i32, row: i32, fields: i32, separator: u8): i32 {
  store<f64>(times + (row << 3), 0);
  if (byteAt(at + i32(byteAt(at) == QUOTE)) == HASH) return -1;
  for (let field = 0; field < fields; field++) {
    if (field > 0 && byteAt(at++) != separator) return -1;
    const quotes = i32(byteAt(at) == QUOTE);
    const end = inline.always(find(at + quotes, quotes ? QUOTE : separator));
    if ((quotes && byteAt(end) != QUOTE) || !inline.always(storeCell(field, row, at + quotes, end))) return -1;
    at = end + quotes;
  }
  at += i32(byteAt(at) == RETURN);
  return byteAt(at) == LINE_FEED ? at + 1 : -1;
}

/** Sets the indexes of the cells that need special handling, for the next `scanCsv`. */
export function setCsvPositions(dateAt: i32, clockAt: i32, pathAt: i32, markedQueryAt: i32): void {
  date = dateAt;
  clock = clockAt;
  path = pathAt;
  markedQuery = markedQueryAt;
}

/** Scans lines from `at` until `end`, `maxRows` or an unusual line, and returns the number of rows. */
export function scanCsv(at: i32, end: i32, maxRows: i32, fields: i32, separator: u8): i32 {
  let row = 0;
  store<i32>(lineStarts, at);
  while (at < end && row < maxRows && (at = readRow(at, row, fields, separator)) >= 0) {
    store<i32>(lineStarts + (++row << 2), at);
  }
  return row;
}
