import type { Batch } from "../rows/batch.js";
import { withRoomFor } from "../rows/growable.js";
import { scratch } from "../rows/scratch.js";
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

  /** The rows at these ascending positions, in scratch memory. By default, all. */
  select(positions?: ArrayLike<number>): Rows {
    if (!positions || positions.length === this.length) return this;
    const rows = new Rows();
    const at = scratch(Int32Array, (rows.length = positions.length));
    at.set(positions);
    for (const [column, all] of this.numbers) rows.numbers.set(column, pickNumbers(all, at));
    for (const [values, all] of this.ids) {
      rows.ids.set(values, values.onlyId >= 0 ? all.subarray(0, at.length) : pickIds(all, at));
    }
    return rows;
  }
}

// One for each kind of array, since V8 makes slower code for a loop that has seen both.
function pickNumbers(all: Float64Array, positions: Int32Array): Float64Array {
  const picked = scratch(Float64Array, positions.length);
  for (let at = 0; at < picked.length; at++) picked[at] = all[positions[at]!]!;
  return picked;
}

function pickIds(all: Int32Array, positions: Int32Array): Int32Array {
  const picked = scratch(Int32Array, positions.length);
  for (let at = 0; at < picked.length; at++) picked[at] = all[positions[at]!]!;
  return picked;
}

/** The positions, in scratch memory, at which `values & mask` is `wanted`. */
export function positionsOf(values: Uint8Array, wanted: number, mask = 0xff): Int32Array {
  const positions = scratch(Int32Array, values.length + 1);
  let count = 0;
  for (let row = 0; row < values.length; row++) {
    positions[count] = row;
    count += Number((values[row]! & mask) === wanted);
  }
  return positions.subarray(0, count);
}
