// AssemblyScript: the kernel's input buffer, and the cells in which a format's scanner stores the values that it finds.
// The kernel is the WebAssembly module that reads log lines; ../kernel.ts is its TypeScript side. A scanner reads only
// lines of the usual form. It stops at any other line, which the format's plain TypeScript parser then reads or rejects.
//
// A "field" is one position in a log line, such as the status. A "cell" is the slot for one field's value in one row.
import {
  ADDRESS,
  CHAIN,
  HOST,
  IGNORED,
  MAX_FIELDS,
  MAX_INPUT_BYTES,
  MAX_ROWS,
  PLUS_FOR_SPACE,
  SECONDS,
  STATUS,
  TEXT,
  USER,
  WHOLE_NUMBER,
} from "../kernel.constants";
import { isChain, isHost, isIpv4, isIpv6, isUser } from "./shapes.as";

/** The lines to scan. The buffer has spare room because vector loads read up to 64 bytes past the last line feed. */
export const input = memory.data(MAX_INPUT_BYTES + 128, 16);
/** One cell of 8 bytes for each field and row. A cell holds a number, or a span: the start and end of text in `input`. */
export const cells = memory.data(MAX_FIELDS * MAX_ROWS * 8, 8);
/** The time of each row, as a double of milliseconds since 1970. */
export const times = memory.data(MAX_ROWS * 8, 8);
/** The offset in `input` of each row's line, followed by the offset where the scan stopped. */
export const lineStarts = memory.data((MAX_ROWS + 1) * 4);
/** One byte for each field, with its kind from ../kernel.constants.ts. The caller sets these before a scan. */
export const kinds = memory.data(MAX_FIELDS);

const SPACE: u8 = 0x20;
const PLUS: u8 = 0x2b;
const DASH: u8 = 0x2d;
const POINT: u8 = 0x2e;

/** Returns the byte at an offset in `input`. */
export function byteAt(at: i32): u8 {
  return load<u8>(input + at);
}

/**
 * Parses one to eight decimal digits in `input`, and returns -1 if one of the bytes is not a digit. The digits are read
 * as one 64-bit word, because the processor would mispredict the end of a loop.
 */
export function digits(at: i32, length: i32): i32 {
  let word = (load<u64>(input + at) ^ 0x3030303030303030) << (64 - 8 * length);
  // After the XOR, a digit is a byte from 0 to 9. Adding 0x76 sets the top bit of any byte above 9.
  if ((word | (word + 0x7676767676767676)) & 0x8080808080808080) return -1;
  // Each step joins neighbouring numbers: single digits into pairs, pairs into fours, and fours into the whole.
  word = ((word * ((10 << 8) + 1)) >> 8) & 0x00ff00ff00ff00ff;
  word = ((word * ((100 << 16) + 1)) >> 16) & 0x0000ffff0000ffff;
  return i32((word * ((u64(10000) << 32) + 1)) >> 32);
}

/** Replaces each `+` in a part of `input` by a space, in place. */
function restoreSpaces(at: i32, end: i32): void {
  const lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  for (; at < end; at += 16) {
    const bytes = v128.load(input + at);
    let pluses = i8x16.eq(bytes, i8x16.splat(PLUS));
    if (end - at < 16) pluses = v128.and(pluses, i8x16.lt_s(lanes, i8x16.splat(i8(end - at))));
    v128.store(input + at, v128.bitselect(i8x16.splat(SPACE), bytes, pluses));
  }
}

/** Parses seconds with three digits after the point, as nginx writes them. Returns NaN for any other form. */
function secondsAt(start: i32, length: i32): f64 {
  const point = start + length - 4;
  if (length < 5 || length > 10 || byteAt(point) != POINT) return NaN;
  const whole = digits(start, length - 4);
  const fraction = digits(point + 1, 3);
  return (whole | fraction) < 0 ? NaN : f64(whole * 1000 + fraction) / 1000;
}

/** Returns whether the text at the address `text` has the shape that its kind of field requires. */
function hasShape(kind: i32, text: usize, length: i32): bool {
  if (kind == ADDRESS) return inline.always(isIpv4(text, length)) || isIpv6(text, length);
  if (kind == HOST) return inline.always(isHost(text, length));
  return kind == CHAIN ? isChain(text, length) : kind == USER && isUser(text, length);
}

/**
 * Stores the value from `start` up to `end` in its cell. Returns false if the value is not a usual one for the field's
 * kind, in which case the scanner must stop at this line. A single dash is stored as a missing value.
 */
export function storeField(field: i32, row: i32, start: i32, end: i32): bool {
  const cell = cells + ((field * MAX_ROWS + row) << 3);
  const kind = i32(load<u8>(kinds + field));
  const length = end - start;
  const isMissing = length == 1 && byteAt(start) == DASH;
  if (kind >= TEXT) {
    store<i32>(cell, start);
    store<i32>(cell, isMissing ? start : end, 4);
    if (kind == PLUS_FOR_SPACE) restoreSpaces(start, end);
    return kind < ADDRESS || isMissing || (length > 0 && inline.always(hasShape(kind, input + start, length)));
  }
  if (kind == IGNORED) return true;
  if (kind == SECONDS) {
    store<f64>(cell, secondsAt(start, length));
    return !isNaN(load<f64>(cell));
  }
  if (!isMissing && (kind == WHOLE_NUMBER ? length == 0 || length > 8 : kind == STATUS && length != 3)) return false;
  const value = inline.always(digits(start, length));
  store<f64>(cell, isMissing ? NaN : f64(value));
  return value >= 0 || isMissing;
}

/** Stores the span of text that needs no check and no change. Returns true, so that it chains like `storeField`. */
export function storeText(field: i32, row: i32, start: i32, end: i32): bool {
  const cell = cells + ((field * MAX_ROWS + row) << 3);
  store<i32>(cell, start);
  store<i32>(cell, end, 4);
  return true;
}

/** Stores a missing value: an empty span for text, and NaN for a number. Returns true, like `storeText`. */
export function storeMissing(field: i32, row: i32): bool {
  // The double 0 has only zero bits, so it reads as the span from 0 to 0.
  store<f64>(cells + ((field * MAX_ROWS + row) << 3), i32(load<u8>(kinds + field)) >= TEXT ? 0 : NaN);
  return true;
}
