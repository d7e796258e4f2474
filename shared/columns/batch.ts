import type { ColumnName, Row, TableName } from "./tables.js";
import { TextColumn } from "./text-column.js";

/**
 * Rows of one table, column by column. A column is made when it is first asked for, and is missing if it is all null.
 * The arrays may be reused for the next batch, so whoever receives one copies what they keep.
 */
export interface Batch {
  readonly table: TableName;
  readonly length: number;
  /** NaN is null. Booleans are 0 and 1. */
  numbers(column: ColumnName): Float64Array | undefined;
  text(column: ColumnName): TextColumn | undefined;
  /** The parsed original of each row, for telemetry. */
  readonly records?: readonly object[] | undefined;
}

type AnyRow = Partial<Record<ColumnName, string | number | boolean | undefined>>;

/** A batch made from row objects: the way in for every format but the usual lines of a W3C log. */
export class RowBatch<Table extends TableName> implements Batch {
  readonly length: number;
  readonly #rows: readonly AnyRow[];
  readonly #numbers = new Map<ColumnName, Float64Array>();
  readonly #text = new Map<ColumnName, TextColumn>();

  constructor(
    readonly table: Table,
    rows: readonly Row<Table>[],
    readonly records?: readonly object[],
  ) {
    this.#rows = rows as readonly AnyRow[];
    this.length = rows.length;
  }

  numbers(column: ColumnName): Float64Array | undefined {
    return this.#made(this.#numbers, column, () => {
      const values = new Float64Array(this.length);
      for (let row = 0; row < values.length; row++) values[row] = Number(this.#rows[row]![column]);
      return values;
    });
  }

  text(column: ColumnName): TextColumn | undefined {
    return this.#made(this.#text, column, () =>
      TextColumn.build(this.length, (row) => this.#rows[row]![column] as string | undefined),
    );
  }

  #made<T>(cache: Map<ColumnName, T>, column: ColumnName, make: () => T): T | undefined {
    if (!cache.has(column) && this.#rows.some((row) => row[column] !== undefined)) cache.set(column, make());
    return cache.get(column);
  }
}
