// JSON records: Application Insights exports, access logs, and anything else that has a time.
import { LIMITS } from "../../base/limits.js";
import type { Settings } from "../../base/settings.js";
import { itemsOf, membersOf } from "../../rows/json-text.js";
import { type Format, NO_STATE, type Reader, Rejection, type Sink } from "../format.js";
import { isBlank, linesOf, mostOf, withoutComments } from "../lines.js";
import { type FrameListener, Framer, type OpenRecord, type RecordLine } from "./framer.js";
import { withoutSdkPrefix } from "./kinds/envelope.js";
import { type ParsedJson, RecordParser } from "./parser.js";
import { RecordRows } from "./record-rows.js";
import { ParsedRecord } from "./record.js";
import { timePathOf } from "./time.js";
import { isObject, type JsonObject, withLongIntegersAsText } from "./values.js";

export const json: Format<OpenRecord | null> = {
  name: "JSON",
  maxLineBytes: LIMITS.jsonLineBytes,

  detect(allLines) {
    const lines = withoutComments(allLines);
    const opensAsJson = /^\s*(\[\s*)*(\{\s*("|\}|$)|\[\s*(\]|$))/.test(lines.slice(0, 3).join("\n"));
    const hasEnvelopes = lines.some((line) => withoutSdkPrefix(line) !== line);
    return opensAsJson || hasEnvelopes || mostOf(lines, (line) => /^\s*\{\s*"/.test(line)) ? NO_STATE : undefined;
  },

  createReader: (state, sink, settings) => new JsonReader(state, sink, settings),
};

class JsonReader implements Reader<OpenRecord | null>, FrameListener {
  readonly #framer: Framer;
  readonly #rows: RecordRows;

  constructor(
    state: OpenRecord | null,
    private readonly sink: Sink,
    settings: Settings,
  ) {
    this.#rows = new RecordRows(sink, settings);
    this.#framer = new Framer(this, structuredClone(state));
  }

  read(block: Buffer, firstLine: number): number {
    const lines = linesOf(block);
    lines.forEach((line, index) => {
      if (isBlank(line)) this.sink.skipped("blank");
      else if (line[0] === "#") this.sink.skipped("directive");
      else this.#framer.read(withoutSdkPrefix(line), firstLine + index);
    });
    this.#rows.flush();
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
    const object = (isTemplate ? parsed.value : withLongIntegersAsText(text, parsed.value)) as JsonObject;
    const record = new ParsedRecord(object, text);
    if (record.hasArray("records") && timePathOf(record) === undefined) {
      const records = itemsOf(membersOf(text).get("records")!);
      for (const inner of records) this.record([[firstNumber, inner]]);
      return (records.length > 0 ? lines.slice(1) : lines).forEach(() => this.skipLine());
    }

    const outcome = this.#rows.add(record, () => parsed.example);
    if (outcome instanceof Rejection) return this.reject(lines, outcome.reason);
    if (outcome === "error") this.sink.errorLine(text, "");
    for (let line = 1; line < lines.length; line++) this.skipLine();
  }

  reject(lines: readonly RecordLine[], reason: string): void {
    for (const [number, text] of lines) this.sink.rejected(number, reason, text);
  }

  skipLine(): void {
    this.sink.skipped("directive");
  }
}
