import { type ArrayOrConstant, ColumnBuffer } from "../../rows/column-buffer.js";
import { compiled } from "../../rows/compiled.js";
import type { Dictionary } from "../../rows/dictionary.js";
import { ByteList } from "../../rows/growable.js";
import { dirtyScratch, kept, scratch } from "../../rows/scratch.js";
import type { Column } from "../../rows/tables.js";
import type { TextColumn } from "../../rows/text-column.js";
import { ColumnChunk, type DictionaryPage, type Encoded } from "./column-chunk.js";
import { idsOf } from "./hybrid.js";
import { ENCODINGS } from "./metadata.js";
import * as plain from "./pages.loops.js";
import type { Compress } from "./zstd.js";

const loops = compiled(plain);

const PAGE_BYTES = 1 << 19;
const NO_IDS = new Int32Array(0);

/** Every dictionary page is put together here, and compressed at once. */
const entries = new ByteList();

/** Ids into a dictionary that is the same for all batches. An id of 0 or less is null. */
export interface TextIds {
  readonly ids: ArrayOrConstant<Int32Array>;
  readonly texts: Dictionary;
}

/** The text of a batch. Nothing if it is all null. */
export type Text = TextIds | Pick<TextColumn, "appendTo"> | undefined;

/** Stores ids for as long as it is given them, and values from then on. */
export class TextChunk extends ColumnChunk<Int32Array> {
  #texts: Dictionary | undefined;
  /** The ids in `#texts` of this chunk's own dictionary, which has no text of other days or row groups. */
  #distinct: Int32Array = NO_IDS;
  /** Those of the open page. Its cells then only tell which rows are null. */
  #values: ByteList | undefined;

  constructor(column: Column, compress: Compress) {
    super(column, compress, new ColumnBuffer(Int32Array, "compact"));
  }

  override get heldBytes(): number {
    return super.heldBytes + this.#distinct.byteLength + (this.#values?.length ?? 0);
  }

  override shrink(): void {
    super.shrink();
    this.#values &&= new ByteList();
  }

  append(text: Text, start: number, end: number): void {
    if (!text) return this.appendCells(-1, start, end);
    if ("ids" in text) {
      this.#texts = text.texts;
      return this.appendCells(text.ids, start, end);
    }
    if (!this.#values || this.#values.length >= PAGE_BYTES || !this.hasRoomFor(end - start)) this.closePage();
    this.appendCells(text.appendTo((this.#values ??= new ByteList()), start, end), 0, end - start);
  }

  protected dropMissing(cells: Int32Array, levels: Int32Array): number {
    return loops.dropMissingIds(cells, cells.length, levels, this.#values ? 0 : 1);
  }

  protected encode(ids: Int32Array, count: number): Encoded {
    if (this.#values) {
      const parts = [this.#values.contents()];
      this.#values.length = 0;
      return { encoding: ENCODINGS.plain, parts };
    }
    const known = this.#distinct.length;
    const distinct = dirtyScratch(Int32Array, known + ids.length);
    distinct.set(this.#distinct);
    const size = loops.renumberIds(ids, ids.length, distinct, known, scratch(Int32Array, this.#texts!.size));
    if (size > known) this.#distinct = kept(distinct, size);
    return { encoding: ENCODINGS.dictionaryIds, parts: idsOf(ids, count, size) };
  }

  /** Neighbouring entries are copied together. In a segment of one day, that is all of them. */
  protected dictionaryPage(): DictionaryPage {
    const [distinct, texts] = [this.#distinct, this.#texts!];
    entries.length = 0;
    for (let at = 0; at < distinct.length;) {
      const first = distinct[at++]!;
      let last = first;
      for (; at < distinct.length && distinct[at] === last + 1; at++) last++;
      entries.appendFrom(texts.entries.view, texts.startOf(first) - 4, texts.startOf(last) + texts.lengthOf(last));
    }
    return { size: distinct.length, parts: [entries.contents()] };
  }
}
