// Groups the lines of a CSV file into rows, for query-csv.ts. A row takes several lines if a quoted cell contains line
// ends. A stray quote would swallow the lines after it, so when a row proves invalid, only its first line is rejected
// and the others are read again. The "open row" is the one that has begun and not ended.
import { LIMITS, megabytes } from "../../base/limits.js";
import type { RecordLine } from "../json/framer.js";
import { CsvRow, UNMATCHED_QUOTE } from "./cells.js";

/** Receives the rows and the rejected lines that the framer finds. */
export interface CsvListener {
  /**
   * Returns whether a row of several lines can have these cells. If it cannot, a stray quote has joined its lines.
   * @param isWhole Whether the row has ended. If not, `cells` holds only the cells so far.
   */
  mayHave(cells: readonly string[], isWhole: boolean): boolean;
  row(cells: readonly string[], lines: readonly RecordLine[]): void;
  reject(line: RecordLine, reason: string): void;
}

/** Takes lines one at a time, and passes each complete row to a listener. */
export class CsvFramer {
  /** The lines of a row that has begun and not ended. */
  open: RecordLine[] = [];
  #characters = 0;
  #row: CsvRow;

  constructor(
    private readonly separator: string,
    private readonly listener: CsvListener,
    open: readonly RecordLine[] = [],
  ) {
    this.#row = new CsvRow(separator);
    for (const line of open) this.#add(line);
  }

  read(line: RecordLine): void {
    this.#readAll([line]);
  }

  /** Rejects the first line of an unfinished row and rereads the others, because the text ends or has a gap here. */
  interrupt(): void {
    while (this.open.length > 0) this.#readAll(this.#giveUp(UNMATCHED_QUOTE));
  }

  /** Reads lines from a stack, whose last item is the next line. */
  #readAll(pending: RecordLine[]): void {
    while (pending.length > 0) {
      const progress = this.#add(pending.pop()!);
      const fault = this.#findFault(progress);
      if (fault) for (const again of this.#giveUp(fault)) pending.push(again);
      else if (progress === "whole") this.listener.row(this.#row.cells, this.#takeLines());
    }
  }

  #add(line: RecordLine): ReturnType<CsvRow["add"]> {
    this.open.push(line);
    this.#characters += line[1].length + 1;
    return this.#row.add(line[1]);
  }

  /** Returns the reason to give up the open row, or undefined if there is none. */
  #findFault(progress: ReturnType<CsvRow["add"]>): string | undefined {
    if (progress === "broken") return UNMATCHED_QUOTE;
    if (this.open.length === 1) return undefined;
    if (this.#characters > LIMITS.csvRowCharacters || this.open.length > LIMITS.csvRowLines) {
      return `a cell's quotes do not close within the limit of ${megabytes(LIMITS.csvRowCharacters)} and ${LIMITS.csvRowLines} lines`;
    }
    return this.listener.mayHave(this.#row.cells, progress === "whole") ? undefined : UNMATCHED_QUOTE;
  }

  /**
   * Rejects the open row's first line. Returns its other lines, last first, to be read again: they may be good rows.
   */
  #giveUp(reason: string): RecordLine[] {
    const [first, ...others] = this.#takeLines();
    this.listener.reject(first!, reason);
    return others.reverse();
  }

  /** Returns the open row's lines, and starts a new row. */
  #takeLines(): RecordLine[] {
    const lines = this.open;
    this.open = [];
    this.#characters = 0;
    this.#row = new CsvRow(this.separator);
    return lines;
  }
}
