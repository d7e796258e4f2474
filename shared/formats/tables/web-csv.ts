// The format of web logs in CSV: Log Parser's output, Exchange's HttpProxy logs, and W3C logs that a spreadsheet has
// saved. Each row is rewritten as a line of a W3C log and passed to the W3C parser, so both formats give the same rows.
// Ordinary rows take a faster path, through the WebAssembly scanner in scan.as.ts.
//
// A "directive" is a W3C header line, such as `#Software:`. A "scanner" parses only rows of the usual form, and leaves
// the others to the TypeScript parser.
import { isoTime } from "../../base/calendar.js";
import { LIMITS } from "../../base/limits.js";
import type { Settings } from "../../base/settings.js";
import type { BatchBuilder } from "../../rows/builder.js";
import { Kernel } from "../../rows/kernel.js";
import { type Format, Rejection, type Sink } from "../format.js";
import { type LineOutcome, type LineParser, LineReader, type Scanner, createScanner } from "../line-reader.js";
import { isBlank, present } from "../lines.js";
import type { HeaderState } from "../w3c/header.js";
import { W3cParser } from "../w3c/parser.js";
import { splitCells, isSeparatorHint, SEPARATORS, UNMATCHED_QUOTE, withoutPadding, checkCellCount } from "./cells.js";
import { Locale, type LocaleState } from "./locale.js";
import { type WebColumns, parseWebHeader } from "./web-columns.js";

/** The reader's state, which is stored as JSON. */
interface State extends LocaleState {
  readonly separator: string;
  /** The text of the header line. */
  readonly header: string;
  /** The state of the W3C parser that reads the rewritten rows. */
  readonly w3c: HeaderState;
}

/** The kernel (the WebAssembly module), with the functions that scan.as.ts exports. */
type CsvKernel = Kernel["wasm"] & Record<"setCsvPositions" | "scanCsv", (...numbers: number[]) => number>;

/** Returns the columns that a line names, or undefined if the line is not the header of a web log. */
function parseHeaderLine(line: string, separator: string): WebColumns | undefined {
  const cells = withoutPadding(splitCells(line, separator) ?? []);
  return cells.length <= LIMITS.columns ? parseWebHeader(cells) : undefined;
}

/** The number of lines in which the header is sought. Directives or a title may come before it. */
const MAX_LINES_TO_HEADER = 12;

/** Returns the separator with which a line is a web log's header, or undefined if there is none. */
const findSeparator = (header: string): string | undefined =>
  // This cheap test avoids splitting the lines of most files, which have other formats.
  /date|timestamp/i.test(header)
    ? SEPARATORS.find((separator) => header.includes(separator) && parseHeaderLine(header, separator))
    : undefined;

/** The format, as registry.ts lists it. */
export const webCsv: Format<State> = {
  name: "a web log in CSV",

  detect(lines) {
    const header = lines.slice(0, MAX_LINES_TO_HEADER).find(findSeparator);
    if (header === undefined) return undefined;
    const separator = findSeparator(header)!;
    const { names, date, figures } = parseHeaderLine(header, separator)!;
    const rows = lines.map((line) => splitCells(line, separator) ?? []).filter((cells) => cells.length >= names.length);
    const dates = rows.map((cells) => cells[date]!).filter((cell) => /^\d/.test(cell));
    // A real W3C log must be left to its own format. Its `#Fields` line can look like a CSV header, because it may be
    // separated by tabs, or have a separator inside a field's name.
    const isW3c =
      separator === "\t" ? dates.every((cell) => /^\d{4}[-/]\d\d?[-/]\d\d?$/.test(cell)) : dates.length === 0;
    if (isW3c && header.startsWith("#")) return undefined;
    const numbers = rows.flatMap((cells) => figures.map((position) => cells[position]!));
    return { separator, header, w3c: {}, ...Locale.stateFor(dates, numbers) };
  },

  createReader: (state, sink, settings) => new LineReader(new WebCsvParser(state, sink, settings), sink, settings),
};

class WebCsvParser implements LineParser<State> {
  scanner: Scanner | undefined;
  readonly #separator: string;
  readonly #w3c: W3cParser;
  readonly #locale: Locale;
  #header: string;
  #columns: WebColumns;

  constructor({ separator, header, w3c, ...locale }: State, sink: Sink, settings: Settings) {
    this.#separator = separator;
    this.#header = header;
    this.#columns = parseHeaderLine(header, separator)!;
    this.#w3c = new W3cParser({ ...w3c, fields: fieldListOf(this.#columns) }, sink, settings);
    this.#locale = new Locale(locale, sink, settings);
    this.#adoptScanner();
  }

