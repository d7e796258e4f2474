// Web logs in CSV: Log Parser's output, Exchange's HttpProxy logs, and W3C logs that a spreadsheet has saved.
// Each row is respelled as W3C, and read as that.
import { isoTime } from "../../base/calendar.js";
import { LIMITS } from "../../base/limits.js";
import type { Settings } from "../../base/settings.js";
import type { BatchBuilder } from "../../rows/builder.js";
import { Kernel } from "../../rows/kernel.js";
import { type Format, Rejection, type Sink } from "../format.js";
import { type LineOutcome, type LineParser, LineReader, type Scanner, scannerOf } from "../line-reader.js";
import { isBlank, present } from "../lines.js";
import type { HeaderState } from "../w3c/header.js";
import { W3cParser } from "../w3c/parser.js";
import { cellsOf, isSeparatorHint, SEPARATORS, UNMATCHED_QUOTE, withoutPadding, wrongCountOf } from "./cells.js";
import { Locale, type LocaleState } from "./locale.js";
import { type WebColumns, webColumnsIn } from "./web-columns.js";

interface State extends LocaleState {
  readonly separator: string;
  /** The line itself. */
  readonly header: string;
  readonly w3c: HeaderState;
}

/** What scan.as.ts adds to the kernel. */
type CsvKernel = Kernel["wasm"] & Record<"setCsvPositions" | "scanCsv", (...numbers: number[]) => number>;

function columnsIn(line: string, separator: string): WebColumns | undefined {
  const cells = withoutPadding(cellsOf(line, separator) ?? []);
  return cells.length <= LIMITS.columns ? webColumnsIn(cells) : undefined;
}

/** Directives, or a title, may come first. */
const MAX_LINES_TO_HEADER = 12;

const separatorOf = (header: string): string | undefined =>
  // Most files are of another format, and this spares splitting their lines.
  /date|timestamp/i.test(header)
    ? SEPARATORS.find((separator) => header.includes(separator) && columnsIn(header, separator))
    : undefined;

export const webCsv: Format<State> = {
  name: "a web log in CSV",

  detect(lines) {
    const header = lines.slice(0, MAX_LINES_TO_HEADER).find(separatorOf);
    if (header === undefined) return undefined;
    const separator = separatorOf(header)!;
    const { names, date, figures } = columnsIn(header, separator)!;
    const rows = lines.map((line) => cellsOf(line, separator) ?? []).filter((cells) => cells.length >= names.length);
    const dates = rows.map((cells) => cells[date]!).filter((cell) => /^\d/.test(cell));
    // W3C itself may have tabs, and a separator in a name.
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
    this.#columns = columnsIn(header, separator)!;
    this.#w3c = new W3cParser({ ...w3c, fields: fieldListOf(this.#columns) }, sink, settings);
    this.#locale = new Locale(locale, sink, settings);
    this.#adoptScanner();
  }

  parse(line: string, row: BatchBuilder): LineOutcome {
    const { scanner } = this.#w3c;
    const outcome = this.#parse(line, row);
    if (this.#w3c.scanner !== scanner) this.#adoptScanner();
    return outcome;
  }

  /** W3C's scanner says what the fields mean, and whether their times are plain enough to be scanned. */
  #adoptScanner(): void {
    const { names, date, clock, isExchange } = this.#columns;
    const [, , ...others] = this.#w3c.scanner?.fields ?? [];
    const fields = names.map((_, position) => (position === date || position === clock ? undefined : others.shift()));
    const positionOf = (column: string): number => fields.findIndex((field) => field?.column === column);
    const [path, markedQuery] = [positionOf("uri"), isExchange ? positionOf("query") : -1];
    const wasm = Kernel.shared.wasm as CsvKernel;
    this.scanner =
      this.#w3c.scanner &&
      scannerOf(fields, (at, end, maxRows) => {
        wasm.setCsvPositions(date, clock, path, markedQuery);
        return wasm.scanCsv(at, end, maxRows, fields.length, this.#separator.charCodeAt(0));
      });
  }

  #parse(line: string, row: BatchBuilder): LineOutcome {
    const padded = cellsOf(line, this.#separator);
    if (!padded) return /^#[^#]/.test(line) ? "directive" : new Rejection(UNMATCHED_QUOTE);
    if (isSeparatorHint(line) || padded.every(isBlank)) return "directive";
    // A spreadsheet shows a date that is too wide for its cell as ########.
    const isDirective = /^#(?!#)/.test(padded[0]!);
    const respelled = isDirective ? padded.join(" ") : this.#respell(padded);
    if (typeof respelled === "string" && !/^#\s*fields/i.test(respelled)) return this.#w3c.parse(respelled, row);

    const columns = columnsIn(line, this.#separator);
    if (!columns) return respelled instanceof Rejection ? respelled : new Rejection("these fields are no web log's");
    [this.#header, this.#columns] = [line, columns];
    return this.#w3c.parse(`#Fields: ${fieldListOf(columns)}`, row);
  }

  directivesFor(): string {
    return `${this.#header}\n`;
  }

  state(): State {
    return { separator: this.#separator, header: this.#header, w3c: this.#w3c.state(), ...this.#locale.state };
  }

  /** The row as a line of W3C with tabs, in the order of `fieldListOf`. */
  #respell(padded: readonly string[]): string | Rejection {
    const { names, date, clock, figures, isExchange } = this.#columns;
    const cells = withoutPadding(padded, names.length);
    const wrongCount = wrongCountOf(cells, names);
    if (wrongCount) return new Rejection(wrongCount);
    const found = this.#locale.timeIn(cells[date]!, cells[clock]);
    if (found instanceof Rejection) return found;

    const time = isoTime(found.time - (found.offset ?? 0));
    const values = [time.slice(0, 10), time.slice(11, -1)];
    for (let position = 0; position < cells.length; position++) {
      if (position === date || position === clock) continue;
      let cell = figures.includes(position) ? this.#figureIn(cells[position]!) : cells[position]!;
      if (isExchange && names[position] === "cs-uri-query") cell = cell.replace(/^\?/, "");
      const value = present(cell.trim())?.replaceAll("\t", " ") ?? "-";
      values.push(value.startsWith('"') ? `"${value.replaceAll('"', '""')}"` : value);
    }
    return values.join("\t");
  }

  #figureIn(cell: string): string {
    // These are whole as a rule, so a mark in one is for thousands.
    const number = this.#locale.numberIn(cell, this.#separator === ";" && !cell.includes(",") ? "," : ".");
    // pandas writes `200.0`. More zeros are kept, since they show that a time is in seconds.
    return number !== undefined && /\.0$|e/i.test(number) ? String(Number(number)) : (number ?? cell);
  }
}

function fieldListOf({ names, date, clock }: WebColumns): string {
  const others = names.filter((_, position) => position !== date && position !== clock);
  return ["date", names[clock] ?? "time", ...others].join(" ");
}
