// Defines the column-wise view of rows that the summary code reads. `Rows` can wrap a freshly parsed batch, and
// `DayRows` holds buffered rows of one day (see held-rows.ts). A column whose rows all have one value may be just that
// number.
//
// A "batch" is a set of parsed rows, stored by column. A "dictionary" numbers distinct texts, and a text's number is
// its "id".
import type { Batch } from "../rows/batch.js";
import type { ArrayOrConstant } from "../rows/column-buffer.js";
import { dirtyScratch, inScratch } from "../rows/scratch.js";
import type { ColumnName } from "../rows/tables.js";
import type { LoggedText } from "./columns/logged-text.js";

/** The dictionary id of each row's text, or one id for all the rows. */
export type Ids = ArrayOrConstant<Int32Array>;
/** The number in each row, or one number for all the rows. NaN stands for null. */
export type Numbers = ArrayOrConstant<Float64Array>;

/** Some rows of one table, read column by column. */
export interface Rows {
  readonly length: number;
  numbers(column: ColumnName): Numbers;
  /** Returns the id of each row's text, as the dictionary `column.texts` numbers it. An id of -1 stands for null. */
  ids(column: LoggedText): Ids;
}

/** Returns a view of a parsed batch as `Rows`. */
export const rowsOf = (batch: Batch): Rows => ({
  length: batch.length,
  numbers: (column) => batch.numbers(column) ?? NaN,
  ids: (column) => column.idsIn(batch),
});

/** Rows that all belong to one day, with only the columns that a summary needs. */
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

  /**
   * Returns a column as an array with one number per row, even if all its rows have one value. If there is room, the
   * array is put in scratch memory (rows/scratch.ts), the only memory that the WebAssembly loops can read. It must not
   * be used after the enclosing `withScratch` call returns.
   */
  numbersAsArray(column: ColumnName): Float64Array {
    const numbers = this.numbers(column);
    return typeof numbers === "number" ? dirtyScratch(Float64Array, this.length).fill(numbers) : inScratch(numbers);
  }

  /** Returns how many events each row stands for in sampled telemetry, in scratch memory, or undefined if all are 1. */
  weights(): Float64Array | undefined {
    return (this.numberColumns.get("weight") ?? 1) === 1 ? undefined : this.numbersAsArray("weight");
  }

  /** Returns the rows at the given ascending positions. Consecutive rows are a view, and any others are copied. */
  select(positions: Int32Array): DayRows {
    const { length } = positions;
    const first = positions[0] ?? 0;
    const areConsecutive = positions.at(-1) === first + length - 1;
    const selectInEach = <Key, Values extends Int32Array | Float64Array>(
      columns: ReadonlyMap<Key, Values | number>,
      pick: (all: Values, positions: Int32Array) => Values,
    ): Map<Key, Values | number> => {
      const selectIn = (all: Values): Values =>
        areConsecutive ? (all.subarray(first, first + length) as Values) : pick(all, positions);
      return new Map(Array.from(columns, ([key, all]) => [key, typeof all === "number" ? all : selectIn(all)]));
    };
    return new DayRows(length, selectInEach(this.numberColumns, pickNumbers), selectInEach(this.idColumns, pickIds));
  }
}

// `pickNumbers` and `pickIds` copy the items at some positions. They are separate functions because V8 generates
// slower code for a loop that has seen both kinds of array.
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
