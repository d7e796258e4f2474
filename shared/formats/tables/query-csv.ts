// A query's result, as the Azure portal exports it and as spreadsheets save that again.
import { isoTime } from "../../base/calendar.js";
import type { Settings } from "../../base/settings.js";
import { LocalClock } from "../../base/time-zone.js";
import { type Format, type Reader, Rejection, type Sink } from "../format.js";
import type { RecordLine } from "../json/framer.js";
import { RecordRows } from "../json/record-rows.js";
import { forEachLine, isBlank } from "../lines.js";
import { cellsOf, isSeparatorHint, SEPARATORS, withoutPadding, wrongCountOf } from "./cells.js";
import { CsvFramer, type CsvListener } from "./csv-framer.js";
import { Locale, type LocaleState } from "./locale.js";
import { columnsHeaded, jsonOfCell, type QueryColumns } from "./query-columns.js";
import { webColumnsIn } from "./web-columns.js";

interface State extends LocaleState {
  readonly separator: string;
  readonly header: readonly string[];
  /** See `LocalClock`. */
  readonly previous?: number | undefined;
  readonly open?: readonly RecordLine[];
}

/** The portal names the zone after each column of times. */
const ZONE = / \[([^\]]+)\]$/;
const TIME_HEADING = /^(timestamp|Time[ _]?Generated)( \[[^\]]+\])?$/i;
/** The columns that figures come from. */
const NUMERIC =
  /^(duration|DurationMs|[tT]imeTaken(_[ds])?|TotalTime|[iI]temCount|value(Sum|Min|Max|Count)?|Value|Sum|Min|Max|\w+(Bytes|Size)(_[ds])?)$/;
const BOOLEAN = /^([sS]uccess|isReceivedFromClient_b)$/;
/** Spreadsheets translate these. */
const TRUE = /^(wahr|vrai|verdadero|verdadeiro|vero|waar|sant|sand|sann|tosi|prawda|pravda|igaz|doğru|истина|yes)$/i;
const FALSE = /^(falsch|faux|falso|onwaar|falskt?|usann|epätosi|fałsz|nepravda|hamis|yanliş|yanlış|ложь|no)$/i;

const isPreamble = (line: string): boolean => line.startsWith("#") || isSeparatorHint(line);
const isHeader = (cells: readonly string[]): boolean =>
  cells.length > 1 && cells.some((cell) => TIME_HEADING.test(cell.trim()));
const headerIn = (cells: readonly string[]): string[] => withoutPadding(cells).map((cell) => cell.trim());
const columnsOf = (header: readonly string[]): QueryColumns =>
  columnsHeaded(header.map((heading) => heading.replace(ZONE, "")));

export const queryCsv: Format<State> = {
  name: "the portal's CSV",

  detect(lines) {
    const first = lines.find((line) => !isPreamble(line) && /[^,;\t|]/.test(line)) ?? "";
    const separator = SEPARATORS.find((candidate) => isHeader(cellsOf(first, candidate) ?? []));
    if (!separator) return undefined;
    const header = headerIn(cellsOf(first, separator)!);
    const columns = columnsOf(header);
    // A web log's own CSV may have a timestamp too.
    if (!columns.names.includes("TimeGenerated") && webColumnsIn(header)) return undefined;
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
    this.#columns = columnsOf(header);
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

  #readRow(padded: readonly string[], firstLine: string): "row" | "directive" | Rejection {
    const cells = withoutPadding(padded, this.#header.length);
    const wrongCount = wrongCountOf(cells, this.#header);
    const time = wrongCount ? new Rejection(wrongCount) : this.#timeIn(cells[this.#columns.time]!);
    if (time instanceof Rejection) {
      if (!isHeader(cells)) return wrongCount && isPreamble(firstLine) ? "directive" : time;
      // Exports may have been joined.
      this.#header = headerIn(cells);
      this.#columns = columnsOf(this.#header);
      return "directive";
    }
    const values = cells.map((cell, position) =>
      position === this.#columns.time ? `"${isoTime(time)}"` : this.#jsonOf(cell, this.#columns.names[position]!),
    );
    const error = this.#columns.addRow(values, this.#rows);
    if (typeof error === "string") this.sink.errorLine(error, "");
    return error instanceof Rejection ? error : "row";
  }

  #timeIn(cell: string): number | Rejection {
    const found = this.#locale.timeIn(cell);
    if (found instanceof Rejection) return found;
    const isLocal = (ZONE.exec(this.#header[this.#columns.time]!)?.[1]!.toUpperCase() ?? "UTC") !== "UTC";
    return isLocal && found.offset === undefined ? this.#clock.toUtc(found.time) : found.time - (found.offset ?? 0);
  }

  #jsonOf(cell: string, column: string): string | undefined {
    if (cell === "") return undefined;
    if (BOOLEAN.test(column) && (TRUE.test(cell) || FALSE.test(cell))) return TRUE.test(cell) ? '"True"' : '"False"';
    if (!NUMERIC.test(column)) return jsonOfCell(cell, column);
    const number = this.#locale.numberIn(cell, this.#separator === ";" && !cell.includes(".") ? "," : ".");
    if (number === undefined)
      this.sink.warn(`some cells of the column ${column} are not numbers, and were not counted`);
    return number?.replace(/^(-?)0+(?=\d)/, "$1") ?? jsonOfCell(cell, column);
  }
}
