// Parquet, straight from batches. A general writer would turn each value into an object or copy it through Arrow,
// which costs more than all the rest of the pipeline.
import { asBuffer } from "../../base/bytes.js";
import type { ArrayOrConstant } from "../../rows/column-buffer.js";
import { type Column, isText } from "../../rows/tables.js";
import { footerOf, type RowGroup } from "./metadata.js";
import { NumberChunk } from "./number-chunk.js";
import { type Text, TextChunk } from "./text-chunk.js";
import { type Compress, loadZstd } from "./zstd.js";

const MAGIC = Buffer.from("PAR1");

/** What a batch has in one column, as the column's type asks for. */
export type ColumnValues = ArrayOrConstant<Float64Array> | Text;

export type CreateParquetFile = (columns: readonly Column[]) => ParquetFile;

export async function loadParquet(): Promise<CreateParquetFile> {
  const compress = await loadZstd();
  return (columns) => new ParquetFile(columns, compress);
}

/** A file that is handed over piece by piece, so that it need never be in memory as a whole. */
export class ParquetFile {
  readonly #rowGroups: RowGroup[] = [];
  #chunks: (TextChunk | NumberChunk)[] | undefined;
  #rows = 0;
  #offset = MAGIC.length;

  constructor(
    private readonly columns: readonly Column[],
    private readonly compress: Compress,
  ) {}

  get heldBytes(): number {
    return this.#chunks?.reduce((sum, chunk) => sum + chunk.heldBytes, 0) ?? 0;
  }

  append(values: readonly ColumnValues[], start: number, end: number): void {
    this.#chunks ??= this.columns.map(
      (column) => new (isText(column.type) ? TextChunk : NumberChunk)(column, this.compress),
    );
    this.#chunks.forEach((chunk, index) => {
      if (chunk instanceof TextChunk) chunk.append(values[index] as Text, start, end);
      else chunk.append(values[index] as ArrayOrConstant<Float64Array>, start, end);
    });
    this.#rows += end - start;
  }

  /** Compresses the rows that are waiting for their pages to fill. */
  shrink(): void {
    for (const chunk of this.#chunks ?? []) chunk.shrink();
  }

  /** The next bytes of the file: the rows since the last call, as one row group. */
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

  /** The last bytes of the file. */
  finish(): Uint8Array[] {
    const pieces = this.takeRowGroup();
    const footer = footerOf(this.columns, this.#rowGroups);
    return [...pieces, footer, asBuffer(Int32Array.of(footer.length)), MAGIC];
  }
}
