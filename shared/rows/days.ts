// Groups the rows of a batch by their day in UTC, since summaries and outputs are kept for each day. A day is
// identified by the time of its midnight, in milliseconds since 1970.
//
// A "batch" holds parsed rows of one table, stored by column. "Scratch memory" holds temporary arrays, which are freed
// when the enclosing `withScratch` returns.
import { DAY_MS, startOfDay } from "../base/calendar.js";
import { type Batch, withText } from "./batch.js";
import { scratch } from "./scratch.js";
import type { ColumnName } from "./tables.js";
import { StringColumn } from "./text-column.js";

/** Consecutive rows of one day, from `start` up to `end`. */
export interface DayRun {
  readonly day: number;
  readonly start: number;
  readonly end: number;
}

/**
 * Returns the batch with each day's rows together, in their original order, and the run of each day. The reordered
 * columns lie in scratch memory (scratch.ts), so the result is valid only inside the caller's `withScratch`.
 */
export function groupByDay(batch: Batch): { batch: Batch; runs: DayRun[] } {
  const order = scratch(Int32Array, batch.length);
  const runs: DayRun[] = [];
  for (const [day, positions] of positionsByDay(batch.numbers("time")!, batch.length)) {
    if (!positions) return { batch, runs: [{ day, start: 0, end: batch.length }] };
    const start = runs.at(-1)?.end ?? 0;
    order.set(positions, start);
    runs.push({ day, start, end: start + positions.length });
  }
  return { batch: reorderBatch(batch, order), runs };
}

/** Returns the indexes of each day's rows. If all rows are of one day, that day maps to undefined. */
export function positionsByDay(times: Float64Array, length: number): Map<number, number[] | undefined> {
  const first = startOfDay(times[0]!);
  let row = 0;
  while (row < length && times[row]! >= first && times[row]! < first + DAY_MS) row++;
  if (row === length) return new Map([[first, undefined]]);

  // Group by the number of days since 1970, because small integers are much faster keys of a Map than times are.
  const byNumber = new Map<number, number[]>();
  for (row = 0; row < length; row++) {
    const number = Math.floor(times[row]! / DAY_MS) | 0;
    const positions = byNumber.get(number);
    if (positions) positions.push(row);
    else byNumber.set(number, [row]);
  }
  return new Map(Array.from(byNumber, ([number, positions]) => [number * DAY_MS, positions]));
}

/** Returns a batch whose row i is the row `order[i]`. Each column is reordered when it is first asked for. */
function reorderBatch(batch: Batch, order: Int32Array): Batch {
  const numbers = new Map<ColumnName, Float64Array | undefined>();
  const withTexts = withText(batch, (column) => {
    const text = batch.text(column);
    return text && (text.reordered?.(order) ?? StringColumn.of(order.length, (row) => text.at(order[row]!)));
  });
  return {
    ...withTexts,
    examples: batch.examples && Array.from(order, (row) => batch.examples![row]),
    numbers(column) {
      if (!numbers.has(column)) numbers.set(column, reorderNumbers(batch.numbers(column), order));
      return numbers.get(column);
    },
  };
}

function reorderNumbers(numbers: Float64Array | undefined, order: Int32Array): Float64Array | undefined {
  if (!numbers) return undefined;
  const picked = scratch(Float64Array, order.length);
  for (let row = 0; row < order.length; row++) picked[row] = numbers[order[row]!]!;
  return picked;
}