  parse(line: string, row: BatchBuilder): LineOutcome {
    const { scanner } = this.#w3c;
    const outcome = this.#parseLine(line, row);
    if (this.#w3c.scanner !== scanner) this.#adoptScanner();
    return outcome;
  }

  /**
   * Builds the CSV scanner from the fields of the W3C parser's scanner. If that parser has no scanner, for example
   * because the times are local, this one has none either.
   */
  #adoptScanner(): void {
    const { names, date, clock, isExchange } = this.#columns;
    const [, , ...others] = this.#w3c.scanner?.fields ?? [];
    const fields = names.map((_, position) => (position === date || position === clock ? undefined : others.shift()));
    const positionOf = (column: string): number => fields.findIndex((field) => field?.column === column);
    const [path, markedQuery] = [positionOf("uri"), isExchange ? positionOf("query") : -1];
    const wasm = Kernel.shared.wasm as CsvKernel;
    this.scanner =
      this.#w3c.scanner &&
      createScanner(fields, (at, end, maxRows) => {
        wasm.setCsvPositions(date, clock, path, markedQuery);
        return wasm.scanCsv(at, end, maxRows, fields.length, this.#separator.charCodeAt(0));
      });
  }

  /**
   * Parses a row, a directive or a new header. A line that fails as a row is tried as a header before it is rejected.
   */
  #parseLine(line: string, row: BatchBuilder): LineOutcome {
    const padded = splitCells(line, this.#separator);
    if (!padded) return /^#[^#]/.test(line) ? "directive" : new Rejection(UNMATCHED_QUOTE);
    if (isSeparatorHint(line) || padded.every(isBlank)) return "directive";
    // `########` is no directive: a spreadsheet writes that for a date that is too wide for its cell.
    const isDirective = /^#(?!#)/.test(padded[0]!);
    const w3cLine = isDirective ? padded.join(" ") : this.#toW3cLine(padded);
    if (typeof w3cLine === "string" && !/^#\s*fields/i.test(w3cLine)) return this.#w3c.parse(w3cLine, row);

    const columns = parseHeaderLine(line, this.#separator);
    if (!columns) return w3cLine instanceof Rejection ? w3cLine : new Rejection("these fields are no web log's");
    [this.#header, this.#columns] = [line, columns];
    return this.#w3c.parse(`#Fields: ${fieldListOf(columns)}`, row);
  }

  directivesFor(): string {
    return `${this.#header}\n`;
  }

  state(): State {
    return { separator: this.#separator, header: this.#header, w3c: this.#w3c.state(), ...this.#locale.state };
  }

  /** Rewrites a row as a tab-separated W3C line, with its values in the order of `fieldListOf`. */
  #toW3cLine(padded: readonly string[]): string | Rejection {
    const { names, date, clock, figures, isExchange } = this.#columns;
    const cells = withoutPadding(padded, names.length);
    const wrongCount = checkCellCount(cells, names);
    if (wrongCount) return new Rejection(wrongCount);
    const found = this.#locale.parseTime(cells[date]!, cells[clock]);
    if (found instanceof Rejection) return found;

    const time = isoTime(found.time - (found.offset ?? 0));
    const values = [time.slice(0, 10), time.slice(11, -1)];
    for (let position = 0; position < cells.length; position++) {
      if (position === date || position === clock) continue;
      let cell = figures.includes(position) ? this.#normalizeFigure(cells[position]!) : cells[position]!;
      if (isExchange && names[position] === "cs-uri-query") cell = cell.replace(/^\?/, "");
      const value = present(cell.trim())?.replaceAll("\t", " ") ?? "-";
      values.push(value.startsWith('"') ? `"${value.replaceAll('"', '""')}"` : value);
    }
    return values.join("\t");
  }

  /** Returns a numeric cell without the locale's formatting. A cell that is not a number is returned as it is. */
  #normalizeFigure(cell: string): string {
    // Sizes, statuses and durations are usually whole, so an ambiguous mark as in `1,234` is assumed to group
    // thousands. That holds for any comma, and for a point in a file that is separated by semicolons.
    const number = this.#locale.normalizeNumber(cell, this.#separator === ";" && !cell.includes(",") ? "," : ".");
    // pandas writes `200.0`. That becomes `200`. A value such as `2.000` keeps its zeros, because the W3C parser takes
    // a fraction as a sign that a duration may be in seconds.
    return number !== undefined && /\.0$|e/i.test(number) ? String(Number(number)) : (number ?? cell);
  }
}

/** Returns the W3C `#Fields` value for the columns: the date, the time of day, and then the others in their order. */
function fieldListOf({ names, date, clock }: WebColumns): string {
  const others = names.filter((_, position) => position !== date && position !== clock);
  return ["date", names[clock] ?? "time", ...others].join(" ");
}
