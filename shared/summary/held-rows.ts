// Buffers the rows of one table for `TableSummarizer`, usually until the end of a segment (a piece of a log that is
// parsed as one unit). Each breakdown is then summed in a single pass, which is faster than alternating with the
// parser, whose text would evict the totals from the CPU cache. A breakdown is one GROUP BY of a summary.
//
// A "batch" is a set of parsed rows, stored by column.
import type { Batch } from "../rows/batch.js";
import { collapseIfConstant, ColumnBuffer } from "../rows/column-buffer.js";
import type { DayRun } from "../rows/days.js";
import type { ColumnName } from "../rows/tables.js";
import type { LoggedText } from "./columns/logged-text.js";
import { DayRows } from "./rows.js";

/**
 * The number of buffered rows, over all tables, past which they are summed before the segment ends. A segment of
 * typical lines has fewer, and the work on this many fits in scratch memory (see rows/scratch.ts).
 */
export const MOST_ROWS_HELD = 500_000;

/** A copy of the columns that summaries need, for the rows of many batches. Text is held as dictionary ids. */
export class HeldRows {
  /** The number of rows that are held. */
  length = 0;
  readonly #numbers: Map<ColumnName, ColumnBuffer<Float64Array>>;
  readonly #ids: Map<LoggedText, ColumnBuffer<Int32Array>>;
  /** The ranges of consecutive rows that belong to each day, as a flat list: start, end, start, end… */
  readonly #rangesByDay = new Map<number, number[]>();

  constructor(numbers: readonly ColumnName[], texts: readonly LoggedText[]) {
    this.#numbers = new Map(numbers.map((name) => [name, new ColumnBuffer(Float64Array, "pooled")]));
    this.#ids = new Map(texts.map((text) => [text, new ColumnBuffer(Int32Array, "pooled")]));
  }

  /** Copies the rows of a batch. `runs` says which of its rows belong to which day. */
  append(batch: Batch, runs: readonly DayRun[]): void {
    const offset = this.length;
    this.length += batch.length;
    for (const [name, buffer] of this.#numbers) {
      const numbers = batch.numbers(name)?.subarray(0, batch.length);
      // A row without a weight counts once. Any other missing number is null, which is held as NaN.
      const whenMissing = name === "weight" ? 1 : NaN;
      buffer.append(numbers ? collapseIfConstant(numbers) : whenMissing, 0, batch.length);
    }
    for (const [text, buffer] of this.#ids) buffer.append(text.idsIn(batch), 0, batch.length);
    for (const { day, start, end } of runs) this.#addRange(day, offset + start, offset + end);
  }

  /** Returns the rows of one day, or undefined if none is held. They are valid until the next `append` or `clear`. */
  rowsOfDay(day: number): DayRows | undefined {
    const ranges = this.#rangesByDay.get(day);
    if (!ranges) return undefined;
    const start = ranges[0]!;
    const end = ranges.at(-1)!;
    const numbers = new Map(Array.from(this.#numbers, ([name, buffer]) => [name, buffer.view(start, end)]));
    const ids = new Map(Array.from(this.#ids, ([text, buffer]) => [text, buffer.view(start, end)]));
    const rows = new DayRows(end - start, numbers, ids);
    const isOneRange = ranges.length === 2;
    return isOneRange ? rows : rows.select(listPositions(ranges));
  }

  /** Drops all the rows and frees their memory. */
  clear(): void {
    this.length = 0;
    this.#rangesByDay.clear();
    for (const buffer of [...this.#numbers.values(), ...this.#ids.values()]) buffer.release();
  }

  /** Records that some rows belong to a day. If they directly follow the day's last range, that range is extended. */
  #addRange(day: number, start: number, end: number): void {
    const ranges = this.#rangesByDay.get(day);
    if (!ranges) this.#rangesByDay.set(day, [start, end]);
    else if (ranges.at(-1) === start) ranges[ranges.length - 1] = end;
    else ranges.push(start, end);
  }
}

/** Returns the position of every row in the ranges, counted from the start of the first range. */
function listPositions(ranges: readonly number[]): Int32Array {
  let count = 0;
  for (let at = 0; at < ranges.length; at += 2) count += ranges[at + 1]! - ranges[at]!;
  const positions = new Int32Array(count);
  for (let at = 0, next = 0; at < ranges.length; at += 2) {
    for (let row = ranges[at]!; row < ranges[at + 1]!; row++) positions[next++] = row - ranges[0]!;
  }
  return positions;
}
