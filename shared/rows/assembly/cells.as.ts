// Where a format's scanner puts the values that it finds. ../kernel.ts is the TypeScript side.
// A scanner reads only usual lines. It stops at any other, and leaves the verdict to the format's plain parser.
import { isChain, isHost, isIpv4, isIpv6, isUser } from "./shapes.as";

export const MAX_FIELDS = 128;
/** Not a power of two, or a row's cells would all compete for one set of the processor's cache. */
export const MAX_ROWS = 2040;
/** A block and a longest line, after Windows-1252 has tripled in size. */
export const INPUT_BYTES = 5 << 20;

/** Vector loads run up to 64 bytes past the last line feed. */
export const input = memory.data(INPUT_BYTES + 128, 16);
/** For each field, one cell of 8 bytes for each row: a number, or the start and end of a span of `input`. */
export const cells = memory.data(MAX_FIELDS * MAX_ROWS * 8, 8);
export const times = memory.data(MAX_ROWS * 8, 8);
/** Where each row's line starts, and then where the scan stopped. */
export const lineStarts = memory.data((MAX_ROWS + 1) * 4);

// The kinds of field, as in ../kernel.ts.
const IGNORED: u8 = 0;
const STATUS: u8 = 1;
const WHOLE_NUMBER: u8 = 2;
const SECONDS: u8 = 3;
const TEXT: u8 = 4;
export const PLUS_FOR_SPACE: u8 = 5;
const ADDRESS: u8 = 6;
const CHAIN: u8 = 7;
const HOST: u8 = 8;
const USER: u8 = 9;
export const kinds = memory.data(MAX_FIELDS);

export function byteAt(at: i32): u8 {
  return load<u8>(input + at);
}

/** The value of one to eight digits, or -1. All are read at once, since a loop's end would be mispredicted. */
export function digits(at: i32, length: i32): i32 {
  let word = (load<u64>(input + at) ^ 0x3030303030303030) << (64 - 8 * length);
  if ((word | (word + 0x7676767676767676)) & 0x8080808080808080) return -1;
  // Each product adds every lane, times its place value, to the next.
  word = ((word * ((10 << 8) + 1)) >> 8) & 0x00ff00ff00ff00ff;
  word = ((word * ((100 << 16) + 1)) >> 16) & 0x0000ffff0000ffff;
  return i32((word * ((u64(10000) << 32) + 1)) >> 32);
}

function restoreSpaces(at: i32, end: i32): void {
  const lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  for (; at < end; at += 16) {
    const bytes = v128.load(input + at);
    let pluses = i8x16.eq(bytes, i8x16.splat(0x2b));
    if (end - at < 16) pluses = v128.and(pluses, i8x16.lt_s(lanes, i8x16.splat(i8(end - at))));
    v128.store(input + at, v128.bitselect(i8x16.splat(0x20), bytes, pluses));
  }
}

/** Seconds with three digits after the point, as nginx writes them, or NaN. */
function secondsAt(start: i32, length: i32): f64 {
  const point = start + length - 4;
  if (length < 5 || length > 10 || byteAt(point) != 0x2e) return NaN;
  const whole = digits(start, length - 4);
  const fraction = digits(point + 1, 3);
  return (whole | fraction) < 0 ? NaN : f64(whole * 1000 + fraction) / 1000;
}

function hasShape(kind: u8, text: usize, length: i32): bool {
  if (kind == ADDRESS) return inline.always(isIpv4(text, length)) || isIpv6(text, length);
  if (kind == HOST) return inline.always(isHost(text, length));
  return kind == CHAIN ? isChain(text, length) : kind == USER && isUser(text, length);
}

/** Stores one value, and returns whether it is a usual one of its kind. A dash is a missing value. */
export function storeField(field: i32, row: i32, start: i32, end: i32): bool {
  const cell = cells + ((field * MAX_ROWS + row) << 3);
  const kind = load<u8>(kinds + field);
  const length = end - start;
  const isMissing = length == 1 && byteAt(start) == 0x2d;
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

/** For text that needs no check and no change. */
export function storeText(field: i32, row: i32, start: i32, end: i32): bool {
  const cell = cells + ((field * MAX_ROWS + row) << 3);
  store<i32>(cell, start);
  store<i32>(cell, end, 4);
  return true;
}

export function storeMissing(field: i32, row: i32): bool {
  // All zeros are an empty span.
  store<f64>(cells + ((field * MAX_ROWS + row) << 3), load<u8>(kinds + field) >= TEXT ? 0 : NaN);
  return true;
}
