// JSON records: Application Insights exports, App Service logs, and anything else that has a time.
import { BatchBuilder } from "../../rows/builder.js";
import { itemsOf, membersOf } from "../../rows/json-text.js";
import type { TableName } from "../../rows/tables.js";
import { LIMITS } from "../../base/limits.js";
import type { Settings } from "../../base/settings.js";
import { type Format, NO_STATE, type Reader, Rejection, type Sink } from "../format.js";
import { isBlank, linesOf, mostOf, withoutComments } from "../lines.js";
import { type FrameListener, Framer, type OpenRecord, type RecordLine } from "./framer.js";
import { type ParsedJson, RecordParser } from "./parser.js";
import { itemsIn, stampOf, timeOf } from "./record.js";
import { isObject, type JsonObject, withLongIntegersAsText } from "./values.js";

export const json: Format<OpenRecord | null> = {
  name: "JSON",
  maxLineBytes: LIMITS.jsonLineBytes,

  detect(allLines) {
    const lines = withoutComments(allLines);
    const opensAsJson = /^\s*(\[\s*)*(\{\s*("|\}|$)|\[\s*(\]|$))/.test(lines.slice(0, 3).join("\n"));
    return opensAsJson || mostOf(lines, (line) => /^\s*\{\s*"/.test(line)) ? NO_STATE : undefined;
  },

  createReader: (state, sink, settings) => new JsonReader(state, sink, settings),
};

class JsonReader implements Reader<OpenRecord | null>, FrameListener {
  readonly #framer: Framer;
  readonly #builders = new Map<TableName, BatchBuilder>();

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
    for (const builder of this.#builders.values()) builder.flush();
    return lines.length;
  }

  interrupt(): void {
    this.#framer.interrupt();
  }

  state(): OpenRecord | null {
    return structuredClone(this.#framer.open);
  }

  record(lines: readonly RecordLine[], parsed?: ParsedJson): void {
    const [firstNumber, firstText] = lines[0]!;
    const text = lines.length === 1 ? firstText : lines.map(([, part]) => part.trim()).join("");
    // Joined with their line ends, so that a string which is broken across lines stays broken.
    parsed ??= RecordParser.shared.parse(lines.map(([, part]) => part).join("\n"));
    if (!parsed || !isObject(parsed.value)) return this.reject(lines, "not valid JSON");
    if (parsed.isTooDeep) {
      return this.reject(lines, `the JSON record is nested deeper than the limit of ${LIMITS.jsonDepth}`);
    }
    // A record that was read through a template has no long numbers.
    const isTemplate = parsed.value !== parsed.example;
    const record = (isTemplate ? parsed.value : withLongIntegersAsText(text, parsed.value)) as JsonObject;
    if (Array.isArray(record.records) && stampOf(record) === undefined) {
      const records = itemsOf(membersOf(text).get("records")!);
      for (const inner of records) this.record([[firstNumber, inner]]);
      return (records.length > 0 ? lines.slice(1) : lines).forEach(() => this.skipLine());
    }

    const rejection = this.#addRows(record, text, parsed.example);
    if (rejection) return this.reject(lines, rejection.reason);
    for (let line = 1; line < lines.length; line++) this.skipLine();
  }

  reject(lines: readonly RecordLine[], reason: string): void {
    for (const [number, text] of lines) this.sink.rejected(number, reason, text);
  }

  skipLine(): void {
    this.sink.skipped("directive");
  }

  #addRows(record: JsonObject, text: string, example: unknown): Rejection | undefined {
    const time = timeOf(record);
    if (time instanceof Rejection) return time;
    const found = itemsIn(record, text);
    if (found instanceof Rejection) return found;
    const { kind, items } = found;
    let row = this.#builders.get(kind.table);
    if (!row) this.#builders.set(kind.table, (row = new BatchBuilder(kind.table, this.sink, this.settings)));

    // Each row has a copy of the text, so the bytes grow with the square of a record's items.
    const copies = text.length * items.length > LIMITS.jsonRecordCharacters ? 1 : items.length;
    if (copies < items.length) this.sink.warn("of a record with very many items, only the first row has `record`");
    let isError = false;
    for (const [index, item] of items.entries()) {
      row.set("time", time);
      kind.fill(row, item);
      if (kind.table !== "web_requests" && index < copies) row.set("record", text);
      isError = row.endRow(example) || isError;
    }
    if (isError) this.sink.errorLine(text, "");
    return undefined;
  }
}
