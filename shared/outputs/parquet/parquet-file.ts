// The entry point of the Parquet writer, which outputs/table-files.ts uses. A Parquet file is a series of row groups
// and a footer. A row group has a chunk for each column (column-chunk.ts), and a chunk is a series of compressed pages.
//
// The writer takes typed arrays and dictionary ids directly. A general library would turn each value into an object or
// copy it through Arrow, which costs more than all the rest of the pipeline.
import { asBuffer } from "../../base/bytes.js";
import type { ArrayOrConstant } from "../../rows/column-buffer.js";
import { type Column, isText } from "../../rows/tables.js";
import { encodeFooter, type RowGroup } from "./metadata.js";
import { NumberChunk } from "./number-chunk.js";
import { type TextValues, TextChunk } from "./text-chunk.js";
import { type Compress, loadZstd } from "./zstd.js";

/** The bytes that every Parquet file starts and ends with. */
const MAGIC = Buffer.from("PAR1");

/**
 * The values of one column, for the rows being appended: `TextValues` for a text column, and numbers (NaN for null) for
 * any other.
 */
export type ColumnValues = ArrayOrConstant<Float64Array> | TextValues;

/** Starts an empty file with the given columns. */
export type CreateParquetFile = (columns: readonly Column[]) => ParquetFile;

/** Loads the compressor, and returns a function that creates files. */
export async function loadParquet(): Promise<CreateParquetFile> {
  const compress = await loadZstd();
  return (columns) => new ParquetFile(columns, compress);
}

/** Writes one file and returns its bytes a row group at a time, so that the whole need never be in memory. */
export class ParquetFile {
  /** The metadata of the finished row groups, for the footer. */
  readonly #rowGroups: RowGroup[] = [];
  /** The chunks of the open row group, or undefined if none is open. */
  #chunks: (TextChunk | NumberChunk)[] | undefined;
  #rows = 0;
  /** The position in the file at which the next chunk starts. */
  #offset = MAGIC.length;

  constructor(
    private readonly columns: readonly Column[],
    private readonly compress: Compress,
  ) {}

  /** The approximate memory that the open row group takes. */
  get heldBytes(): number {
    return this.#chunks?.reduce((sum, chunk) => sum + chunk.heldBytes, 0) ?? 0;
  }

  /** Appends the rows from `start` up to `end`. `values` has an item for each of the file's columns. */
  append(values: readonly ColumnValues[], start: number, end: number): void {
    this.#chunks ??= this.columns.map(
      (column) => new (isText(column.type) ? TextChunk : NumberChunk)(column, this.compress),
    );
    this.#chunks.forEach((chunk, index) => {
      if (chunk instanceof TextChunk) chunk.append(values[index] as TextValues, start, end);
      else chunk.append(values[index] as ArrayOrConstant<Float64Array>, start, end);
    });
    this.#rows += end - start;
  }

  /** Frees memory by closing and compressing each column's partly filled page. The row group stays open. */
  shrink(): void {
    for (const chunk of this.#chunks ?? []) chunk.shrink();
  }

  /** Closes the open row group and returns its bytes, which come next in the file. Returns [] if none is open. */
  takeRowGroup(): Uint8Array[] {
    if (!this.#chunks) return [];
    const pieces: Uint8Array[] = this.#rowGroups.length === 0 ? [MAGIC] : [];
    const chunks = this.#chunks.map((chunk) => {
      const { pages, metadata } = chunk.finish(this.#offset);
      pieces.push(...pages);
      this.#offset += metadata.compressedBytes;
      return metadata;
    });
    this.#rowGroups.push({ rows: this.#rows, chunks });
    this.#chunks = undefined;
    this.#rows = 0;
    return pieces;
  }

  /** Returns the last bytes of the file: any open row group, and the footer. */
  finish(): Uint8Array[] {
    const pieces = this.takeRowGroup();
    const footer = encodeFooter(this.columns, this.#rowGroups);
    return [...pieces, footer, asBuffer(Int32Array.of(footer.length)), MAGIC];
  }
}
