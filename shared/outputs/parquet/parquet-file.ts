// Parquet, straight from batches. A general writer would turn each value into an object or copy it through Arrow,
// which costs more than all the rest of the pipeline; hyparquet-writer supplies the format's metadata.
// Those parts of it are internal, so package.json pins its version.
import type { RowGroup, SchemaElement } from "hyparquet";
import { ByteWriter } from "hyparquet-writer/src/bytewriter.js";
import { writeMetadata } from "hyparquet-writer/src/metadata.js";
import type { Batch } from "../../rows/batch.js";
import { type Column, columnsOf, type ColumnType, isText, type TableName } from "../../rows/tables.js";
import type { Compress } from "./column-chunk.js";
import { NumberChunk, type NumberType } from "./number-chunk.js";
import { TextChunk } from "./text-chunk.js";
import { loadZstd } from "./zstd.js";

const MAGIC = Buffer.from("PAR1");

// JSON is plain text here, since Spark and Power BI differ on the JSON annotation.
const TEXT = { type: "BYTE_ARRAY", converted_type: "UTF8", logical_type: { type: "STRING" } } as const;

const ELEMENTS: Record<ColumnType, Omit<SchemaElement, "name">> = {
  timestamp: {
    type: "INT64",
    converted_type: "TIMESTAMP_MILLIS",
    logical_type: { type: "TIMESTAMP", isAdjustedToUTC: true, unit: "MILLIS" },
  },
  text: TEXT,
  json: TEXT,
  int32: { type: "INT32" },
  int64: { type: "INT64" },
  double: { type: "DOUBLE" },
  boolean: { type: "BOOLEAN" },
};

export type CreateParquetFile = (table: TableName, source: string) => ParquetFile;

export async function loadParquet(): Promise<CreateParquetFile> {
  const compress = await loadZstd();
  return (table, source) => new ParquetFile(table, source, compress);
}

/** A file that is handed over piece by piece, so that it need never be in memory as a whole. */
export class ParquetFile {
  readonly #columns: readonly Column[];
  readonly #rowGroups: RowGroup[] = [];
  #chunks: (TextChunk | NumberChunk)[] | undefined;
  #rows = 0;
  #offset = 0;

  constructor(
    table: TableName,
    private readonly source: string,
    private readonly compress: Compress,
  ) {
    this.#columns = columnsOf(table);
  }

  get heldBytes(): number {
    return this.#chunks?.reduce((sum, chunk) => sum + chunk.heldBytes, 0) ?? 0;
  }

  append(batch: Batch, start: number, end: number): void {
    this.#chunks ??= this.#columns.map((column) => this.#createChunk(column));
    this.#chunks.forEach((chunk, index) => {
      const { name } = this.#columns[index]!;
      if (chunk instanceof NumberChunk) {
        const numbers = batch.numbers(name);
        return numbers ? chunk.append(numbers, start, end) : chunk.appendNulls(end - start);
      }
      if (name === "source") return chunk.appendRepeated(this.source, end - start);
      const text = batch.text(name);
      return text ? chunk.append(text, start, end) : chunk.appendNulls(end - start);
    });
    this.#rows += end - start;
  }

  /** The next bytes of the file: the rows since the last call, as one row group. */
  takeRowGroup(): Uint8Array[] {
    if (!this.#chunks) return [];
    const pieces: Uint8Array[] = this.#offset === 0 ? [MAGIC] : [];
    this.#offset ||= MAGIC.length;
    let uncompressedBytes = 0n;
    const columns = this.#chunks.map((chunk) => {
      const { pages, metadata } = chunk.finish(this.#offset);
      pieces.push(...pages);
      this.#offset += Number(metadata.total_compressed_size);
      uncompressedBytes += metadata.total_uncompressed_size;
      return { file_offset: 0n, meta_data: metadata };
    });
    this.#rowGroups.push({ columns, num_rows: BigInt(this.#rows), total_byte_size: uncompressedBytes });
    this.#chunks = undefined;
    this.#rows = 0;
    return pieces;
  }

  /** The last bytes of the file. */
  finish(): Uint8Array[] {
    const pieces = this.takeRowGroup();
    const fields = this.#columns.map(({ sqlName, type }): SchemaElement => ({
      name: sqlName,
      repetition_type: "OPTIONAL",
      ...ELEMENTS[type],
    }));
    const footer = new ByteWriter(4096);
    writeMetadata(footer, {
      version: 1,
      schema: [{ name: "schema", num_children: fields.length }, ...fields],
      num_rows: this.#rowGroups.reduce((sum, group) => sum + group.num_rows, 0n),
      row_groups: this.#rowGroups,
      created_by: "logsluice version 1",
      metadata_length: 0,
    });
    return [...pieces, new Uint8Array(footer.buffer, 0, footer.index), MAGIC];
  }

  #createChunk({ name, sqlName, type }: Column): TextChunk | NumberChunk {
    if (isText(type)) return new TextChunk(sqlName, this.compress, name !== "record");
    return new NumberChunk(sqlName, ELEMENTS[type].type as NumberType, this.compress);
  }
}
