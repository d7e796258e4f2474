// The array 0, 1, 2…, which stands for "all rows" or "unchanged ids" wherever a function takes a list of indexes.
import { asBuffer } from "../base/bytes.js";

let longest = new Int32Array(0);

/** Returns the numbers from 0 to `length - 1`. All callers share one array, so none may modify it. */
export function sequenceOf(length: number): Int32Array {
  if (longest.length < length) {
    longest = new Int32Array(Math.ceil(length * 1.5));
    for (let at = 0; at < longest.length; at++) longest[at] = at;
  }
  return longest.subarray(0, length);
}

/** Returns whether the values are exactly 0, 1, 2… */
export const isInSequence = (values: Int32Array): boolean =>
  asBuffer(values).equals(asBuffer(sequenceOf(values.length)));
