// Applies a field map to a JSON record. Both sorts of record kind use this: telemetry (mapping.ts) and web requests
// (web.ts). They differ only in how they find a field's value.
//
// A "field map" says which of a log's fields fills each column of a table. A "kind" is one type of record, with its
// table and field map. The "open row" is the row being built.
import type { BatchBuilder } from "../../../rows/builder.js";
import { type ColumnName, columnsOf, isText, type TableName } from "../../../rows/tables.js";
import type { ValueType } from "../values.js";

/** One entry of a field map, prepared for reading from a `Source`, which is some view of a record. */
export interface FieldWriter<Source> {
  readonly column: ColumnName;
  /** Stores the field's value in the open row, and returns whether there was a value that fits the column. */
  write(row: BatchBuilder, source: Source): boolean;
}

/**
 * Fills each column of the open row from the first of its fields that has a fitting value. A value that does not fit
 * never rejects the record.
 * @param writers The fields of one column must be next to each other, best first, as `fieldsIn` returns them.
 */
export function fillRow<Source>(row: BatchBuilder, writers: readonly FieldWriter<Source>[], source: Source): void {
  let filled: ColumnName | undefined;
  for (const writer of writers) {
    if (writer.column !== filled && writer.write(row, source)) filled = writer.column;
  }
}

/** Returns the type to which a JSON value must be converted for a column. */
export function valueTypeOf(table: TableName, column: ColumnName): ValueType {
  if (column === "severity") return "severity";
  const { type } = columnsOf(table).find(({ name }) => name === column)!;
  if (isText(type)) return "text";
  return type === "boolean" ? "boolean" : "number";
}
