// The base class of a Parquet column chunk, which is one column of one row group. Rows are buffered until they fill a
// page, which is then encoded and compressed. number-chunk.ts and text-chunk.ts supply the encodings, and
// parquet-file.ts puts the chunks together.
//
// The "open page" is the one that is still being filled.
import type { ArrayOrConstant, ColumnBuffer } from "../../rows/column-buffer.js";
import { dirtyScratch, withScratch } from "../../rows/scratch.js";
import type { Column } from "../../rows/tables.js";
import { totalLength, encodeLevels, type PageParts } from "./hybrid.js";
import { type ChunkMetadata, type Encoding, ENCODINGS, encodePageHeader, type MinMax } from "./metadata.js";
import type { Compress } from "./zstd.js";

/** A page is closed before an addition would take it past this many rows. */
const PAGE_ROWS = 1 << 15;
/** The approximate memory that V8 needs for a typed array, in addition to its contents. */
const ARRAY_BYTES = 128;

/** The encoded values of one page, before compression. */
export interface Encoded {
  readonly encoding: Encoding;
  readonly parts: PageParts;
}

/** A chunk's dictionary in plain encoding. `size` is the number of entries, and 0 means that there is no dictionary. */
export interface DictionaryPage {
  readonly size: number;
  readonly parts: PageParts;
}

/** Collects the compressed pages of one column chunk, and the figures that the file's footer needs about them. */
export abstract class ColumnChunk<Values extends Int32Array | Float64Array> {
  /** The header and the compressed contents of each finished page, in turn. */
  readonly #pages: Uint8Array[] = [];
  readonly #encodings: Encoding[] = [ENCODINGS.runs];
  #bytes = 0;
  #compressedBytes = 0;

  constructor(
    protected readonly column: Column,
    private readonly compress: Compress,
    private readonly openPage: ColumnBuffer<Values>,
  ) {}

  /** The approximate memory that the finished pages and the open page take. */
  get heldBytes(): number {
    return this.#compressedBytes + this.#pages.length * ARRAY_BYTES + this.openPage.heldBytes;
  }

  /** Closes the open page early, and frees its memory. */
  shrink(): void {
    this.closePage();
    this.openPage.release();
  }

  /** Closes the chunk, and returns its bytes and its metadata. `offset` is where in the file the bytes will start. */
  finish(offset: number): { pages: Uint8Array[]; metadata: ChunkMetadata } {
    this.closePage();
    const dataBytes = this.#compressedBytes;
    withScratch(() => {
      const { size, parts } = this.dictionaryPage();
      if (size > 0) this.#pages.unshift(...this.#compressPage(parts, ENCODINGS.plain, size, true));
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

  /**
   * Moves the values that are not null to the front, and returns how many there are. Sets each row's definition level
   * in `levels`: 1 for a value, and 0 for a null.
   */
  protected abstract dropMissing(values: Values, levels: Int32Array): number;

  /**
   * Encodes the values of a page that are not null.
   * @param values The `count` values, or a single one that stands for all of them. The array is in scratch memory (see
   * rows/scratch.ts), and may be changed.
   */
  protected abstract encode(values: Values, count: number): Encoded;

  /** Returns the dictionary that the ids in the chunk's pages refer to. */
  protected abstract dictionaryPage(): DictionaryPage;

  /** Returns the chunk's minimum and maximum for the footer, if the subclass tracks them. */
  protected range?(): MinMax | undefined;

  protected hasRoomFor(rows: number): boolean {
    return this.openPage.length + rows <= PAGE_ROWS;
  }

  /** Appends rows to the open page, after closing that page if they would not fit. */
  protected appendToPage(values: ArrayOrConstant<Values>, start: number, end: number): void {
    if (!this.hasRoomFor(end - start)) this.closePage();
    this.openPage.append(values, start, end);
  }

  /** Encodes and compresses the open page, if it has rows. */
  protected closePage(): void {
    const rows = this.openPage.length;
    if (rows === 0) return;
    withScratch(() => {
      const values = this.openPage.takeAll();
      const levels = dirtyScratch(Int32Array, values.length);
      const kept = this.dropMissing(values, levels);
      // `takeAll` returns a single value if all the rows have that value. In that case either all of them are null or
      // none is.
      const count = values.length === 1 ? kept * rows : kept;
      const { encoding, parts } = count > 0 ? this.encode(values.subarray(0, kept) as Values, count) : NO_VALUES;
      this.#pages.push(...this.#compressPage([...encodeLevels(levels, count, rows), ...parts], encoding, rows, false));
    });
  }

  /** Compresses a page, adds it to the chunk's totals, and returns its header and its compressed contents. */
  #compressPage(parts: PageParts, encoding: Encoding, valueCount: number, isDictionary: boolean): PageParts {
    const bytes = totalLength(parts);
    const frame = this.compress(parts);
    const header = encodePageHeader({ isDictionary, valueCount, encoding, bytes, compressedBytes: frame.length });
    this.#bytes += header.length + bytes;
    this.#compressedBytes += header.length + frame.length;
    if (!this.#encodings.includes(encoding)) this.#encodings.push(encoding);
    return [header, frame];
  }
}

/** The encoded values of a page in which every row is null. */
const NO_VALUES: Encoded = { encoding: ENCODINGS.plain, parts: [] };
