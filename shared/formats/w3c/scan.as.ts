// The fast scanner for ordinary rows of a W3C log, in AssemblyScript that is compiled to WebAssembly. It stops at the
// first unusual line, which parser.ts then parses. Positions are byte offsets in `input`, the block of lines being
// scanned.
import { byteAt, input, lineStarts, storeField, times } from "../../rows/assembly/cells.as";
import { MAX_FIELDS } from "../../rows/kernel.constants";
import { dayAt, secondAt } from "../clock.as";

/**
 * The offset at which each field of the current line starts, followed by the end of the last field plus one. The extra
 * room is for a line with too many fields, since `split` checks the count only once in 64 bytes.
 */
const starts = memory.data((MAX_FIELDS + 128) * 4);

const SPACE: u8 = 0x20;
const QUOTE: u8 = 0x22;
const HASH: u8 = 0x23;
const SLASH: u8 = 0x2f;
const BRACKET: u8 = 0x5b;

function startOf(field: i32): i32 {
  return load<i32>(starts + (field << 2));
}

/**
 * Returns a bit mask of the spaces and control characters in the 16 bytes at `at + offset`, shifted left by `offset`.
 */
function gapsAt(at: i32, offset: i32): u64 {
  return u64(u32(i8x16.bitmask(i8x16.le_u(v128.load(input + at + offset), i8x16.splat(SPACE))))) << offset;
}

/** Fills `starts` for the line at `at`. Returns where the next line starts, or -1 if this line is unusual. */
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
      // An empty field, or one that starts with a quote or a bracket, is left to parser.ts.
      const next = load<u8>(input + gap, 1);
      if (next <= QUOTE || next == BRACKET) return -1;
    }
  }
  return -1;
}

/** Stores the row's time, and returns whether the fields `date` and `clock` are a valid `yyyy-mm-dd` and `hh:mm:ss`. */
function storeTime(row: i32, date: i32, clock: i32): bool {
  if (startOf(date + 1) - startOf(date) != 11 || startOf(clock + 1) - startOf(clock) != 9) return false;
  const day = dayAt(startOf(date));
  const second = secondAt(startOf(clock));
  store<f64>(times + (row << 3), (f64(day) * 86400 + f64(second)) * 1000);
  return (day | second) >= 0;
}

/** Stores each field of the current line, and returns whether all of them fit their columns. */
function storeFields(row: i32, fields: i32): bool {
  for (let field = 0; field < fields; field++) {
    if (!inline.always(storeField(field, row, startOf(field), startOf(field + 1) - 1))) return false;
  }
  return true;
}

/**
 * Scans lines from `at` until `end`, `maxRows` or an unusual line, and returns the number of rows. `fields` is the
 * number of fields in a row. `date`, `clock` (the time of day) and `path` are positions among them; `path` may be -1.
 */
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
