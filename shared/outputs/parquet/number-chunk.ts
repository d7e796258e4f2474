import { asBuffer } from "../../base/bytes.js";
import { type ArrayOrConstant, ColumnBuffer } from "../../rows/column-buffer.js";
import { compiled } from "../../rows/compiled.js";
import { HASH_SEED } from "../../rows/dictionary.js";
import { dirtyScratch, inScratch, kept, scratch, withScratch } from "../../rows/scratch.js";
import type { Column, ColumnType } from "../../rows/tables.js";
import { ColumnChunk, type DictionaryPage, type Encoded } from "./column-chunk.js";
import { bitsOf, idsOf } from "./hybrid.js";
import { ENCODINGS, type Range } from "./metadata.js";
import * as plain from "./pages.loops.js";
import type { Compress } from "./zstd.js";

const loops = compiled(plain);

const MIN_VALUES_FOR_DICTIONARY = 4096;
const MAX_DICTIONARY_SIZE = 1 << 16;
const NO_NUMBERS = new Float64Array(0);

/** Stores ids into a dictionary for as long as numbers repeat, and the numbers themselves from then on. */
export class NumberChunk extends ColumnChunk<Float64Array> {
  #dictionary: Float64Array = NO_NUMBERS;
  /** Packed ids are a fraction of the bytes for zstd to search, which is where its time goes. */
  #usesDictionary: boolean;
  #idCount = 0;
  readonly #range = Float64Array.of(Infinity, -Infinity);

  constructor(column: Column, compress: Compress) {
    super(column, compress, new ColumnBuffer(Float64Array, "compact"));
    // Times rise steadily, which zstd makes far more of than a dictionary would.
    this.#usesDictionary = column.type !== "boolean" && column.type !== "timestamp";
  }

  override get heldBytes(): number {
    return super.heldBytes + this.#dictionary.byteLength;
  }

  /** NaN is null. */
  append(numbers: ArrayOrConstant<Float64Array>, start: number, end: number): void {
    this.appendCells(numbers, start, end);
  }

  protected dropMissing(values: Float64Array, levels: Int32Array): number {
    return loops.dropMissingNumbers(values, values.length, levels);
  }

  protected encode(values: Float64Array, count: number): Encoded {
    // Readers expect no ids after values.
    if (this.#idCount === 0 && values.length > 1 && count < MIN_VALUES_FOR_DICTIONARY) this.#usesDictionary = false;
    if (!this.#usesDictionary) {
      const all = values.length < count ? dirtyScratch(Float64Array, count).fill(values[0]!) : values;
      return { encoding: ENCODINGS.plain, parts: [this.#plainOf(all)] };
    }
    const ids = this.#idsOf(values);
    const size = this.#dictionary.length;
    this.#idCount += count;
    this.#usesDictionary = size < Math.min(MAX_DICTIONARY_SIZE, 0.9 * this.#idCount);
    return { encoding: ENCODINGS.dictionaryIds, parts: idsOf(ids, count, size) };
  }

  protected dictionaryPage(): DictionaryPage {
    const size = this.#dictionary.length;
    return { size, parts: size > 0 ? [this.#plainOf(inScratch(this.#dictionary))] : [] };
  }

  /** Engines use it to skip row groups, above all by time and status. */
  protected override range(): Range | undefined {
    const { type } = this.column;
    if (this.#range[0]! > this.#range[1]! || type === "double" || type === "boolean") return undefined;
    const both = withScratch(() => Buffer.from(bytesOf(inScratch(this.#range), type)));
    return [both.subarray(0, both.length / 2), both.subarray(both.length / 2)];
  }

  /** The dictionary goes before the page's values, and so keeps its order. No hash table has to outlast a page. */
  #idsOf(values: Float64Array): Int32Array {
    const known = this.#dictionary.length;
    const all = dirtyScratch(Float64Array, known + values.length);
    all.set(this.#dictionary);
    all.set(values, known);
    const halves = new Int32Array(all.buffer, all.byteOffset, 2 * all.length);
    const ids = dirtyScratch(Int32Array, all.length);
    const slotBits = 33 - Math.clz32(all.length);
    const slots = scratch(Int32Array, 1 << slotBits);
    const size = loops.keepDistinctNumbers(halves, all.length, ids, slots, slotBits, HASH_SEED);
    if (size > known) this.#dictionary = kept(all, size);
    return ids.subarray(known);
  }

  /** Every number passes here once, in a page of values or in the dictionary. */
  #plainOf(values: Float64Array): Uint8Array {
    const range = inScratch(this.#range);
    loops.widenRange(range, values, values.length);
    this.#range.set(range);
    return bytesOf(values, this.column.type);
  }
}

function bytesOf(values: Float64Array, type: ColumnType): Uint8Array {
  if (type === "double") return asBuffer(values);
  const isWide = type === "int64" || type === "timestamp";
  const words = dirtyScratch(Int32Array, values.length * (isWide ? 2 : 1));
  (isWide ? loops.toInt64s : loops.toInt32s)(words, values, values.length);
  return type === "boolean" ? bitsOf(words, 1) : asBuffer(words);
}
