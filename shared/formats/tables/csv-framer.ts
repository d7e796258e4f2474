// Finds the rows of a CSV file whose cells may hold line ends.
import { LIMITS, megabytes } from "../../base/limits.js";
import type { RecordLine } from "../json/framer.js";
import { CsvRow, UNMATCHED_QUOTE } from "./cells.js";

export interface CsvListener {
  /** Whether a row of several lines can have these cells. If not, a stray quote has joined its lines. */
  mayHave(cells: readonly string[], isWhole: boolean): boolean;
  row(cells: readonly string[], lines: readonly RecordLine[]): void;
  reject(line: RecordLine, reason: string): void;
}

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

  interrupt(): void {
    while (this.open.length > 0) this.#readAll(this.#giveUp(UNMATCHED_QUOTE));
  }

  /** @param pending The next line comes last. */
  #readAll(pending: RecordLine[]): void {
    for (let line; (line = pending.pop());) {
      const progress = this.#add(line);
      const fault = this.#faultOf(progress);
      if (fault) for (const again of this.#giveUp(fault)) pending.push(again);
      else if (progress === "whole") this.listener.row(this.#row.cells, this.#takeLines());
    }
  }

  #add(line: RecordLine): ReturnType<CsvRow["add"]> {
    this.open.push(line);
    this.#characters += line[1].length + 1;
    return this.#row.add(line[1]);
  }

  #faultOf(progress: ReturnType<CsvRow["add"]>): string | undefined {
    if (progress === "broken") return UNMATCHED_QUOTE;
    if (this.open.length === 1) return undefined;
    if (this.#characters > LIMITS.csvRowCharacters || this.open.length > LIMITS.csvRowLines) {
      return `a cell's quotes do not close within the limit of ${megabytes(LIMITS.csvRowCharacters)} and ${LIMITS.csvRowLines} lines`;
    }
    return this.listener.mayHave(this.#row.cells, progress === "whole") ? undefined : UNMATCHED_QUOTE;
  }

  /** Rejects the first line alone, and returns the others to be read again, since they may be good rows. */
  #giveUp(reason: string): RecordLine[] {
    const [first, ...others] = this.#takeLines();
    this.listener.reject(first!, reason);
    return others.reverse();
  }

  #takeLines(): RecordLine[] {
    const lines = this.open;
    this.open = [];
    this.#characters = 0;
    this.#row = new CsvRow(this.separator);
    return lines;
  }
}
