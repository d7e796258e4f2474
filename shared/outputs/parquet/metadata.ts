// Encodes Parquet's metadata: the header of each page, for column-chunk.ts, and the footer of a file, for
// parquet-file.ts. The numbers of the fields and of the constants come from parquet.thrift in the format's
// specification.
//
// A "chunk" is one column of one row group, and is stored as a series of compressed "pages". A "row group" is a run of
// rows that are stored together.
import type { Column, ColumnType } from "../../rows/tables.js";
import { ThriftWriter } from "./thrift.js";

/** The encodings in use, which Parquet calls PLAIN, RLE and RLE_DICTIONARY. */
export const ENCODINGS = { plain: 0, runs: 3, dictionaryIds: 8 } as const;
export type Encoding = (typeof ENCODINGS)[keyof typeof ENCODINGS];

/** The contents of a page's header. `valueCount` includes nulls, and `bytes` is the size before compression. */
export interface PageHeader {
  readonly isDictionary: boolean;
  readonly valueCount: number;
  readonly encoding: Encoding;
  readonly bytes: number;
  readonly compressedBytes: number;
}

/** The least and the greatest value of a chunk, in Parquet's plain encoding. */
export type MinMax = readonly [min: Uint8Array, max: Uint8Array];

/** What the footer says about one column of one row group. All sizes include the headers of the pages. */
export interface ChunkMetadata {
  readonly column: Column;
  readonly encodings: readonly Encoding[];
  /** The position in the file of the chunk's first page, which is its dictionary if it has one. */
  readonly offset: number;
  /** The size of the chunk before compression. */
  readonly bytes: number;
  readonly compressedBytes: number;
  /** The size of the dictionary page, or 0 if there is none. */
  readonly compressedDictionaryBytes: number;
  readonly range: MinMax | undefined;
}

/** What the footer says about one row group. */
export interface RowGroup {
  readonly rows: number;
  readonly chunks: readonly ChunkMetadata[];
}

// Parquet's physical type for each type of column. JSON is stored as ordinary text, because Spark and Power BI treat
// the JSON annotation differently.
const TYPES: Record<ColumnType, number> = { boolean: 0, int32: 1, int64: 2, timestamp: 2, double: 5, text: 6, json: 6 };
const [DATA_PAGE, DICTIONARY_PAGE] = [0, 2];
const [UTF8, TIMESTAMP_MILLIS] = [0, 9];
const OPTIONAL = 1;
const ZSTD = 6;
const CREATOR = Buffer.from("logsluice version 1");

const thrift = new ThriftWriter();

/** Returns the bytes of a `PageHeader` struct. */
export function encodePageHeader({
  isDictionary,
  valueCount,
  encoding,
  bytes,
  compressedBytes,
}: PageHeader): Uint8Array {
  return thrift.encode(() => {
    thrift.i32(1, isDictionary ? DICTIONARY_PAGE : DATA_PAGE);
    thrift.i32(2, bytes);
    thrift.i32(3, compressedBytes);
    thrift.struct(isDictionary ? 7 : 5, () => {
      thrift.i32(1, valueCount);
      thrift.i32(2, encoding);
      if (isDictionary) return;
      // Fields 3 and 4 are the encodings of the definition levels and of the repetition levels.
      thrift.i32(3, ENCODINGS.runs);
      thrift.i32(4, ENCODINGS.runs);
    });
  });
}

/** Returns the bytes of the `FileMetaData` struct, which holds the schema and describes every row group. */
export function encodeFooter(columns: readonly Column[], rowGroups: readonly RowGroup[]): Uint8Array {
  const rows = rowGroups.reduce((sum, group) => sum + group.rows, 0);
  return thrift.encode(() => {
    thrift.i32(1, 1);
    thrift.structs(2, [undefined, ...columns], (column) => (column ? writeColumn(column) : writeRoot(columns)));
    thrift.i64(3, rows);
    thrift.structs(4, rowGroups, writeRowGroup);
    thrift.binary(6, CREATOR);
    // Declare that each column sorts in the usual order of its type. Without this, readers ignore minima and maxima.
    thrift.structs(7, columns, () => thrift.struct(1));
  });
}

/** Writes the first `SchemaElement`, which is the parent of all the columns. */
function writeRoot(columns: readonly Column[]): void {
  thrift.binary(4, Buffer.from("schema"));
  thrift.i32(5, columns.length);
}

/**
 * Writes a column's `SchemaElement`. Its annotation is given twice: as a legacy converted type, and as a logical type.
 */
function writeColumn({ sqlName, type }: Column): void {
  thrift.i32(1, TYPES[type]);
  thrift.i32(3, OPTIONAL);
  thrift.binary(4, Buffer.from(sqlName));
  if (type === "timestamp") {
    thrift.i32(6, TIMESTAMP_MILLIS);
    thrift.struct(10, () => thrift.struct(8, writeUtcMilliseconds));
  } else if (TYPES[type] === TYPES.text) {
    thrift.i32(6, UTF8);
    thrift.struct(10, () => thrift.struct(1));
  }
}

/** Writes a `TimestampType` that is adjusted to UTC and counts milliseconds. */
function writeUtcMilliseconds(): void {
  thrift.true(1);
  thrift.struct(2, () => thrift.struct(1));
}

function writeRowGroup({ rows, chunks }: RowGroup): void {
  const bytes = chunks.reduce((sum, chunk) => sum + chunk.bytes, 0);
  thrift.structs(1, chunks, (chunk) => {
    // The field `file_offset` is required, but deprecated and ignored by readers.
    thrift.i64(2, 0);
    thrift.struct(3, () => writeChunk(chunk, rows));
  });
  thrift.i64(2, bytes);
  thrift.i64(3, rows);
}

/** Writes the `ColumnMetaData` of one chunk. */
function writeChunk(chunk: ChunkMetadata, rows: number): void {
  const { column, offset, compressedDictionaryBytes, range } = chunk;
  thrift.i32(1, TYPES[column.type]);
  thrift.i32s(2, chunk.encodings);
  thrift.binaries(3, [Buffer.from(column.sqlName)]);
  thrift.i32(4, ZSTD);
  thrift.i64(5, rows);
  thrift.i64(6, chunk.bytes);
  thrift.i64(7, chunk.compressedBytes);
  thrift.i64(9, offset + compressedDictionaryBytes);
  if (compressedDictionaryBytes > 0) thrift.i64(11, offset);
  if (!range) return;
  thrift.struct(12, () => {
    thrift.binary(5, range[1]);
    thrift.binary(6, range[0]);
  });
}
