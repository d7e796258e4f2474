import type { ColumnName, Row, TableName } from "./tables.js";
import { StringColumn, type TextColumn } from "./text-column.js";

/**
 * Rows of one table, column by column. A column is made when it is first asked for, and may be missing if all null.
 * The arrays may be reused for the next batch, so whoever receives one copies what they keep.
 */
export interface Batch {
  readonly table: TableName;
  readonly length: number;
  /** NaN is null. Booleans are 0 and 1. */
  numbers(column: ColumnName): Float64Array | undefined;
  text(column: ColumnName): TextColumn | undefined;
  /** For each row of telemetry, a value with the keys and types of its record. Rows that are alike may share one. */
  readonly examples?: readonly unknown[] | undefined;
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
    readonly examples?: readonly unknown[],
  ) {
    this.#rows = rows;
    this.length = rows.length;
  }

  numbers(column: ColumnName): Float64Array {
    let numbers = this.#numbers.get(column);
    if (numbers) return numbers;
    numbers = new Float64Array(this.length);
    for (let row = 0; row < numbers.length; row++) numbers[row] = Number(this.#rows[row]![column]);
    this.#numbers.set(column, numbers);
    return numbers;
  }

  text(column: ColumnName): TextColumn {
    let text = this.#text.get(column);
    if (!text)
      this.#text.set(column, (text = new StringColumn(this.#rows.map((row) => row[column] as string | undefined))));
    return text;
  }
}
