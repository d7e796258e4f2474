// Validates JSON's strings, numbers and the words true, false and null, for scan.as.ts. This is AssemblyScript,
// compiled to WebAssembly. `endOfString`, `endOfNumber` and `endOfWord` take a byte offset in `input`, set `type`, and
// return where the token ends, or -1 if it is invalid.
import { byteAt, input } from "../../../rows/assembly/cells.as";
import {
  DIGITS,
  ESCAPED_TEXT,
  FALSE,
  FRACTION,
  NULL,
  ODD_NUMBER,
  TEXT,
  TRUE,
  WHOLE_NUMBER,
} from "../scanner.constants";

/** The number of decimal digits up to which distinct numbers always convert to distinct doubles. */
const EXACT_DIGITS = 15;

const SPACE: u8 = 0x20;
const QUOTE: u8 = 0x22;
const PLUS: u8 = 0x2b;
const MINUS: u8 = 0x2d;
const POINT: u8 = 0x2e;
const ZERO: u8 = 0x30;
const NINE: u8 = 0x39;
const BACKSLASH: u8 = 0x5c;
const LETTER_E: u8 = 0x65;

/** The type of the token that was read last. */
export let type = 0;

function isDigit(byte: u8): bool {
  return u32(byte) - ZERO < 10;
}

/** Returns the end of the escape whose backslash is at `at`, or -1 if it is invalid. */
function endOfEscape(at: i32): i32 {
  const letter = byteAt(at + 1);
  // The letter u must be followed by four hexadecimal digits.
  if (letter == 0x75) {
    for (let digit = at + 2; digit < at + 6; digit++) {
      if (!isDigit(byteAt(digit)) && u32(i32(byteAt(digit) | 0x20) - 0x61) > 5) return -1;
    }
    return at + 6;
  }
  // The characters that may follow a backslash: " \ / b f n r t. The rest of the vector repeats the quote.
  const known = i8x16(0x22, 0x5c, 0x2f, 0x62, 0x66, 0x6e, 0x72, 0x74, 0x22, 0x22, 0x22, 0x22, 0x22, 0x22, 0x22, 0x22);
  return v128.any_true(i8x16.eq(known, i8x16.splat(letter))) ? at + 2 : -1;
}

export function endOfString(at: i32): i32 {
  type = TEXT;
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
    type = ESCAPED_TEXT;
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

export function endOfNumber(at: i32): i32 {
  const first = at + i32(byteAt(at) == MINUS);
  const point = endOfDigits(first);
  if (point == first || (byteAt(first) == ZERO && point > first + 1)) return -1;
  type = first == at ? DIGITS : WHOLE_NUMBER;
  let end = point;
  if (byteAt(point) == POINT) {
    end = endOfDigits(point + 1);
    if (end == point + 1) return -1;
    const zerosEnd = endOfRun(point + 1, ZERO);
    // A fraction that starts with very many zeros or nines may round to a whole number when it is parsed.
    const mayRoundToWhole = max(zerosEnd, endOfRun(point + 1, NINE)) - first > EXACT_DIGITS;
    type = zerosEnd == end ? WHOLE_NUMBER : mayRoundToWhole ? ODD_NUMBER : FRACTION;
  }
  if (point - first > EXACT_DIGITS) type = ODD_NUMBER;
  if ((byteAt(end) | 0x20) != LETTER_E) return end;
  type = ODD_NUMBER;
  const exponent = end + 1 + i32(byteAt(end + 1) == PLUS || byteAt(end + 1) == MINUS);
  return isDigit(byteAt(exponent)) ? endOfDigits(exponent) : -1;
}

export function endOfWord(at: i32): i32 {
  // The constants are "true", "fals" and "null" as little-endian 32-bit words.
  const word = load<u32>(input + at);
  type = word == 0x65757274 ? TRUE : word == 0x736c6166 ? FALSE : NULL;
  if (type == FALSE) return byteAt(at + 4) == LETTER_E ? at + 5 : -1;
  return type == TRUE || word == 0x6c6c756e ? at + 4 : -1;
}

/**
 * Parses digits with at most one decimal point. Returns NaN for any other text, or if there are too many to be exact.
 */
export function decimalAt(start: i32, end: i32): f64 {
  if (end == start || end - start > EXACT_DIGITS) return NaN;
  let value: i64 = 0;
  let divisor: i64 = 0;
  for (let at = start; at < end; at++) {
    if (isDigit(byteAt(at))) {
      value = value * 10 + i64(byteAt(at) - ZERO);
      divisor *= 10;
    } else if (byteAt(at) == POINT && divisor == 0 && at > start) divisor = 1;
    else return NaN;
  }
  return f64(value) / f64(max(divisor, 1));
}
