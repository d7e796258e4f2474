// Which day each row of a batch is of. A day is the time of its midnight.
import { DAY_MS, startOfDay } from "../base/calendar.js";
import { type Batch, withText } from "./batch.js";
import { scratch } from "./scratch.js";
import type { ColumnName } from "./tables.js";
import { StringColumn } from "./text-column.js";

/** Neighbouring rows of one day, from `start` up to `end`. */
export interface DayRun {
  readonly day: number;
  readonly start: number;
  readonly end: number;
}

/** The same rows, with those of each day together and still in their order. It is in scratch memory. */
export function groupedByDay(batch: Batch): { batch: Batch; runs: DayRun[] } {
  const order = scratch(Int32Array, batch.length);
  const runs: DayRun[] = [];
  for (const [day, positions] of positionsByDay(batch.numbers("time")!, batch.length)) {
    if (!positions) return { batch, runs: [{ day, start: 0, end: batch.length }] };
    const start = runs.at(-1)?.end ?? 0;
    order.set(positions, start);
    runs.push({ day, start, end: start + positions.length });
  }
  return { batch: reordered(batch, order), runs };
}

/** The positions are left out if all rows are of one day. */
export function positionsByDay(times: Float64Array, length: number): Map<number, number[] | undefined> {
  const first = startOfDay(times[0]!);
  let row = 0;
  while (row < length && times[row]! >= first && times[row]! < first + DAY_MS) row++;
  if (row === length) return new Map([[first, undefined]]);

  // Small whole numbers are far quicker keys than times.
  const byNumber = new Map<number, number[]>();
  for (row = 0; row < length; row++) {
    const number = Math.floor(times[row]! / DAY_MS) | 0;
    const positions = byNumber.get(number);
    if (positions) positions.push(row);
    else byNumber.set(number, [row]);
  }
  return new Map(Array.from(byNumber, ([number, positions]) => [number * DAY_MS, positions]));
}

function reordered(batch: Batch, order: Int32Array): Batch {
  const numbers = new Map<ColumnName, Float64Array | undefined>();
  const withTexts = withText(batch, (column) => {
    const text = batch.text(column);
    return text && (text.reordered?.(order) ?? StringColumn.of(order.length, (row) => text.at(order[row]!)));
  });
  return {
    ...withTexts,
    examples: batch.examples && Array.from(order, (row) => batch.examples![row]),
    numbers(column) {
      if (!numbers.has(column)) numbers.set(column, reorderedNumbers(batch.numbers(column), order));
      return numbers.get(column);
    },
  };
}

function reorderedNumbers(numbers: Float64Array | undefined, order: Int32Array): Float64Array | undefined {
  if (!numbers) return undefined;
  const picked = scratch(Float64Array, order.length);
  for (let row = 0; row < order.length; row++) picked[row] = numbers[order[row]!]!;
  return picked;
}
