// Encodes one numeric, boolean or timestamp column of one Parquet row group, for parquet-file.ts. Values arrive as
// doubles, whatever the column's type. column-chunk.ts has the handling of pages.
//
// A "chunk" is one column of one row group, and is stored as a series of compressed "pages". A page holds either
// "plain" values, written one after another, or ids into the chunk's dictionary of distinct values.
import { asBuffer } from "../../base/bytes.js";
import { type ArrayOrConstant, ColumnBuffer } from "../../rows/column-buffer.js";
import { compiled } from "../../rows/compiled.js";
import { HASH_SEED } from "../../rows/dictionary.js";
import { dirtyScratch, inScratch, outOfScratch, scratch, withScratch } from "../../rows/scratch.js";
import type { Column, ColumnType } from "../../rows/tables.js";
import { ColumnChunk, type DictionaryPage, type Encoded } from "./column-chunk.js";
import { packValues, encodeIds } from "./hybrid.js";
import { ENCODINGS, type MinMax } from "./metadata.js";
import * as plain from "./pages.loops.js";
import type { Compress } from "./zstd.js";

const loops = compiled(plain);

/** A chunk gets no dictionary if its first page has fewer values than this, unless the page is one constant. */
const MIN_VALUES_FOR_DICTIONARY = 4096;
/** Once the dictionary has this many entries, later pages store plain values. */
const MAX_DICTIONARY_SIZE = 1 << 16;
/** Later pages also store plain values once this share of the values is distinct, as ids then save too little. */
const MAX_DISTINCT_SHARE = 0.9;
const NO_NUMBERS = new Float64Array(0);

/** A chunk of numbers. It stores ids into a dictionary for as long as values repeat, and plain values from then on. */
export class NumberChunk extends ColumnChunk<Float64Array> {
  #dictionary: Float64Array = NO_NUMBERS;
  /**
   * Whether the next page stores ids. Bit-packed ids take far fewer bytes than plain values, so zstd compresses them
   * faster.
   */
  #usesDictionary: boolean;
  /** The number of values that have been stored as ids. */
  #idCount = 0;
  /** The least and the greatest value so far. */
  readonly #range = Float64Array.of(Infinity, -Infinity);

  constructor(column: Column, compress: Compress) {
    super(column, compress, new ColumnBuffer(Float64Array, "compact"));
    // Timestamps rise steadily, so zstd shrinks them far more than a dictionary would. Booleans take one bit anyway.
    this.#usesDictionary = column.type !== "boolean" && column.type !== "timestamp";
  }

  override get heldBytes(): number {
    return super.heldBytes + this.#dictionary.byteLength;
  }

  /** Appends the rows from `start` up to `end`. NaN is null. */
  append(numbers: ArrayOrConstant<Float64Array>, start: number, end: number): void {
    this.appendToPage(numbers, start, end);
  }

  protected dropMissing(values: Float64Array, levels: Int32Array): number {
    return loops.dropMissingNumbers(values, values.length, levels);
  }

  protected encode(values: Float64Array, count: number): Encoded {
    // The choice of plain values is final, because readers do not expect a page of ids after a plain page.
    if (this.#idCount === 0 && values.length > 1 && count < MIN_VALUES_FOR_DICTIONARY) this.#usesDictionary = false;
    if (!this.#usesDictionary) {
      const all = values.length < count ? dirtyScratch(Float64Array, count).fill(values[0]!) : values;
      return { encoding: ENCODINGS.plain, parts: [this.#encodeAndTrackRange(all)] };
    }
    const ids = this.#addToDictionary(values);
    const size = this.#dictionary.length;
    this.#idCount += count;
    this.#usesDictionary = size < Math.min(MAX_DICTIONARY_SIZE, MAX_DISTINCT_SHARE * this.#idCount);
    return { encoding: ENCODINGS.dictionaryIds, parts: encodeIds(ids, count, size) };
  }

  protected dictionaryPage(): DictionaryPage {
    const size = this.#dictionary.length;
    return { size, parts: size > 0 ? [this.#encodeAndTrackRange(inScratch(this.#dictionary))] : [] };
  }

  /** Returns the minimum and maximum of an integer or timestamp column. Query engines skip row groups by them. */
  protected override range(): MinMax | undefined {
    const { type } = this.column;
    if (this.#range[0]! > this.#range[1]! || type === "double" || type === "boolean") return undefined;
    const both = withScratch(() => Buffer.from(encodePlain(inScratch(this.#range), type)));
    return [both.subarray(0, both.length / 2), both.subarray(both.length / 2)];
  }

  /**
   * Adds a page's new values to the dictionary, and returns the id of each value. The dictionary is put in front of the
   * values and duplicates are removed from the whole, so old entries keep their ids and no hash table has to be kept
   * between pages.
   */
  #addToDictionary(values: Float64Array): Int32Array {
    const known = this.#dictionary.length;
    const all = dirtyScratch(Float64Array, known + values.length);
    all.set(this.#dictionary);
    all.set(values, known);
    const halves = new Int32Array(all.buffer, all.byteOffset, 2 * all.length);
    const ids = dirtyScratch(Int32Array, all.length);
    const slotBits = 33 - Math.clz32(all.length);
    const slots = scratch(Int32Array, 1 << slotBits);
    const size = loops.keepDistinctNumbers(halves, all.length, ids, slots, slotBits, HASH_SEED);
    if (size > known) this.#dictionary = outOfScratch(all, size);
    return ids.subarray(known);
  }

  /** Encodes plain values and updates `#range`. Every value passes through here, in a plain page or the dictionary. */
  #encodeAndTrackRange(values: Float64Array): Uint8Array {
    const range = inScratch(this.#range);
    loops.widenRange(range, values, values.length);
    this.#range.set(range);
    return encodePlain(values, this.column.type);
  }
}

/** Converts doubles to Parquet's plain encoding of the column's type. */
function encodePlain(values: Float64Array, type: ColumnType): Uint8Array {
  if (type === "double") return asBuffer(values);
  const isWide = type === "int64" || type === "timestamp";
  const words = dirtyScratch(Int32Array, values.length * (isWide ? 2 : 1));
  (isWide ? loops.toInt64s : loops.toInt32s)(words, values, values.length);
  return type === "boolean" ? packValues(words, 1) : asBuffer(words);
}
