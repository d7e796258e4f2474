import type { ColumnMetaData, Encoding } from "hyparquet";
import type { ByteList } from "../../columns/growable.js";
import { ColumnChunk, type Compress } from "./column-chunk.js";

const WIDTHS = { BOOLEAN: 1, INT32: 4, INT64: 8, DOUBLE: 8 };

export type NumberType = keyof typeof WIDTHS;

export class NumberChunk extends ColumnChunk {
  #min = Infinity;
  #max = -Infinity;

  constructor(
    name: string,
    private readonly numberType: NumberType,
    compress: Compress,
  ) {
    super(name, numberType, compress);
  }

  append(numbers: Float64Array, start: number, end: number): void {
    const { numberType, values } = this;
    const width = WIDTHS[numberType];
    const shift = this.beginRows(end - start) - start;
    let at = values.extend((end - start) * width);
    const { present } = this;
    const { view } = values;
    let [min, max] = [this.#min, this.#max];
    for (let row = start; row < end; row++) {
      const value = numbers[row]!;
      const isPresent = !Number.isNaN(value);
      present[shift + row] = isPresent ? 1 : 0;
      if (!isPresent) continue;
      if (value < min) min = value;
      if (value > max) max = value;
      if (width === 4) view.setInt32(at, value, true);
      else if (width === 1) view.setUint8(at, value);
      else if (numberType === "DOUBLE") view.setFloat64(at, value, true);
      else {
        view.setInt32(at, value | 0, true);
        view.setInt32(at + 4, Math.floor(value / 2 ** 32), true);
      }
      at += width;
    }
    [this.#min, this.#max] = [min, max];
    values.length = at;
    this.endRows();
  }

  protected override encodeValues(page: ByteList): Encoding {
    if (this.numberType !== "BOOLEAN") return super.encodeValues(page);
    const flags = this.values.contents();
    const bits = new Uint8Array(Math.ceil(flags.length / 8));
    for (let at = 0; at < flags.length; at++) bits[at >> 3]! |= flags[at]! << (at & 7);
    page.append(bits);
    return "PLAIN";
  }

  /** Engines use these to skip row groups, above all by time and status. */
  protected override statistics(): ColumnMetaData["statistics"] {
    if (this.#min > this.#max || !this.numberType.startsWith("INT")) return undefined;
    return { min_value: this.#min, max_value: this.#max };
  }
}
