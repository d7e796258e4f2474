import type { Encoding } from "hyparquet";
import { Dictionary } from "../../rows/dictionary.js";
import { ByteList, withRoomFor } from "../../rows/growable.js";
import type { TextColumn } from "../../rows/text-column.js";
import { ColumnChunk, type Compress } from "./column-chunk.js";
import { appendIds } from "./hybrid.js";

/** A dictionary this large that has saved next to nothing never will. */
const TRIAL_BYTES = 1 << 17;
/** Also keeps ids under the 24 bits that the packing allows. */
const MAX_DICTIONARY_BYTES = 1 << 22;

/** Stores ids into a dictionary for as long as values repeat, and the values themselves from then on. */
export class TextChunk extends ColumnChunk {
  readonly #dictionary = new Dictionary();
  /** The open page has either ids or values. */
  #ids = new Int32Array(16);
  #idCount = 0;
  readonly #values = new ByteList();
  #idsInClosedPages = 0;

  constructor(
    name: string,
    compress: Compress,
    private usesDictionary: boolean,
  ) {
    super(name, "BYTE_ARRAY", compress);
  }

  override get heldBytes(): number {
    return super.heldBytes + this.#dictionary.entries.length + this.#dictionary.size * 20;
  }

  protected get pageBytes(): number {
    return this.#idCount * 4 + this.#values.length;
  }

  append(text: TextColumn, start: number, end: number): void {
    const rows = end - start;
    if (!this.usesDictionary) {
      const lengths = text.appendTo(this.#values, start, end);
      for (let row = 0; row < rows; row++) if (lengths[row]! < 0) this.markNull(row);
      return this.endRows(rows);
    }

    const { onlyValue } = text;
    if (onlyValue !== undefined) return this.appendRepeated(onlyValue, rows);
    const found = text.idsIn(this.#dictionary, start, end);
    const nulls = countNulls(found, rows);
    if (nulls === rows) return this.appendNulls(rows);
    const ids = (this.#ids = withRoomFor(this.#ids, this.#idCount + rows));
    if (nulls === 0) ids.set(found.subarray(0, rows), this.#idCount);
    else {
      for (let row = 0, at = this.#idCount; row < rows; row++) {
        if (found[row]! < 0) this.markNull(row);
        else ids[at++] = found[row]!;
      }
    }
    this.#idCount += rows - nulls;
    this.endRows(rows);
    if (this.#isDictionaryWorthIt()) return;
    this.closePage();
    this.usesDictionary = false;
  }

  appendRepeated(text: string, rows: number): void {
    this.#ids = withRoomFor(this.#ids, this.#idCount + rows);
    this.#ids.fill(this.#dictionary.idOfText(text), this.#idCount, (this.#idCount += rows));
    this.endRows(rows);
  }

  protected takeValues(page: ByteList): Encoding {
    if (this.#idCount === 0) {
      page.append(this.#values.contents());
      this.#values.length = 0;
      return "PLAIN";
    }
    appendIds(page, this.#ids, this.#idCount, this.#dictionary.size);
    this.#idsInClosedPages += this.#idCount;
    this.#idCount = 0;
    return "RLE_DICTIONARY";
  }

  protected dictionary(): { bytes: Uint8Array; size: number } | undefined {
    const { entries, size } = this.#dictionary;
    return size > 0 ? { bytes: entries.contents(), size } : undefined;
  }

  #isDictionaryWorthIt(): boolean {
    const { entries, size } = this.#dictionary;
    if (entries.length < TRIAL_BYTES) return true;
    return entries.length < MAX_DICTIONARY_BYTES && size < 0.9 * (this.#idsInClosedPages + this.#idCount);
  }
}

function countNulls(ids: Int32Array, rows: number): number {
  let nulls = 0;
  for (let row = 0; row < rows; row++) nulls += ids[row]! >>> 31;
  return nulls;
}
