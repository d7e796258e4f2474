// What a summary needs of some rows of one table, column by column. A number stands for a column that has only it.
import type { Batch } from "../rows/batch.js";
import type { ArrayOrConstant } from "../rows/column-buffer.js";
import { dirtyScratch, inScratch } from "../rows/scratch.js";
import type { ColumnName } from "../rows/tables.js";
import type { LoggedText } from "./columns/logged-text.js";

export type Ids = ArrayOrConstant<Int32Array>;
/** NaN is null. */
export type Numbers = ArrayOrConstant<Float64Array>;

export interface Rows {
  readonly length: number;
  numbers(column: ColumnName): Numbers;
  /** -1 is null. */
  ids(column: LoggedText): Ids;
}

export const rowsOf = (batch: Batch): Rows => ({
  length: batch.length,
  numbers: (column) => batch.numbers(column) ?? NaN,
  ids: (column) => column.idsIn(batch),
});

/** Rows of one day, with the columns that their summary is made from. */
export class DayRows implements Rows {
  constructor(
    readonly length: number,
    private readonly numberColumns: ReadonlyMap<ColumnName, Numbers>,
    private readonly idColumns: ReadonlyMap<LoggedText, Ids>,
  ) {}

  numbers(column: ColumnName): Numbers {
    return this.numberColumns.get(column) ?? NaN;
  }

  ids(column: LoggedText): Ids {
    return this.idColumns.get(column)!;
  }

  /** With a place for each row, in scratch memory. */
  spread(column: ColumnName): Float64Array {
    const numbers = this.numbers(column);
    return typeof numbers === "number" ? dirtyScratch(Float64Array, this.length).fill(numbers) : inScratch(numbers);
  }

  /** In scratch memory. Nothing where all are 1. */
  weights(): Float64Array | undefined {
    return (this.numberColumns.get("weight") ?? 1) === 1 ? undefined : this.spread("weight");
  }

  /** The rows at these ascending positions. */
  select(positions: Int32Array): DayRows {
    const { length } = positions;
    const first = positions[0] ?? 0;
    const areNeighbours = positions.at(-1) === first + length - 1;
    const each = <Key, Values extends Int32Array | Float64Array>(
      columns: ReadonlyMap<Key, Values | number>,
      pick: (all: Values, positions: Int32Array) => Values,
    ): Map<Key, Values | number> => {
      const some = (all: Values): Values =>
        areNeighbours ? (all.subarray(first, first + length) as Values) : pick(all, positions);
      return new Map(Array.from(columns, ([key, all]) => [key, typeof all === "number" ? all : some(all)]));
    };
    return new DayRows(length, each(this.numberColumns, pickNumbers), each(this.idColumns, pickIds));
  }
}

// One for each kind of array, since V8 makes slower code for a loop that has seen both.
function pickNumbers(all: Float64Array, positions: Int32Array): Float64Array {
  const picked = new Float64Array(positions.length);
  for (let at = 0; at < picked.length; at++) picked[at] = all[positions[at]!]!;
  return picked;
}

function pickIds(all: Int32Array, positions: Int32Array): Int32Array {
  const picked = new Int32Array(positions.length);
  for (let at = 0; at < picked.length; at++) picked[at] = all[positions[at]!]!;
  return picked;
}
