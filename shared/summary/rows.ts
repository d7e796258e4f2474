import type { Batch } from "../rows/batch.js";
import { withRoomFor } from "../rows/growable.js";
import type { ColumnName } from "../rows/tables.js";
import type { CodedColumn } from "./columns/coded-column.js";

/** What a summary needs of some rows of one table, column by column. The arrays may be longer than `length`. */
export class Rows {
  length = 0;
  /** NaN is null. */
  readonly numbers = new Map<ColumnName, Float64Array>();
  readonly ids = new Map<CodedColumn, Int32Array>();

  append(batch: Batch, columns: readonly ColumnName[], dimensions: Iterable<CodedColumn>): void {
    const start = this.length;
    const end = (this.length += batch.length);
    for (const column of columns) {
      const held = withRoomFor(this.numbers.get(column) ?? new Float64Array(0), end);
      const numbers = batch.numbers(column);
      if (numbers) held.set(numbers.subarray(0, batch.length), start);
      else held.fill(column === "weight" ? 1 : NaN, start, end);
      this.numbers.set(column, held);
    }
    for (const values of dimensions) {
      const held = withRoomFor(this.ids.get(values) ?? new Int32Array(0), end);
      held.set(values.idsOf(batch), start);
      this.ids.set(values, held);
    }
  }

  /** The rows at these ascending positions. */
  select(positions: readonly number[]): Rows {
    if (positions.length === this.length) return this;
    const rows = new Rows();
    rows.length = positions.length;
    for (const [column, all] of this.numbers) rows.numbers.set(column, pick(all, positions));
    for (const [values, all] of this.ids) rows.ids.set(values, pick(all, positions));
    return rows;
  }
}

function pick<T extends Float64Array | Int32Array>(all: T, positions: readonly number[]): T {
  const picked = all.slice(0, positions.length) as T;
  for (let at = 0; at < picked.length; at++) picked[at] = all[positions[at]!]!;
  return picked;
}
