// JSON records: Application Insights exports, App Service logs, and anything else that has a time.
import { RowBatch } from "../../columns/batch.js";
import { itemsOf, membersOf } from "../../columns/json-text.js";
import type { Row, TableName } from "../../columns/tables.js";
import { LIMITS } from "../../limits.js";
import type { Settings } from "../../settings.js";
import { type Format, type Reader, Rejection, type Sink } from "../format.js";
import { isBlank, linesOf, mostOf, withoutComments } from "../lines.js";
import { type FrameListener, Framer, type OpenRecord, type Part } from "./framer.js";
import { type ParsedJson, RecordParser } from "./parser.js";
import { isError, rowsOf, stampOf } from "./record.js";
import { isObject, type JsonObject, withLongIntegersAsText } from "./values.js";

/** One line can hold a whole file's records. */
const BATCH_ROWS = 1024;

export const json: Format<OpenRecord | null> = {
  name: "JSON",
  maxLineBytes: LIMITS.jsonLineBytes,

  detect(allLines) {
    const lines = withoutComments(allLines);
    const opensAsJson = /^\s*(\[\s*)*(\{\s*("|\}|$)|\[\s*(\]|$))/.test(lines.slice(0, 3).join("\n"));
    return opensAsJson || mostOf(lines, (line) => /^\s*\{\s*"/.test(line)) ? null : undefined;
  },

  createReader: (state, sink, settings) => new JsonReader(state, sink, settings),
};

class JsonReader implements Reader<OpenRecord | null>, FrameListener {
  readonly #framer: Framer;
  readonly #pending = new Map<TableName, { rows: Row<TableName>[]; examples: unknown[] }>();

  constructor(
    state: OpenRecord | null,
    private readonly sink: Sink,
    private readonly settings: Settings,
  ) {
    this.#framer = new Framer(this, structuredClone(state));
  }

  read(block: Buffer, firstLine: number): number {
    const lines = linesOf(block);
    lines.forEach((line, index) => {
      if (isBlank(line)) this.sink.skipped("blank");
      else if (line[0] === "#") this.sink.skipped("directive");
      else this.#framer.read(line, firstLine + index);
    });
    for (const table of this.#pending.keys()) this.#flush(table);
    return lines.length;
  }

  interrupt(): void {
    this.#framer.interrupt();
  }

  state(): OpenRecord | null {
    return structuredClone(this.#framer.open);
  }

  record(parts: readonly Part[], parsed?: ParsedJson): void {
    const text = parts.length === 1 ? parts[0]![1] : parts.map(([, part]) => part.trim()).join("");
    // Joined with their line ends, so that a string which is broken across lines stays broken.
    parsed ??= RecordParser.shared.parse(parts.length === 1 ? text : parts.map(([, part]) => part).join("\n"));
    if (!parsed || !isObject(parsed.value)) return this.broken(parts, "not valid JSON");
    if (parsed.isTooDeep) {
      return this.broken(parts, `the JSON record is nested deeper than the limit of ${LIMITS.jsonDepth}`);
    }
    // A record that was read through a template has no long numbers.
    const value = (
      parsed.value === parsed.example ? withLongIntegersAsText(text, parsed.value) : parsed.value
    ) as JsonObject;
    if (Array.isArray(value.records) && stampOf(value) === undefined) {
      const records = itemsOf(membersOf(text).get("records")!);
      for (const inner of records) this.record([[parts[0]![0], inner]]);
      return (records.length > 0 ? parts.slice(1) : parts).forEach(() => this.structure());
    }

    const rows = rowsOf(value, text, this.settings);
    if (rows instanceof Rejection) return this.broken(parts, rows.reason);
    for (let line = 1; line < parts.length; line++) this.structure();
    if (rows.some(isError)) this.sink.errorLine(text, "");
    // Each row has a copy of the text, so the bytes grow with the square of a record's items.
    const copies = text.length * rows.length > LIMITS.jsonRecordCharacters ? 1 : rows.length;
    if (copies < rows.length) this.sink.warn("of a record with very many items, only the first row has `record`");
    for (const [index, { table, row }] of rows.entries()) {
      if (table !== "web_requests" && index < copies) row.record = text;
      let pending = this.#pending.get(table);
      if (!pending) this.#pending.set(table, (pending = { rows: [], examples: [] }));
      pending.examples.push(parsed.example);
      if (pending.rows.push(row) === BATCH_ROWS) this.#flush(table);
    }
  }

  broken(parts: readonly Part[], reason: string): void {
    for (const [line, text] of parts) this.sink.rejected(line, reason, text);
  }

  structure(): void {
    this.sink.skipped("directive");
  }

  #flush(table: TableName): void {
    const { rows, examples } = this.#pending.get(table)!;
    this.#pending.delete(table);
    this.sink.rows(new RowBatch(table, rows, table === "web_requests" ? undefined : examples));
  }
}
