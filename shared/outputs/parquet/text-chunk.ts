// Encodes one text column of one Parquet row group, for parquet-file.ts. column-chunk.ts has the handling of pages.
//
// A "chunk" is one column of one row group, and is stored as a series of compressed "pages". A page holds either
// "plain" text, each value preceded by its length, or ids into a dictionary of distinct values.
import { type ArrayOrConstant, ColumnBuffer } from "../../rows/column-buffer.js";
import { compiled } from "../../rows/compiled.js";
import type { Dictionary } from "../../rows/dictionary.js";
import { ByteList } from "../../rows/growable.js";
import { dirtyScratch, outOfScratch, scratch } from "../../rows/scratch.js";
import type { Column } from "../../rows/tables.js";
import type { TextColumn } from "../../rows/text-column.js";
import { ColumnChunk, type DictionaryPage, type Encoded } from "./column-chunk.js";
import { encodeIds } from "./hybrid.js";
import { ENCODINGS } from "./metadata.js";
import * as plain from "./pages.loops.js";
import type { Compress } from "./zstd.js";

const loops = compiled(plain);

/** A page of plain text is closed once it has this many bytes. */
const PAGE_BYTES = 1 << 19;
const NO_IDS = new Int32Array(0);

/** A buffer that all chunks share for assembling a dictionary page, which is compressed before the next is begun. */
const entries = new ByteList();

/** Text given as ids into a dictionary, which must be the same for every batch. An id of 0 or less is null. */
export interface TextIds {
  readonly ids: ArrayOrConstant<Int32Array>;
  readonly texts: Dictionary;
}

/** The text of one column of a batch: dictionary ids, plain values, or undefined if every row is null. */
export type TextValues = TextIds | Pick<TextColumn, "appendTo"> | undefined;

/**
 * A chunk of text. Its pages hold dictionary ids while it is given ids, and plain text once it is given plain values.
 * The caller must not pass ids after that, because every later page is encoded as plain text.
 */
export class TextChunk extends ColumnChunk<Int32Array> {
  /** The caller's dictionary, which may also hold the text of other days and row groups. */
  #texts: Dictionary | undefined;
  /** This chunk's own dictionary, as ids in `#texts`. It lists only the values that the chunk uses. */
  #distinct: Int32Array = NO_IDS;
  /**
   * The plain text of the page being filled. It is undefined until the caller first passes plain values. From then on,
   * the base class's page buffer only records which rows are null.
   */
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

  /** Appends the rows from `start` up to `end`. */
  append(text: TextValues, start: number, end: number): void {
    if (!text) return this.appendToPage(-1, start, end);
    if ("ids" in text) {
      this.#texts = text.texts;
      return this.appendToPage(text.ids, start, end);
    }
    if (!this.#values || this.#values.length >= PAGE_BYTES || !this.hasRoomFor(end - start)) this.closePage();
    this.appendToPage(text.appendTo((this.#values ??= new ByteList()), start, end), 0, end - start);
  }

  protected dropMissing(values: Int32Array, levels: Int32Array): number {
    // In a page of plain text, a null is -1. In a page of ids, id 0 is the empty text, which is null too.
    return loops.dropMissingIds(values, values.length, levels, this.#values ? 0 : 1);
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
    if (size > known) this.#distinct = outOfScratch(distinct, size);
    return { encoding: ENCODINGS.dictionaryIds, parts: encodeIds(ids, count, size) };
  }

  /**
   * Copies this chunk's entries out of `#texts`, which already holds them in Parquet's plain encoding. Consecutive
   * entries are copied together, and in a log of one day all of them are consecutive.
   */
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
