// The reader for every format that has one web request on each line. A format supplies a `LineParser`, which has two
// ways to parse. The plain path is TypeScript, and handles any line. The optional scanner is a faster function in the
// kernel (the WebAssembly module of rows/kernel.ts), which handles runs of ordinary lines and stops at any other line.
//
// A "block" is about 512 KB of whole lines. The "open row" is the row being built. The "sink" is the object that
// receives the rows, rejected lines and warnings. `extra` is the JSON column for values that have no column of their
// own.
import { SHAPE_OF_COLUMN } from "../rows/addresses.js";
import { BatchBuilder } from "../rows/builder.js";
import type { Field } from "../rows/field-map.js";
import { FIELD_KIND, Kernel, MAX_FIELDS, MAX_INPUT_BYTES, MAX_ROWS } from "../rows/kernel.js";
import { type ColumnType, isText, TABLES } from "../rows/tables.js";
import { findBlankLines } from "../input/blank-lines.js";
import { LF } from "../input/encoding.js";
import type { Settings } from "../base/settings.js";
import { type Reader, Rejection, type Sink } from "./format.js";
import { isBlank, withoutCr } from "./lines.js";

/**
 * The result of parsing one line. "directive" means a header or comment. An array means that the line consists of
 * several lines with no line end between them, which are then parsed one by one.
 */
export type LineOutcome = "row" | "directive" | Rejection | string[];

/** The part of a line format that differs from format to format. */
export interface LineParser<State> {
  /** Parses any line, and stores its values in the open row. This is the plain path. */
  parse(line: string, row: BatchBuilder): LineOutcome;
  /** The scanner for the lines that come next, if there is one. It must give the same rows as `parse`. */
  readonly scanner?: Scanner | undefined;
  /**
   * Returns the header lines that must stand above a row with this time when it is copied to `errors/`, so that the
   * copy is a valid log.
   */
  directivesFor?(time: number): string;
  /** The fields that a line should have, if the log names them. See `Sink.rejected`. */
  readonly fieldNames?: readonly string[] | undefined;
  /** Returns what a new parser needs to continue from here. See `Reader.state`. */
  state(): State;
}

/** A kernel function that parses lines of one layout, with a description of the values that it leaves in the kernel. */
export interface Scanner {
  /** The field at each position of a line, or undefined for a value that is not stored as a field, such as the date. */
  readonly fields: readonly (Field | undefined)[];
  /** How the kernel checks and stores each field, as a value of `FIELD_KIND`. */
  readonly kinds: Uint8Array;
  /**
   * Parses lines of the kernel's input from offset `at` up to the first unusual one, and returns how many it parsed.
   */
  scan(at: number, end: number, maxRows: number): number;
}

/** Creates a scanner. Returns undefined if there are too many fields, or the kernel cannot store one of them. */
export function createScanner(fields: Scanner["fields"], scan: Scanner["scan"]): Scanner | undefined {
  const kinds = fields.map((field) => (field ? kernelKindOf(field) : "ignored"));
  if (fields.length > MAX_FIELDS || kinds.includes(undefined)) return undefined;
  return { fields, kinds: Uint8Array.from(kinds, (kind) => FIELD_KIND[kind!]), scan };
}

/** Returns the key of `FIELD_KIND` for a field, or undefined if only the plain path can store the field. */
function kernelKindOf({ column, unit, spelling }: Field): keyof typeof FIELD_KIND | undefined {
  if (spelling) return spelling === "plusForSpace" ? spelling : undefined;
  if (unit === "s") return "seconds";
  if (isText((TABLES.web_requests as Record<string, ColumnType>)[column]!)) return SHAPE_OF_COLUMN[column] ?? "text";
  return column === "status" ? "status" : "wholeNumber";
}

/** Reads blocks of lines, with the parser's scanner where possible and with its plain path for the other lines. */
export class LineReader<State> implements Reader<State> {
  /** Whether the scanner may be used. Tests turn this off to compare the scanner with the plain path. */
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
      if (rows === 0) this.#parseLine(withoutCr(lines.toString("utf8", at, end - 1)), number);
      number += rows || 1;
      at = end;
    }
    this.#rows.flush();
    return number - firstLine;
  }

  state(): State {
    return this.parser.state();
  }

  /** Copies a block into the kernel's input buffer. */
  #load(lines: Buffer): void {
    // The kernel caches the dictionary id of each text. A new reader numbers its texts in new dictionaries, so the old
    // entries would never match again. Clear them to free the room.
    if (!this.#hasUsedKernel) Kernel.shared.wasm.forgetIds();
    this.#hasUsedKernel = true;
    Kernel.shared.load(lines);
  }

  /** Runs the scanner from offset `at`, adds its rows to the batch, reports their errors, and returns the row count. */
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

  /** Parses one line by the plain path, and reports the outcome to the sink. */
  #parseLine(line: string, number: number): void {
    if (isBlank(line)) return this.sink.skipped("blank");
    const outcome = this.parser.parse(line, this.#rows);
    if (outcome === "directive") {
      // A directive may change the layout. The builder keeps a buffer for each scanned field that goes to `extra`, and
      // flushing frees them, so that they do not pile up in a log with many layouts.
      this.#rows.flush();
      this.sink.skipped("directive");
    } else if (Array.isArray(outcome)) {
      for (const part of outcome) this.#parseLine(part, number);
    } else if (outcome instanceof Rejection) {
      this.#rows.dropRow();
      this.sink.rejected(number, outcome.reason, line, this.parser.fieldNames);
    } else {
      const time = this.#rows.numberOf("time");
      if (this.#rows.endRow()) this.sink.errorLine(line, this.parser.directivesFor?.(time) ?? "");
    }
  }
}
