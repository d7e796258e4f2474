// The JSON log format: Application Insights exports, access logs, and any other records that have a time. A line that
// is one ordinary record goes through the fast WebAssembly scanner (scanner.ts). Other text goes through framer.ts,
// which finds the records in it, and JSON.parse. record-rows.ts turns the records from both paths into rows.
//
// A "wrapper" is an object of the form `{"records": […]}`. The "sink" is the object that receives the rows, rejected
// lines and warnings.
import { forgetLastMatch, collectGarbageBefore } from "../../base/garbage.js";
import { LIMITS } from "../../base/limits.js";
import type { Settings } from "../../base/settings.js";
import { findBlankLines } from "../../input/blank-lines.js";
import { LF } from "../../input/encoding.js";
import { itemsOf, membersOf } from "../../rows/json-text.js";
import { Kernel } from "../../rows/kernel.js";
import { type Format, NO_STATE, type Reader, Rejection, type Sink } from "../format.js";
import { isBlank, isTrueOfMost, withoutComments, withoutCr } from "../lines.js";
import { type FrameListener, Framer, type FramerState, type RecordLine } from "./framer.js";
import { withoutSdkPrefix } from "./kinds/envelope.js";
import { type ExampleProvider, RecordRows } from "./record-rows.js";
import { type JsonRecord, ParsedRecord } from "./record.js";
import { ScannedRecord } from "./scanner.js";
import { findTimePath } from "./time.js";
import { isDeeperThan, isObject, type JsonObject, tryParse, withLongIntegersAsText } from "./values.js";

const CR = 0x0d;

/** The JSON format, as registry.ts lists it. */
export const json: Format<FramerState> = {
  name: "JSON",
  maxLineBytes: LIMITS.jsonLineBytes,

  detect(allLines) {
    const lines = withoutComments(allLines);
    const opensAsJson = /^\s*(\[\s*)*(\{\s*("|\}|$)|\[\s*(\]|$))/.test(lines.slice(0, 3).join("\n"));
    const hasEnvelopes = lines.some((line) => withoutSdkPrefix(line) !== line);
    return opensAsJson || hasEnvelopes || isTrueOfMost(lines, (line) => /^\s*\{\s*"/.test(line)) ? NO_STATE : undefined;
  },

  createReader: (state, sink, settings) => new JsonReader(state, sink, settings),
};

class JsonReader implements Reader<FramerState>, FrameListener {
  /** Whether the scanner may be used. Tests turn this off to compare the scanner with JSON.parse. */
  usesScanner = true;
  readonly #getExample: ExampleProvider = (table, time) => ScannedRecord.shared.exampleFor(this.#identity, table, time);
  /**
   * A token that identifies this reader to the shared scanner. The scanner remembers its last reader, and holding the
   * reader itself would keep all its outputs from being garbage collected.
   */
  readonly #identity = {};
  readonly #framer: Framer;
  readonly #rows: RecordRows;

  constructor(
    state: FramerState,
    private readonly sink: Sink,
    settings: Settings,
  ) {
    this.#rows = new RecordRows(sink, settings);
    this.#framer = new Framer(this, structuredClone(state));
  }

  read(block: Buffer, firstLine: number): number {
    const mayScan = this.usesScanner && block.length <= LIMITS.jsonRecordCharacters;
    if (mayScan) Kernel.shared.load(block);
    let number = firstLine;
    for (let at = 0, next; at < block.length; at = next, number++) {
      const blank = findBlankLines(block, at);
      if (blank) {
        this.sink.skipped("blank", blank.count);
        number += blank.count - 1;
        next = blank.end;
        continue;
      }
      next = mayScan && !this.#framer.isInRecord ? this.#scanLine(block, at, number) : 0;
      if (next > 0) continue;
      next = block.indexOf(LF, at) + 1 || block.length + 1;
      collectGarbageBefore(next - at);
      this.#readLine(withoutCr(block.toString("utf8", at, next - 1)), number);
    }
    this.#rows.flush();
    forgetLastMatch();
    return number - firstLine;
  }

  interrupt(): void {
    this.#framer.interrupt();
    this.#rows.flush();
  }

  state(): FramerState {
    return structuredClone(this.#framer.state);
  }

  /** Parses a record that the framer has found, and adds its rows. A `records` wrapper gives the rows of each item. */
  record(lines: readonly RecordLine[], parsed?: unknown): void {
    const [firstNumber, firstText] = lines[0]!;
    const text = lines.length === 1 ? firstText : lines.map(([, part]) => part.trim()).join("");
    // The lines are joined with line ends for parsing. Without them, a string that is broken across lines would pass as
    // valid JSON.
    parsed ??= tryParse(lines.map(([, part]) => part).join("\n"));
    if (!isObject(parsed)) return this.reject(lines, "not valid JSON");
    if (isDeeperThan(parsed, LIMITS.jsonDepth)) {
      return this.reject(lines, `the JSON record is nested deeper than the limit of ${LIMITS.jsonDepth}`);
    }
    const record = new ParsedRecord(withLongIntegersAsText(text, parsed) as JsonObject, text);
    if (isWrapper(record)) {
      const records = itemsOf(membersOf(text).get("records")!);
      for (const inner of records) this.record([[firstNumber, inner]]);
      return (records.length > 0 ? lines.slice(1) : lines).forEach(() => this.skipLine());
    }

    const outcome = this.#rows.add(record, () => parsed);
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

  /** Reads a line with the scanner. Returns where the next line starts, or 0 if the line is not one ordinary record. */
  #scanLine(block: Buffer, at: number, number: number): number {
    const record = ScannedRecord.shared;
    const end = record.scan(at);
    const lineFeed = end + Number(block[end] === CR);
    if (end < 0 || (block[lineFeed] ?? LF) !== LF || record.hasArray("records")) return 0;
    const outcome = this.#rows.add(record, this.#getExample);
    if (outcome === "error") this.sink.errorLine(block.subarray(at, end), "");
    else if (outcome !== "row") this.sink.rejected(number, outcome.reason, record.text);
    return lineFeed + 1;
  }

  #readLine(line: string, number: number): void {
    if (isBlank(line)) this.sink.skipped("blank");
    else if (line[0] === "#") this.sink.skipped("directive");
    else this.#framer.read(withoutSdkPrefix(line), number);
  }
}

/** Returns whether an object only wraps other records: it has an array `records`, and no time of its own. */
const isWrapper = (record: JsonRecord): boolean => record.hasArray("records") && findTimePath(record) === undefined;
