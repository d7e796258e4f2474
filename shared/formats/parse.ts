// The library's `parseStream` and `parseLine`, which parse logs into plain objects without the pipeline or any storage.
// They use the same detection and readers as the pipeline.
import type { Batch } from "../rows/batch.js";
import { columnsOf, isText, type Row, type TableName } from "../rows/tables.js";
import { readBlocks } from "../input/blocks.js";
import { ExpansionGuard } from "../input/compression.js";
import { openDocument } from "../input/documents.js";
import { type Chunks, Lookahead } from "../input/lookahead.js";
import { UnreadableError } from "../input/unreadable.js";
import { resolveSettings, type Settings } from "../base/settings.js";
import { detectFormat } from "./detect.js";
import { DocumentReader, maxLineBytesOf } from "./document-reader.js";
import type { Format, Sink } from "./format.js";
import { formatsById } from "./registry.js";

/** The settings that affect parsing, and any formats of the caller's own. */
export interface ParseOptions extends Partial<
  Pick<Settings, "trustForwardedFor" | "minErrorStatus" | "fields" | "dateOrder" | "logFormat" | "timeZone">
> {
  /** Formats from `defineFormat`, which are tried before the built-in ones. */
  readonly formats?: readonly Format[];
}

/** A row, with its table's columns in camelCase and `time` in milliseconds since 1970. A null column is left out. */
export type ParsedRow = { [Table in TableName]: { kind: "row"; table: Table; row: Row<Table> } }[TableName];

/** One result of parsing: a row, a line that was rejected, or a warning. */
export type Parsed =
  ParsedRow | { kind: "rejected"; line: number; reason: string; text: string } | { kind: "warning"; message: string };

/**
 * Reads a log from a stream of bytes, in any format and encoding that the pipeline reads, except archives.
 * The rows of each table come in file order.
 * @throws UnreadableError if the stream is not a log.
 */
export async function* parseStream(
  stream: AsyncIterable<Uint8Array | string> | Iterable<Uint8Array | string>,
  { formats, ...given }: ParseOptions = {},
): AsyncIterable<Parsed> {
  const settings = resolveSettings(given);
  for await (const document of openDocument(new Lookahead(toByteChunks(stream)), new ExpansionGuard(Infinity))) {
    const start = detectFormat(document, formats, settings);
    const format = formatsById(formats).get(start.format)!;
    const found: Parsed[] = [];
    const reader = new DocumentReader(format, start, createCollectingSink(found), settings);
    for await (const block of readBlocks(document.chunks, maxLineBytesOf(format))) {
      reader.read(block);
      yield* found.splice(0);
    }
    reader.finish();
    yield* found;
  }
}

/**
 * Parses one line. For a W3C row, give its field names as `fields` unless they are one of IIS's defaults.
 * @returns The row or the rejection, or undefined for a blank line or a header. If a JSON line holds several records,
 * only the first is returned.
 */
export function parseLine(line: string, { formats = [], ...given }: ParseOptions = {}): Parsed | undefined {
  const settings = resolveSettings(given);
  const head = Buffer.from(line);
  const found: Parsed[] = [];
  try {
    // If the caller gives exactly one format, it is used without detection. Its `detect` may look for a header, which
    // one line lacks.
    const start =
      formats.length === 1
        ? { format: [...formatsById(formats).keys()][0]!, state: null, line: 1, titleLines: 0 }
        : detectFormat({ head, isAllInHead: true }, formats, settings);
    const reader = new DocumentReader(
      formatsById(formats).get(start.format)!,
      start,
      createCollectingSink(found),
      settings,
    );
    reader.read({ bytes: head, length: head.length, isTooLong: false });
    reader.finish();
  } catch (error) {
    if (!(error instanceof UnreadableError)) throw error;
    return { kind: "rejected", line: 1, reason: error.message, text: line };
  }
  return found.find(({ kind }) => kind !== "warning");
}

/** Yields the input as chunks of bytes. A lone string or byte array is one chunk, although it is iterable too. */
async function* toByteChunks(stream: Parameters<typeof parseStream>[0]): Chunks {
  const chunks = typeof stream === "string" || stream instanceof Uint8Array ? [stream] : stream;
  for await (const chunk of chunks) yield typeof chunk === "string" ? Buffer.from(chunk) : chunk;
}

/** Creates a sink that appends rows, rejections and each distinct warning to `found`. */
function createCollectingSink(found: Parsed[]): Sink {
  const warned = new Set<string>();
  return {
    rows(batch) {
      for (const row of rowsIn(batch)) found.push({ kind: "row", table: batch.table, row } as ParsedRow);
    },
    rejected: (line, reason, text) => found.push({ kind: "rejected", line, reason, text }),
    warn(message) {
      if (!warned.has(message)) found.push({ kind: "warning", message });
      warned.add(message);
    },
    errorLine() {},
    skipped() {},
  };
}

/** Converts a batch, which is stored by column, to one plain object for each row. Null columns are left out. */
export function rowsIn(batch: Batch): object[] {
  const rows = Array.from({ length: batch.length }, (): Record<string, unknown> => ({}));
  for (const { name, type } of columnsOf(batch.table)) {
    const [text, numbers] = isText(type) ? [batch.text(name)] : [undefined, batch.numbers(name)];
    rows.forEach((row, index) => {
      const value = text?.at(index) ?? numbers?.[index] ?? NaN;
      if (!Number.isNaN(value)) row[name] = type === "boolean" ? value === 1 : value;
    });
  }
  return rows;
}
