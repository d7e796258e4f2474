// Numbers as they are stored. A small whole one, the usual case, is doubled and written seven bits to a byte.
import { type int, toInt } from "../base/int.js";

/** Marks a number that follows as a double. No other starts with an odd byte. */
const DOUBLE = 1;
const SMALL = 1 << 30;

/** Returns how many bytes it has written. */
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

/** Returns how many bytes it has read, or -1 if there are too few. */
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
