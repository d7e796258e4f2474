// One column of one row group: values are buffered a page at a time, and each page is compressed when it is full.
import type { ColumnMetaData, Encoding, ParquetType } from "hyparquet";
import { ByteList, withRoomFor } from "../../rows/growable.js";
import { scratch, withScratch } from "../../rows/scratch.js";
import { appendHybrid, appendRun } from "./hybrid.js";
import { type Page, pageHeaderOf } from "./page-header.js";

export type Compress = (bytes: Uint8Array) => Uint8Array;

const PAGE_ROWS = 1 << 15;
const PAGE_BYTES = 1 << 19;

/** Every page is put together here, and compressed at once. */
const body = new ByteList();

export abstract class ColumnChunk {
  #pageRows = 0;
  /** How many rows at the start of the open page have no value. In many columns, that is all of them. */
  #leadingNulls = 0;
  /** The other rows that have none. */
  #nulls = new Int32Array(0);
  #nullCount = 0;
  #rows = 0;
  #pages: Uint8Array[] = [];
  #encodings = new Set<Encoding>(["RLE"]);
  #compressedBytes = 0;
  #uncompressedBytes = 0;

  constructor(
    private readonly name: string,
    private readonly type: ParquetType,
    private readonly compress: Compress,
  ) {}

  get heldBytes(): number {
    return this.#compressedBytes + this.pageBytes + this.#nullCount * 4;
  }

  appendNulls(rows: number): void {
    if (this.#leadingNulls === this.#pageRows) this.#leadingNulls += rows;
    else for (let row = 0; row < rows; row++) this.markNull(row);
    this.endRows(rows);
  }

  /** The chunk's bytes, and their description for a file in which they start at `offset`. */
  finish(offset: number): { pages: Uint8Array[]; metadata: ColumnMetaData } {
    this.closePage();
    const dataBytes = this.#compressedBytes;
    const dictionary = this.dictionary();
    if (dictionary) {
      this.#pages.unshift(
        ...this.#page(dictionary.bytes, { isDictionary: true, valueCount: dictionary.size, encoding: "PLAIN" }),
      );
      this.#encodings.add("PLAIN");
    }
    const metadata: ColumnMetaData = {
      type: this.type,
      encodings: [...this.#encodings],
      path_in_schema: [this.name],
      codec: "ZSTD",
      num_values: BigInt(this.#rows),
      total_uncompressed_size: BigInt(this.#uncompressedBytes),
      total_compressed_size: BigInt(this.#compressedBytes),
      data_page_offset: BigInt(offset + this.#compressedBytes - dataBytes),
      dictionary_page_offset: dictionary && BigInt(offset),
      statistics: this.statistics?.(),
    };
    return { pages: this.#pages, metadata };
  }

  /** The size of the values in the open page. */
  protected abstract get pageBytes(): number;

  /** Moves the open page's values to the end of `page`, and says how they are encoded. */
  protected abstract takeValues(page: ByteList): Encoding;

  protected abstract dictionary(): { bytes: Uint8Array; size: number } | undefined;

  protected statistics?(): ColumnMetaData["statistics"];

  /** @param row Counted from the last `endRows`. */
  protected markNull(row: number): void {
    if (this.#nullCount === this.#nulls.length) this.#nulls = withRoomFor(this.#nulls, this.#nullCount + 16);
    this.#nulls[this.#nullCount++] = this.#pageRows + row;
  }

  protected endRows(rows: number): void {
    this.#rows += rows;
    this.#pageRows += rows;
    if (this.#pageRows >= PAGE_ROWS || this.pageBytes >= PAGE_BYTES) this.closePage();
  }

  protected closePage(): void {
    if (this.#pageRows === 0) return;
    body.length = 0;
    body.extend(4);
    this.#appendLevels();
    body.bytes.writeInt32LE(body.length - 4);
    const encoding = withScratch(() => this.takeValues(body));
    this.#pages.push(...this.#page(body.contents(), { isDictionary: false, valueCount: this.#pageRows, encoding }));
    this.#encodings.add(encoding);
    this.#pageRows = this.#leadingNulls = this.#nullCount = 0;
  }

  /** A level is 1 for a row that has a value. */
  #appendLevels(): void {
    const rows = this.#pageRows;
    if (this.#leadingNulls === rows) return appendRun(body, 0, rows, 1);
    if (this.#leadingNulls + this.#nullCount === 0) return appendRun(body, 1, rows, 1);
    const levels = scratch(Int32Array, rows).fill(1, this.#leadingNulls);
    for (let at = 0; at < this.#nullCount; at++) levels[this.#nulls[at]!] = 0;
    appendHybrid(body, levels, rows, 1);
  }

  #page(contents: Uint8Array, page: Page): Uint8Array[] {
    const compressed = this.compress(contents);
    const header = pageHeaderOf(page, contents.length, compressed.length);
    this.#compressedBytes += header.length + compressed.length;
    this.#uncompressedBytes += header.length + contents.length;
    return [header, compressed];
  }
}
