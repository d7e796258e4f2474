// Encodes and decodes the numbers of a stored summary, for wire.ts. A small whole number, the usual case, is doubled
// and written as a varint (seven bits to a byte, lowest first). Any other number is a marker byte and a double. The
// build also compiles this file to WebAssembly; see rows/compiled.ts.
import { type int, toInt } from "../base/int.js";

/** The marker byte before a double. A varint cannot start with it, because a doubled number is even. */
const DOUBLE = 1;
/** Whole numbers from 0 up to this limit are written as varints. */
const SMALL = 1 << 30;

/** Encodes `count` values at the start of `bytes`, and returns the number of bytes written. */
export function writeNumbers(bytes: DataView, values: Float64Array, count: int): int {
  let at = 0;
  for (let index = 0; index < count; index++) {
    const value = values[index]!;
    const whole = toInt(value);
    if (whole === value && whole >= 0 && whole < SMALL) {
      let rest = whole << 1;
      for (; rest >= 0x80; rest >>>= 7) bytes.setUint8(at++, rest | 0x80);
      bytes.setUint8(at++, rest);
    } else {
      bytes.setUint8(at, DOUBLE);
      bytes.setFloat64(at + 1, value, true);
      at += 9;
    }
  }
  return at;
}

/** Decodes `count` numbers into `values`. Returns the number of bytes read, or -1 if `end` comes too soon. */
export function readNumbers(values: Float64Array, count: int, bytes: DataView, start: int, end: int): int {
  let at = start;
  for (let index = 0; index < count; index++) {
    if (at >= end) return -1;
    let byte = bytes.getUint8(at++);
    if (byte === DOUBLE) {
      if (at + 8 > end) return -1;
      values[index] = bytes.getFloat64(at, true);
      at += 8;
      continue;
    }
    let value = byte & 0x7f;
    for (let shift = 7; byte >= 0x80; shift += 7) {
      if (at >= end) return -1;
      byte = bytes.getUint8(at++);
      value |= (byte & 0x7f) << shift;
    }
    values[index] = value >>> 1;
  }
  return at - start;
}
