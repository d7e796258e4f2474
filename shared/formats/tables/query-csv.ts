// The format of a Log Analytics or Application Insights query result in CSV, as the Azure portal exports it, also after
// a spreadsheet has saved it again. csv-framer.ts finds the rows, locale.ts parses their dates and numbers, and
// query-columns.ts turns them into records.
import { isoTime } from "../../base/calendar.js";
import type { Settings } from "../../base/settings.js";
import { LocalClock } from "../../base/time-zone.js";
import { type Format, type Reader, Rejection, type Sink } from "../format.js";
import type { RecordLine } from "../json/framer.js";
import { RecordRows } from "../json/record-rows.js";
import { forEachLine, isBlank } from "../lines.js";
import { splitCells, isSeparatorHint, SEPARATORS, withoutPadding, checkCellCount } from "./cells.js";
import { CsvFramer, type CsvListener } from "./csv-framer.js";
import { Locale, type LocaleState } from "./locale.js";
import { columnsForHeadings, cellToJson, type QueryColumns } from "./query-columns.js";
import { parseWebHeader } from "./web-columns.js";

/** The reader's state, which is stored as JSON. */
interface State extends LocaleState {
  readonly separator: string;
  readonly header: readonly string[];
  /**
   * The time of the previous row. When summer time ends, an hour of local time repeats, and `LocalClock` uses this time
   * to tell which of the two a row is in.
   */
  readonly previous?: number | undefined;
  /** The lines of a row that has begun and not ended. */
  readonly open?: readonly RecordLine[];
}

/** Matches the time zone that the portal appends to the heading of a time column, as in `timestamp [UTC]`. */
const ZONE = / \[([^\]]+)\]$/;
const TIME_HEADING = /^(timestamp|Time[ _]?Generated)( \[[^\]]+\])?$/i;
/** Matches the names of the columns whose numbers go into results, and so must be parsed according to the locale. */
const NUMERIC =
  /^(duration|DurationMs|[tT]imeTaken(_[ds])?|TotalTime|[iI]temCount|value(Sum|Min|Max|Count)?|Value|Sum|Min|Max|\w+(Bytes|Size)(_[ds])?)$/;
const BOOLEAN = /^([sS]uccess|isReceivedFromClient_b)$/;
/** `TRUE` and `FALSE` match the words into which spreadsheets translate booleans. */
const TRUE = /^(wahr|vrai|verdadero|verdadeiro|vero|waar|sant|sand|sann|tosi|prawda|pravda|igaz|doğru|истина|yes)$/i;
const FALSE = /^(falsch|faux|falso|onwaar|falskt?|usann|epätosi|fałsz|nepravda|hamis|yanliş|yanlış|ложь|no)$/i;

/** Returns whether a line is a comment or a `sep=` hint, either of which may come before the header. */
const isPreamble = (line: string): boolean => line.startsWith("#") || isSeparatorHint(line);
const isHeader = (cells: readonly string[]): boolean =>
  cells.length > 1 && cells.some((cell) => TIME_HEADING.test(cell.trim()));
const cleanHeader = (cells: readonly string[]): string[] => withoutPadding(cells).map((cell) => cell.trim());
const columnsForHeader = (header: readonly string[]): QueryColumns =>
  columnsForHeadings(header.map((heading) => heading.replace(ZONE, "")));

/** The format, as registry.ts lists it. `detect` throws for a query result whose columns cannot be read. */
export const queryCsv: Format<State> = {
  name: "the portal's CSV",

  detect(lines) {
    const first = lines.find((line) => !isPreamble(line) && /[^,;\t|]/.test(line)) ?? "";
    const separator = SEPARATORS.find((candidate) => isHeader(splitCells(first, candidate) ?? []));
    if (!separator) return undefined;
    const header = cleanHeader(splitCells(first, separator)!);
    const columns = columnsForHeader(header);
    // A web log in CSV may have a column `timestamp` too. Such a file is left to web-csv.ts.
    if (!columns.names.includes("TimeGenerated") && parseWebHeader(header)) return undefined;
    columns.check();

    const rows: (readonly string[])[] = [];
    const framer = new CsvFramer(separator, {
      mayHave: (cells) => withoutPadding(cells).length <= header.length,
      row: (cells) => rows.push(cells),
      reject() {},
    });
    for (const line of lines) framer.read([0, line]);
    const dates = rows.map((cells) => cells[columns.time] ?? "").filter((cell) => /\d/.test(cell));
    const numbers = rows.flatMap((cells) => cells.filter((_, position) => NUMERIC.test(columns.names[position] ?? "")));
    return { separator, header, ...Locale.stateFor(dates, numbers) };
  },

  createReader: (state, sink, settings) => new QueryCsvReader(state, sink, settings),
};

