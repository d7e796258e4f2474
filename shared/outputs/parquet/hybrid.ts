// Parquet's hybrid of run lengths and packed bits, for definition levels and dictionary ids.
// A page is either one run or all packed. zstd finds the shorter runs.
import { viewOf } from "../../base/bytes.js";
import { compiled } from "../../rows/compiled.js";
import { scratch } from "../../rows/scratch.js";
import * as plain from "./pages.loops.js";

const loops = compiled(plain);

/** Pieces of a page, which may lie in scratch memory. */
export type Parts = Uint8Array[];

/** A level is 1 for each of the `count` rows that have a value. */
export function levelsOf(levels: Int32Array, count: number, rows: number): Parts {
  const parts = count === 0 || count === rows ? runOf(Number(count > 0), rows, 1) : packed(levels, 1);
  return [Uint8Array.from(bytesOf(lengthOf(parts), 4)), ...parts];
}

/** @param ids One for each of `count` values, or one for all. */
export function idsOf(ids: Int32Array, count: number, dictionarySize: number): Parts {
  const bitWidth = Math.max(1, 32 - Math.clz32(dictionarySize - 1));
  const isRun = ids.length === 1 || dictionarySize === 1;
  return [Uint8Array.of(bitWidth), ...(isRun ? runOf(ids[0]!, count, bitWidth) : packed(ids, bitWidth))];
}

/** Filled up to a multiple of eight values. */
export function bitsOf(values: Int32Array, bitWidth: number): Uint8Array {
  const length = Math.ceil(values.length / 8) * bitWidth;
  const bytes = scratch(Uint8Array, length + 4);
  loops.packBits(viewOf(bytes), values, values.length, bitWidth);
  return bytes.subarray(0, length);
}

export const lengthOf = (parts: Parts): number => parts.reduce((sum, { length }) => sum + length, 0);

function packed(values: Int32Array, bitWidth: number): Parts {
  return [Uint8Array.from(varintOf((Math.ceil(values.length / 8) << 1) | 1)), bitsOf(values, bitWidth)];
}

function runOf(value: number, count: number, bitWidth: number): Parts {
  return [Uint8Array.from([...varintOf(count << 1), ...bytesOf(value, Math.ceil(bitWidth / 8))])];
}

const varintOf = (value: number): number[] => (value < 0x80 ? [value] : [value | 0x80, ...varintOf(value >>> 7)]);

const bytesOf = (value: number, length: number): number[] =>
  [value, value >>> 8, value >>> 16, value >>> 24].slice(0, length);
