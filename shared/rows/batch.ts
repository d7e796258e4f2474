import type { ColumnName, TableName } from "./tables.js";
import type { TextColumn } from "./text-column.js";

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
  /**
   * For each row of telemetry, a value with the keys and types of its record. It is missing where
   * earlier rows of the table and day have had all of those.
   */
  readonly examples?: readonly unknown[] | undefined;
}

/** The same rows with other text. Each column is made once, however often it is asked for. */
export function withText(batch: Batch, textOf: Batch["text"]): Batch {
  const made = new Map<ColumnName, TextColumn | undefined>();
  return {
    table: batch.table,
    length: batch.length,
    examples: batch.examples,
    numbers: (column) => batch.numbers(column),
    text(column) {
      if (!made.has(column)) made.set(column, textOf(column));
      return made.get(column);
    },
  };
}
