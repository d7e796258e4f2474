// The batch: the form in which parsed rows pass from a format's reader to the summaries and outputs.
import type { ColumnName, TableName } from "./tables.js";
import type { TextColumn } from "./text-column.js";

/**
 * Rows of one table, stored by column. A column is built when it is first asked for, and may be undefined if all its
 * values are null. The arrays may be reused for the next batch, so a receiver must copy whatever it keeps.
 */
export interface Batch {
  readonly table: TableName;
  readonly length: number;
  /** Returns a column of numbers, times or booleans. NaN stands for null, and booleans are 0 and 1. */
  numbers(column: ColumnName): Float64Array | undefined;
  text(column: ColumnName): TextColumn | undefined;
  /**
   * The parsed JSON record of each row of telemetry, from which the table's schema is inferred. A row's item may be
   * undefined if earlier rows of the same table and day have had all of its keys and types.
   */
  readonly examples?: readonly unknown[] | undefined;
}

/**
 * Returns a batch with the same rows, whose text columns come from `textOf`. `textOf` is called at most once for each
 * column.
 */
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
