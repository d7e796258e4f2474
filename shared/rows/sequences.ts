import { asBuffer } from "../base/bytes.js";

let longest = new Int32Array(0);

/** 0, 1, 2… Nothing may change it. */
export function sequenceOf(length: number): Int32Array {
  if (longest.length < length) {
    longest = new Int32Array(Math.ceil(length * 1.5));
    for (let at = 0; at < longest.length; at++) longest[at] = at;
  }
  return longest.subarray(0, length);
}

export const isInSequence = (values: Int32Array): boolean =>
  asBuffer(values).equals(asBuffer(sequenceOf(values.length)));
