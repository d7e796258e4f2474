// Field maps for JSON, and how a record is read through one.
import type { BatchBuilder } from "../../../rows/builder.js";
import { type FieldMap, fieldsIn } from "../../../rows/field-map.js";
import { type ColumnName, columnsOf, isText, type TableName, type TelemetryTable } from "../../../rows/tables.js";
import type { JsonField, JsonRecord, Path } from "../record.js";
import { CONVERTERS, type ValueType } from "../values.js";
import type { WebKind } from "./web.js";

/** Where a value is, or a function for one that must be worked out. */
type Origin = Path | ((record: JsonRecord) => unknown);

export type JsonFieldMap<Table extends TableName> = FieldMap<Table, Origin>;

/** One kind of record: the table that it goes to, and how. */
export type RecordKind = TelemetryKind | WebKind;

export interface TelemetryKind {
  readonly table: TelemetryTable;
  readonly paths: readonly Path[];
  /** For a record that may give several rows: what the field map looks into for each. */
  readonly itemsOf?: ((record: JsonRecord) => JsonRecord[]) | undefined;
  fill(row: BatchBuilder, record: JsonRecord): void;
}

let fieldCount = 0;

/** Each column takes the first of its fields that has a fitting value. */
export function recordKind<Table extends TelemetryTable>(
  table: Table,
  map: JsonFieldMap<Table>,
  itemsOf?: TelemetryKind["itemsOf"],
): TelemetryKind {
  const fields = fieldsIn<Origin>(map).map(({ name, column, unit }) => {
    const type = valueTypeOf(table, column);
    const field: JsonField = { id: fieldCount++, name: String(name), column, unit, type, convert: CONVERTERS[type] };
    return { field, derive: typeof name === "string" ? undefined : name };
  });
  return {
    table,
    paths: fields.flatMap(({ field, derive }) => (derive ? [] : field.name)),
    itemsOf,
    fill(row, record) {
      let filled: ColumnName | undefined;
      for (const { field, derive } of fields) {
        if (field.column === filled) continue;
        const fits = derive ? row.set(field.column, field.convert(derive(record)), field.unit) : record.put(row, field);
        if (fits) filled = field.column;
      }
    },
  };
}

export function valueTypeOf(table: TableName, column: ColumnName): ValueType {
  const { type } = columnsOf(table).find(({ name }) => name === column)!;
  return column === "severity" ? column : isText(type) ? "text" : type === "boolean" ? type : "number";
}
