// One column of one row group. Its rows are only copied until they fill a page, which is then encoded and compressed.
import type { ArrayOrConstant, ColumnBuffer } from "../../rows/column-buffer.js";
import { dirtyScratch, withScratch } from "../../rows/scratch.js";
import type { Column } from "../../rows/tables.js";
import { lengthOf, levelsOf, type Parts } from "./hybrid.js";
import { type ChunkMetadata, type Encoding, ENCODINGS, pageHeaderOf, type Range } from "./metadata.js";
import type { Compress } from "./zstd.js";

const PAGE_ROWS = 1 << 15;
/** About what V8 takes for an array, beside its contents. */
const ARRAY_BYTES = 128;

export interface Encoded {
  readonly encoding: Encoding;
  readonly parts: Parts;
}

export interface DictionaryPage {
  readonly size: number;
  readonly parts: Parts;
}

export abstract class ColumnChunk<Values extends Int32Array | Float64Array> {
  readonly #pages: Uint8Array[] = [];
  readonly #encodings: Encoding[] = [ENCODINGS.runs];
  #bytes = 0;
  #compressedBytes = 0;

  constructor(
    protected readonly column: Column,
    private readonly compress: Compress,
    private readonly cells: ColumnBuffer<Values>,
  ) {}

  get heldBytes(): number {
    return this.#compressedBytes + this.#pages.length * ARRAY_BYTES + this.cells.heldBytes;
  }

  /** Closes the open page early, and frees its memory. */
  shrink(): void {
    this.closePage();
    this.cells.release();
  }

  /** The chunk's bytes, and their description for a file in which they start at `offset`. */
  finish(offset: number): { pages: Uint8Array[]; metadata: ChunkMetadata } {
    this.closePage();
    const dataBytes = this.#compressedBytes;
    withScratch(() => {
      const { size, parts } = this.dictionaryPage();
      if (size > 0) this.#pages.unshift(...this.#pageOf(parts, ENCODINGS.plain, size, true));
    });
    const metadata: ChunkMetadata = {
      column: this.column,
      encodings: this.#encodings,
      offset,
      bytes: this.#bytes,
      compressedBytes: this.#compressedBytes,
      compressedDictionaryBytes: this.#compressedBytes - dataBytes,
      range: this.range?.(),
    };
    return { pages: this.#pages, metadata };
  }

  /** Moves the values that are not null to the front, gives their rows the level 1, and returns how many they are. */
  protected abstract dropMissing(values: Values, levels: Int32Array): number;

  /** @param values One for each of `count` rows, or one for all. They are in scratch memory, and may be changed. */
  protected abstract encode(values: Values, count: number): Encoded;

  protected abstract dictionaryPage(): DictionaryPage;

  protected range?(): Range | undefined;

  protected hasRoomFor(rows: number): boolean {
    return this.cells.length + rows <= PAGE_ROWS;
  }

  protected appendCells(cells: ArrayOrConstant<Values>, start: number, end: number): void {
    if (!this.hasRoomFor(end - start)) this.closePage();
    this.cells.append(cells, start, end);
  }

  protected closePage(): void {
    const rows = this.cells.length;
    if (rows === 0) return;
    withScratch(() => {
      const values = this.cells.takeAll();
      const levels = dirtyScratch(Int32Array, values.length);
      const kept = this.dropMissing(values, levels);
      const count = values.length === 1 ? kept * rows : kept;
      const { encoding, parts } = count > 0 ? this.encode(values.subarray(0, kept) as Values, count) : NO_VALUES;
      this.#pages.push(...this.#pageOf([...levelsOf(levels, count, rows), ...parts], encoding, rows, false));
    });
  }

  #pageOf(parts: Parts, encoding: Encoding, valueCount: number, isDictionary: boolean): Parts {
    const bytes = lengthOf(parts);
    const frame = this.compress(parts);
    const header = pageHeaderOf({ isDictionary, valueCount, encoding, bytes, compressedBytes: frame.length });
    this.#bytes += header.length + bytes;
    this.#compressedBytes += header.length + frame.length;
    if (!this.#encodings.includes(encoding)) this.#encodings.push(encoding);
    return [header, frame];
  }
}

const NO_VALUES: Encoded = { encoding: ENCODINGS.plain, parts: [] };