class QueryCsvReader implements Reader<State>, CsvListener {
  readonly #separator: string;
  #header: readonly string[];
  #columns: QueryColumns;
  readonly #framer: CsvFramer;
  readonly #rows: RecordRows;
  readonly #locale: Locale;
  readonly #clock: LocalClock;

  constructor(
    { separator, header, previous, open, ...locale }: State,
    private readonly sink: Sink,
    settings: Settings,
  ) {
    this.#separator = separator;
    this.#header = header;
    this.#columns = columnsForHeader(header);
    this.#framer = new CsvFramer(separator, this, open);
    this.#rows = new RecordRows(sink, settings);
    this.#locale = new Locale(locale, sink, settings);
    this.#clock = new LocalClock(settings.timeZone, sink, previous);
  }

  read(block: Buffer, firstLine: number): number {
    const lineCount = forEachLine(block, {
      line: (line, index) => this.#framer.read([firstLine + index, line]),
      takesBlankLines: () => this.#framer.open.length === 0,
      blankLines: (count) => this.sink.skipped("blank", count),
    });
    this.#rows.flush();
    return lineCount;
  }

  interrupt(): void {
    this.#framer.interrupt();
    this.#rows.flush();
  }

  state(): State {
    const [separator, header, previous] = [this.#separator, this.#header, this.#clock.previous];
    return { separator, header, ...this.#locale.state, previous, open: [...this.#framer.open] };
  }

  mayHave(cells: readonly string[], isWhole: boolean): boolean {
    const count = this.#header.length;
    return isWhole ? withoutPadding(cells, count).length === count : cells.length < count;
  }

  row(cells: readonly string[], lines: readonly RecordLine[]): void {
    const outcome = cells.every(isBlank) ? "blank" : this.#readRow(cells, lines[0]![1]);
    if (outcome instanceof Rejection) return lines.forEach((line) => this.reject(line, outcome.reason));
    if (outcome !== "row") this.sink.skipped(outcome);
    for (let line = 1; line < lines.length; line++) this.sink.skipped("directive");
  }

  reject([number, text]: RecordLine, reason: string): void {
    this.sink.rejected(number, reason, text, this.#header);
  }

  /** Adds one row. Returns "directive" if the row is a header or a comment. */
  #readRow(padded: readonly string[], firstLine: string): "row" | "directive" | Rejection {
    const cells = withoutPadding(padded, this.#header.length);
    const wrongCount = checkCellCount(cells, this.#header);
    const time = wrongCount ? new Rejection(wrongCount) : this.#parseTime(cells[this.#columns.time]!);
    if (time instanceof Rejection) {
      if (!isHeader(cells)) return wrongCount && isPreamble(firstLine) ? "directive" : time;
      // Several exports may have been concatenated, so a new header replaces the current one.
      this.#header = cleanHeader(cells);
      this.#columns = columnsForHeader(this.#header);
      return "directive";
    }
    const values = cells.map((cell, position) =>
      position === this.#columns.time ? `"${isoTime(time)}"` : this.#convertCell(cell, this.#columns.names[position]!),
    );
    const error = this.#columns.addRow(values, this.#rows);
    if (typeof error === "string") this.sink.errorLine(error, "");
    return error instanceof Rejection ? error : "row";
  }

  /** Returns a cell's time in UTC. A time without an offset is local if the heading names a zone other than UTC. */
  #parseTime(cell: string): number | Rejection {
    const found = this.#locale.parseTime(cell);
    if (found instanceof Rejection) return found;
    const isLocal = (ZONE.exec(this.#header[this.#columns.time]!)?.[1]!.toUpperCase() ?? "UTC") !== "UTC";
    return isLocal && found.offset === undefined ? this.#clock.toUtc(found.time) : found.time - (found.offset ?? 0);
  }

  /** Returns a cell as JSON text, with localised booleans and numbers in standard form, or undefined if it is empty. */
  #convertCell(cell: string, column: string): string | undefined {
    if (cell === "") return undefined;
    if (BOOLEAN.test(column) && (TRUE.test(cell) || FALSE.test(cell))) return TRUE.test(cell) ? '"True"' : '"False"';
    if (!NUMERIC.test(column)) return cellToJson(cell, column);
    // Locales that separate cells with semicolons usually have a decimal comma, so assume that if the cell has no
    // point.
    const number = this.#locale.normalizeNumber(cell, this.#separator === ";" && !cell.includes(".") ? "," : ".");
    if (number === undefined)
      this.sink.warn(`some cells of the column ${column} are not numbers, and were not counted`);
    return number?.replace(/^(-?)0+(?=\d)/, "$1") ?? cellToJson(cell, column);
  }
}
