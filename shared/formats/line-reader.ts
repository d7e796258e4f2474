// Reads any format that has one web request on each line.
import { SHAPE_OF_COLUMN } from "../rows/addresses.js";
import { BatchBuilder } from "../rows/builder.js";
import type { Field } from "../rows/field-map.js";
import { FIELD_KINDS, Kernel, MAX_FIELDS, MAX_INPUT_BYTES, MAX_ROWS } from "../rows/kernel.js";
import { type ColumnType, isText, TABLES } from "../rows/tables.js";
import { findBlankLines } from "../input/blank-lines.js";
import { LF } from "../input/encoding.js";
import type { Settings } from "../base/settings.js";
import { type Reader, Rejection, type Sink } from "./format.js";
import { isBlank, withoutCr } from "./lines.js";

/** What a line was. Several strings are the lines that had been joined into it. */
export type LineOutcome = "row" | "directive" | Rejection | string[];

export interface LineParser<State> {
  /** The plain path: puts the values of any line in `row`. */
  parse(line: string, row: BatchBuilder): LineOutcome;
  /** The fast path for the lines that come next. It must give the rows that `parse` would. */
  readonly scanner?: Scanner | undefined;
  /** The directives that an error extract needs above a row of this time. */
  directivesFor?(time: number): string;
  /** The fields that a line should have, if the log names them. See `Sink.rejected`. */
  readonly fieldNames?: readonly string[] | undefined;
  state(): State;
}

export interface Scanner {
  readonly fields: readonly (Field | undefined)[];
  readonly kinds: Uint8Array;
  /** Runs a function of the kernel over its input from `at`, and returns how many lines that could read. */
  scan(at: number, end: number, maxRows: number): number;
}

/** Nothing if the kernel cannot store one of the fields. */
export function scannerOf(fields: Scanner["fields"], scan: Scanner["scan"]): Scanner | undefined {
  const kinds = fields.map((field) => (field ? kindOf(field) : "ignored"));
  if (fields.length > MAX_FIELDS || kinds.includes(undefined)) return undefined;
  return { fields, kinds: Uint8Array.from(kinds, (kind) => FIELD_KINDS.indexOf(kind!)), scan };
}

function kindOf({ column, unit, spelling }: Field): string | undefined {
  if (spelling) return spelling === "plusForSpace" ? spelling : undefined;
  if (unit === "s") return "seconds";
  if (isText((TABLES.web_requests as Record<string, ColumnType>)[column]!)) return SHAPE_OF_COLUMN[column] ?? "text";
  return column === "status" ? "status" : "wholeNumber";
}

export class LineReader<State> implements Reader<State> {
  /** Tests turn it off, to have the plain path to compare with. */
  usesScanner = true;
  readonly #rows: BatchBuilder;
  #hasUsedKernel = false;

  constructor(
    private readonly parser: LineParser<State>,
    private readonly sink: Sink,
    settings: Settings,
  ) {
    this.#rows = new BatchBuilder("web_requests", sink, settings);
  }

  read(lines: Buffer, firstLine: number): number {
    let number = firstLine;
    for (let at = 0, isLoaded = false; at < lines.length;) {
      const blank = findBlankLines(lines, at);
      if (blank) {
        this.sink.skipped("blank", blank.count);
        number += blank.count;
        at = blank.end;
        continue;
      }
      const scanner = this.usesScanner && lines.length < MAX_INPUT_BYTES ? this.parser.scanner : undefined;
      if (scanner && !isLoaded) this.#load(lines);
      isLoaded ||= scanner !== undefined;
      const rows = scanner ? this.#scan(scanner, lines, at) : 0;
      const end = rows > 0 ? Kernel.shared.lineStarts[rows]! : lines.indexOf(LF, at) + 1 || lines.length + 1;
      if (rows === 0) this.#parse(withoutCr(lines.toString("utf8", at, end - 1)), number);
      number += rows || 1;
      at = end;
    }
    this.#rows.flush();
    return number - firstLine;
  }

  state(): State {
    return this.parser.state();
  }

  #load(lines: Buffer): void {
    // A new reader has new dictionaries, and the cached ids of old ones would only be in the way.
    if (!this.#hasUsedKernel) Kernel.shared.wasm.forgetIds();
    this.#hasUsedKernel = true;
    Kernel.shared.load(lines);
  }

  #scan(scanner: Scanner, lines: Buffer, at: number): number {
    const { kinds, lineStarts } = Kernel.shared;
    kinds.set(scanner.kinds);
    const rows = scanner.scan(at, lines.length, MAX_ROWS - this.#rows.length);
    if (rows === 0) return 0;
    const directives = this.parser.directivesFor?.(0) ?? "";
    for (const row of this.#rows.addScanned(scanner.fields, rows)) {
      const lineFeed = lineStarts[row + 1]! - 1;
      this.sink.errorLine(lines.subarray(lineStarts[row], lineFeed - Number(lines[lineFeed - 1] === 0x0d)), directives);
    }
    return rows;
  }

  #parse(line: string, number: number): void {
    if (isBlank(line)) return this.sink.skipped("blank");
    const outcome = this.parser.parse(line, this.#rows);
    if (outcome === "directive") {
      // Each layout brings columns of its own for `extra`, which must not pile up.
      this.#rows.flush();
      this.sink.skipped("directive");
    } else if (Array.isArray(outcome)) {
      for (const part of outcome) this.#parse(part, number);
    } else if (outcome instanceof Rejection) {
      this.#rows.dropRow();
      this.sink.rejected(number, outcome.reason, line, this.parser.fieldNames);
    } else {
      const time = this.#rows.numberOf("time");
      if (this.#rows.endRow()) this.sink.errorLine(line, this.parser.directivesFor?.(time) ?? "");
    }
  }
}
