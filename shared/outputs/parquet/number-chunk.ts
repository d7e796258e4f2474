import type { ColumnMetaData, Encoding } from "hyparquet";
import { areAllEqual, asBuffer } from "../../base/bytes.js";
import { type ByteList, withRoomFor } from "../../rows/growable.js";
import { scratch } from "../../rows/scratch.js";
import { ColumnChunk, type Compress } from "./column-chunk.js";
import { appendIds } from "./hybrid.js";
import { NumberDictionary } from "./number-dictionary.js";

export type NumberType = "BOOLEAN" | "INT32" | "INT64" | "DOUBLE";

/** For fewer, a loop costs less than a call into native code. */
const MANY_ROWS = 200;
const MIN_VALUES_FOR_DICTIONARY = 4096;
const MAX_DICTIONARY_SIZE = 1 << 16;

export class NumberChunk extends ColumnChunk {
  /** The values of the open page. */
  #values = new Float64Array(8);
  #count = 0;
  #min = Infinity;
  #max = -Infinity;
  #dictionary: NumberDictionary | undefined;
  /** Packed ids are a fraction of the bytes for zstd to search, which is where its time goes. */
  #usesDictionary: boolean;

  constructor(
    name: string,
    private readonly numberType: NumberType,
    compress: Compress,
  ) {
    super(name, numberType, compress);
    // Times rise steadily, which zstd makes far more of than a dictionary would.
    this.#usesDictionary = numberType !== "BOOLEAN" && name !== "time";
  }

  override get heldBytes(): number {
    return super.heldBytes + (this.#dictionary?.size ?? 0) * 32;
  }

  protected get pageBytes(): number {
    return this.#count * 8;
  }

  append(numbers: Float64Array, start: number, end: number): void {
    const values = (this.#values = withRoomFor(this.#values, this.#count + end - start));
    const added = numbers.subarray(start, end);
    const distinct = added.length > MANY_ROWS && areAllEqual(added) ? added.subarray(0, 1) : added;
    if (distinct.length === 1 && Number.isNaN(distinct[0])) return this.appendNulls(added.length);
    if (this.#noteRange(distinct)) {
      values.set(added, this.#count);
      this.#count += added.length;
    } else {
      for (let row = 0; row < added.length; row++) {
        if (Number.isNaN(added[row])) this.markNull(row);
        else values[this.#count++] = added[row]!;
      }
    }
    this.endRows(added.length);
  }

  /** Returns whether none is null. */
  #noteRange(numbers: Float64Array): boolean {
    let min = this.#min;
    let max = this.#max;
    let isComplete = true;
    for (let row = 0; row < numbers.length; row++) {
      const value = numbers[row]!;
      if (value >= min && value <= max) continue;
      if (value < min) min = value;
      if (value > max) max = value;
      if (Number.isNaN(value)) isComplete = false;
    }
    this.#min = min;
    this.#max = max;
    return isComplete;
  }

  protected takeValues(page: ByteList): Encoding {
    const values = this.#values.subarray(0, this.#count);
    this.#count = 0;
    // Readers expect a chunk to start with its dictionary's ids, if it has any.
    this.#usesDictionary &&= values.length >= (this.#dictionary ? 1 : MIN_VALUES_FOR_DICTIONARY);
    if (!this.#usesDictionary) {
      page.append(asBuffer(ENCODERS[this.numberType](values)));
      return "PLAIN";
    }
    const dictionary = (this.#dictionary ??= new NumberDictionary());
    appendIds(page, dictionary.idsOf(values), values.length, dictionary.size);
    this.#usesDictionary = dictionary.size < MAX_DICTIONARY_SIZE;
    return "RLE_DICTIONARY";
  }

  protected dictionary(): { bytes: Uint8Array; size: number } | undefined {
    const values = this.#dictionary?.values();
    return values && { bytes: asBuffer(ENCODERS[this.numberType](values)), size: values.length };
  }

  /** Engines use these to skip row groups, above all by time and status. */
  protected override statistics(): ColumnMetaData["statistics"] {
    if (this.#min > this.#max || !this.numberType.startsWith("INT")) return undefined;
    return { min_value: this.#min, max_value: this.#max };
  }
}

const ENCODERS: Record<NumberType, (values: Float64Array) => Uint8Array | Int32Array | Float64Array> = {
  DOUBLE: (values) => values,
  INT32: (values) => new Int32Array(values),

  INT64(values) {
    const halves = scratch(Int32Array, values.length * 2);
    for (let at = 0; at < values.length; at++) {
      halves[2 * at] = values[at]!;
      halves[2 * at + 1] = Math.floor(values[at]! / 2 ** 32);
    }
    return halves;
  },

  BOOLEAN(values) {
    const bits = new Uint8Array(Math.ceil(values.length / 8));
    for (let at = 0; at < values.length; at++) bits[at >> 3]! |= values[at]! << (at & 7);
    return bits;
  },
};
