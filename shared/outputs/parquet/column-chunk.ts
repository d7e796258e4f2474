// One column of one row group: values are buffered a page at a time, and each page is compressed when it is full.
import type { ColumnMetaData, Encoding, PageHeader, ParquetType } from "hyparquet";
import { ByteWriter } from "hyparquet-writer/src/bytewriter.js";
import { writePageHeader } from "hyparquet-writer/src/datapage.js";
import { writeRleBitPackedHybrid } from "hyparquet-writer/src/encoding.js";
import { ByteList, withRoomFor } from "../../columns/growable.js";

export type Compress = (bytes: Uint8Array) => Uint8Array;

const PAGE_ROWS = 1 << 16;
const PAGE_BYTES = 1 << 20;

// Used and done with inside one call.
const runs = new ByteWriter();
const body = new ByteList();

/** Run lengths and packed bits, as Parquet stores levels and dictionary ids. Valid until the next call. */
export function hybridOf(values: Uint8Array | Int32Array, bitWidth: number): Uint8Array {
  runs.index = runs.offset = 0;
  writeRleBitPackedHybrid(runs, values, bitWidth);
  return new Uint8Array(runs.buffer, 0, runs.index);
}

export abstract class ColumnChunk {
  /** For each row of the open page, 1 if it has a value. */
  protected present = new Uint8Array(16);
  protected pageRows = 0;
  /** The values of the open page. */
  protected readonly values = new ByteList();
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
    return this.#compressedBytes + this.values.length + this.pageRows;
  }

  appendNulls(count: number): void {
    const at = this.beginRows(count);
    this.present.fill(0, at, at + count);
    this.endRows();
  }

  /** The chunk's bytes, and their description for a file in which they start at `offset`. */
  finish(offset: number): { pages: Uint8Array[]; metadata: ColumnMetaData } {
    this.closePage();
    const dataBytes = this.#compressedBytes;
    const dictionary = this.dictionary();
    if (dictionary) {
      const header = { num_values: dictionary.size, encoding: "PLAIN" } as const;
      this.#pages.unshift(...this.#page(dictionary.bytes, { type: "DICTIONARY_PAGE", dictionary_page_header: header }));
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
      statistics: this.statistics(),
    };
    return { pages: this.#pages, metadata };
  }

  /** Makes room in `present`, and returns where the rows start in it. */
  protected beginRows(count: number): number {
    this.present = withRoomFor(this.present, this.pageRows + count);
    this.#rows += count;
    return (this.pageRows += count) - count;
  }

  protected endRows(): void {
    if (this.pageRows >= PAGE_ROWS || this.values.length >= PAGE_BYTES) this.closePage();
  }

  protected closePage(): void {
    if (this.pageRows === 0) return;
    const levels = hybridOf(this.present.subarray(0, this.pageRows), 1);
    body.length = 0;
    body.extend(4);
    body.view.setInt32(0, levels.length, true);
    body.append(levels);
    const encoding = this.encodeValues(body);
    const header = {
      num_values: this.pageRows,
      encoding,
      definition_level_encoding: "RLE",
      repetition_level_encoding: "RLE",
    } as const;
    this.#pages.push(...this.#page(body.contents(), { type: "DATA_PAGE", data_page_header: header }));
    this.#encodings.add(encoding);
    this.pageRows = this.values.length = 0;
  }

  /** Appends the open page's values, and says how they are encoded. */
  protected encodeValues(page: ByteList): Encoding {
    page.append(this.values.contents());
    return "PLAIN";
  }

  protected dictionary(): { bytes: Uint8Array; size: number } | undefined {
    return undefined;
  }

  protected statistics(): ColumnMetaData["statistics"] {
    return undefined;
  }

  #page(contents: Uint8Array, kind: Omit<PageHeader, `${string}_page_size`>): Uint8Array[] {
    const compressed = this.compress(contents);
    runs.index = runs.offset = 0;
    writePageHeader(runs, {
      uncompressed_page_size: contents.length,
      compressed_page_size: compressed.length,
      ...kind,
    });
    const header = Buffer.from(new Uint8Array(runs.buffer, 0, runs.index));
    this.#compressedBytes += header.length + compressed.length;
    this.#uncompressedBytes += header.length + contents.length;
    return [header, compressed];
  }
}
