import type { Encoding } from "hyparquet";
import { Dictionary } from "../../columns/dictionary.js";
import { type ByteList, withRoomFor } from "../../columns/growable.js";
import type { TextColumn } from "../../columns/text-column.js";
import { ColumnChunk, type Compress, hybridOf } from "./column-chunk.js";

/** A dictionary this large that has saved next to nothing never will. */
const TRIAL_BYTES = 1 << 18;
const MAX_DICTIONARY_BYTES = 1 << 22;

/** Stores ids into a dictionary for as long as values repeat, and the values themselves from then on. */
export class TextChunk extends ColumnChunk {
  readonly #dictionary = new Dictionary();
  #ids = new Int32Array(16);
  #pageIds = 0;
  #allIds = 0;

  constructor(
    name: string,
    compress: Compress,
    private usesDictionary: boolean,
  ) {
    super(name, "BYTE_ARRAY", compress);
  }

  override get heldBytes(): number {
    return super.heldBytes + this.#pageIds * 4 + this.#dictionary.entries.length + this.#dictionary.size * 20;
  }

  append({ view, starts, ends }: TextColumn, start: number, end: number): void {
    const shift = this.beginRows(end - start) - start;
    const { present, usesDictionary } = this;
    const ids = (this.#ids = withRoomFor(this.#ids, this.#pageIds + end - start));
    for (let row = start; row < end; row++) {
      const from = starts[row]!;
      const to = ends[row]!;
      present[shift + row] = from === to ? 0 : 1;
      if (from === to) continue;
      if (usesDictionary) ids[this.#pageIds++] = this.#dictionary.idOf(view, from, to);
      else this.values.appendWithLength(view, from, to);
    }
    if (usesDictionary && !this.#isDictionaryWorthIt()) {
      this.closePage();
      this.usesDictionary = false;
    }
    this.endRows();
  }

  appendRepeated(text: string, count: number): void {
    const at = this.beginRows(count);
    this.present.fill(1, at, at + count);
    this.#ids = withRoomFor(this.#ids, this.#pageIds + count);
    this.#ids.fill(this.#dictionary.idOfText(text), this.#pageIds, (this.#pageIds += count));
    this.endRows();
  }

  protected override encodeValues(page: ByteList): Encoding {
    if (!this.usesDictionary || this.#dictionary.size === 0) return super.encodeValues(page);
    const bitWidth = Math.max(1, 32 - Math.clz32(this.#dictionary.size - 1));
    page.append(Uint8Array.of(bitWidth));
    page.append(hybridOf(this.#ids.subarray(0, this.#pageIds), bitWidth));
    this.#allIds += this.#pageIds;
    this.#pageIds = 0;
    return "RLE_DICTIONARY";
  }

  protected override dictionary(): { bytes: Uint8Array; size: number } | undefined {
    const { entries, size } = this.#dictionary;
    return size > 0 ? { bytes: entries.contents(), size } : undefined;
  }

  #isDictionaryWorthIt(): boolean {
    const { entries, size } = this.#dictionary;
    if (entries.length < TRIAL_BYTES) return true;
    return entries.length < MAX_DICTIONARY_BYTES && size < 0.9 * (this.#allIds + this.#pageIds);
  }
}
