// Implements Parquet's "RLE/bit-packing hybrid" encoding, which the column chunks use for dictionary ids and for
// definition levels (1 for a row that has a value, 0 for a null). The format allows a mix of runs and packed values,
// but this writer makes each sequence either a single run or all packed, and leaves shorter runs for zstd to find.
import { viewOf } from "../../base/bytes.js";
import { compiled } from "../../rows/compiled.js";
import { scratch } from "../../rows/scratch.js";
import * as plain from "./pages.loops.js";

const loops = compiled(plain);

/** Pieces that make up a page when they are joined. They may be in scratch memory (see rows/scratch.ts). */
export type PageParts = Uint8Array[];

/** Encodes a page's definition levels, preceded by their length in bytes. `count` of its `rows` have a value. */
export function encodeLevels(levels: Int32Array, count: number, rows: number): PageParts {
  const parts = count === 0 || count === rows ? encodeRun(Number(count > 0), rows, 1) : encodeBitPacked(levels, 1);
  return [Uint8Array.from(littleEndianBytes(totalLength(parts), 4)), ...parts];
}

/**
 * Encodes a page's dictionary ids, preceded by a byte that gives their width in bits.
 * @param ids The id of each of the `count` values, or a single id that all of them have.
 */
export function encodeIds(ids: Int32Array, count: number, dictionarySize: number): PageParts {
  const bitWidth = Math.max(1, 32 - Math.clz32(dictionarySize - 1));
  const isRun = ids.length === 1 || dictionarySize === 1;
  return [Uint8Array.of(bitWidth), ...(isRun ? encodeRun(ids[0]!, count, bitWidth) : encodeBitPacked(ids, bitWidth))];
}

/** Packs each value into `bitWidth` bits, and pads the result with zeros to a multiple of eight values. */
export function packValues(values: Int32Array, bitWidth: number): Uint8Array {
  const length = Math.ceil(values.length / 8) * bitWidth;
  const bytes = scratch(Uint8Array, length + 4);
  loops.packBits(viewOf(bytes), values, values.length, bitWidth);
  return bytes.subarray(0, length);
}

/** Returns the number of bytes in all the parts. */
export const totalLength = (parts: PageParts): number => parts.reduce((sum, { length }) => sum + length, 0);

/** Encodes packed values. The header is the number of groups of eight values, followed by a 1 bit. */
function encodeBitPacked(values: Int32Array, bitWidth: number): PageParts {
  return [Uint8Array.from(varintOf((Math.ceil(values.length / 8) << 1) | 1)), packValues(values, bitWidth)];
}

/** Encodes a run of one value. The header is the run's length, followed by a 0 bit. */
function encodeRun(value: number, count: number, bitWidth: number): PageParts {
  return [Uint8Array.from([...varintOf(count << 1), ...littleEndianBytes(value, Math.ceil(bitWidth / 8))])];
}

const varintOf = (value: number): number[] => (value < 0x80 ? [value] : [value | 0x80, ...varintOf(value >>> 7)]);

const littleEndianBytes = (value: number, length: number): number[] =>
  [value, value >>> 8, value >>> 16, value >>> 24].slice(0, length);
