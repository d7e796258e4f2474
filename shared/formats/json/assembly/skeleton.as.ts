// Takes the values out of JSON text. What is left, the skeleton, has a mark in place of each. Only the values are
// checked here: the text is valid JSON if they are and the skeleton is, and JSON.parse decides about the skeleton.

export const MAX_BYTES = 1 << 15;
export const MAX_VALUES = 512;

/** Vector loads and stores run up to 16 bytes past the end. */
export const input = memory.data(MAX_BYTES + 32, 16);
export const skeleton = memory.data(MAX_BYTES + 32, 16);
/** For each value, where it starts and ends, and whether it has an escape. */
export const values = memory.data(MAX_VALUES * 12);

// The marks, as ../template.ts knows them. JSON has these bytes nowhere, not even in a string.
const TEXT: u8 = 1;
const WHOLE_NUMBER: u8 = 2;
const FRACTION: u8 = 3;
const BOOLEAN: u8 = 4;

/** A double tells apart all numbers of this many digits. */
const EXACT_DIGITS = 15;

const TAB: u8 = 0x09;
const SPACE: u8 = 0x20;
const QUOTE: u8 = 0x22;
const MINUS: u8 = 0x2d;
const POINT: u8 = 0x2e;
const ZERO: u8 = 0x30;
const NINE: u8 = 0x39;
const COLON: u8 = 0x3a;
const BACKSLASH: u8 = 0x5c;
// As little-endian words.
const TRUE = 0x65757274;
const FALS = 0x736c6166;

// Of the value that was read last.
let hasEscape = false;
let isWhole = false;

function byteAt(at: i32): u8 {
  return load<u8>(input + at);
}

function isDigit(byte: u8): bool {
  return u32(byte - ZERO) < 10;
}

// Each of the following returns where something ends, or -1 if it is wrong or unusual.

function endOfEscape(at: i32): i32 {
  const letter = byteAt(at + 1);
  if (letter == 0x75) {
    for (let digit = at + 2; digit < at + 6; digit++) {
      if (!isDigit(byteAt(digit)) && u32(i32(byteAt(digit) | 0x20) - 0x61) > 5) return -1;
    }
    return at + 6;
  }
  // " \ / b f n r t
  const known = i8x16(0x22, 0x5c, 0x2f, 0x62, 0x66, 0x6e, 0x72, 0x74, 0x22, 0x22, 0x22, 0x22, 0x22, 0x22, 0x22, 0x22);
  return v128.any_true(i8x16.eq(known, i8x16.splat(letter))) ? at + 2 : -1;
}

function endOfString(at: i32): i32 {
  hasEscape = false;
  for (at++; at >= 0;) {
    const bytes = v128.load(input + at);
    const isSpecial = v128.or(i8x16.eq(bytes, i8x16.splat(QUOTE)), i8x16.eq(bytes, i8x16.splat(BACKSLASH)));
    const stops = i8x16.bitmask(v128.or(isSpecial, i8x16.le_u(bytes, i8x16.splat(SPACE - 1))));
    if (!stops) {
      at += 16;
      continue;
    }
    at += ctz(stops);
    if (byteAt(at) == QUOTE) return at + 1;
    hasEscape = true;
    at = byteAt(at) == BACKSLASH ? endOfEscape(at) : -1;
  }
  return -1;
}

function endOfDigits(at: i32): i32 {
  while (isDigit(byteAt(at))) at++;
  return at;
}

function endOfRun(at: i32, byte: u8): i32 {
  while (byteAt(at) == byte) at++;
  return at;
}

/** An exponent stays in the skeleton, and makes that invalid. */
function endOfNumber(at: i32): i32 {
  const first = at + i32(byteAt(at) == MINUS);
  const point = endOfDigits(first);
  if (point == first || point - first > EXACT_DIGITS || (byteAt(first) == ZERO && point > first + 1)) return -1;
  isWhole = true;
  if (byteAt(point) != POINT) return point;

  const end = endOfDigits(point + 1);
  const zerosEnd = endOfRun(point + 1, ZERO);
  isWhole = zerosEnd == end;
  const mayRoundToWhole = !isWhole && max(zerosEnd, endOfRun(point + 1, NINE)) - first > EXACT_DIGITS;
  return end == point + 1 || mayRoundToWhole ? -1 : end;
}

function endOfBoolean(at: i32): i32 {
  if (load<u32>(input + at) == TRUE) return at + 4;
  return load<u32>(input + at) == FALS && byteAt(at + 4) == 0x65 ? at + 5 : -1;
}

/** Returns where the copy ends. It may write up to 16 bytes more, which is quicker than stopping in time. */
function copy(to: usize, start: i32, end: i32): usize {
  for (let at = 0; at < end - start; at += 16) v128.store(to + at, v128.load(input + start + at));
  return to + end - start;
}

/** Returns the length of the skeleton, or -1 if the text is wrong or unusual. */
export function strip(length: i32): i32 {
  // Ends every value that the text leaves open.
  store<u8>(input + length, 0);
  let to = skeleton;
  let value = values;
  let copied = 0;
  for (let at = 0; at < length;) {
    const byte = byteAt(at);
    let end: i32;
    let mark = TEXT;
    if (byte == QUOTE) {
      end = inline.always(endOfString(at));
      if (end >= 0 && byteAt(end) == COLON) {
        at = end + 1;
        continue;
      }
    } else if (isDigit(byte) || byte == MINUS) {
      end = endOfNumber(at);
      mark = isWhole ? WHOLE_NUMBER : FRACTION;
    } else if (byte == u8(TRUE) || byte == u8(FALS)) {
      end = endOfBoolean(at);
      mark = BOOLEAN;
    } else {
      if (byte < TAB) return -1;
      at++;
      continue;
    }

    if (end < 0 || value == values + MAX_VALUES * 12) return -1;
    store<i32>(value, at);
    store<i32>(value, end, 4);
    store<i32>(value, i32(hasEscape), 8);
    value += 12;
    to = inline.always(copy(to, copied, at));
    store<u8>(to++, mark);
    at = copied = end;
  }
  return i32(copy(to, copied, length) - skeleton);
}

/** Of the skeleton, in 30 bits so that JavaScript has it as a small integer. A collision only costs time. */
export function hash(length: i32): i32 {
  store<u64>(skeleton + length, 0);
  let sum: u64 = 0;
  for (let at = 0; at < length; at += 8) sum = rotl<u64>((sum ^ load<u64>(skeleton + at)) * 0x9e3779b97f4a7c15, 29);
  return i32((sum * 0x9e3779b97f4a7c15) >> 34);
}
