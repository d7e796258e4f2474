// Defines kinds of JSON record. A kind says which table a record goes to, and has a field map that says which value
// fills each column. The other files in this folder declare the kinds, and kind-of.ts picks one for each record.
//
// A "path" is the keys that lead to a value, such as `context/device/id`. The "open row" is the row being built.
import type { BatchBuilder } from "../../../rows/builder.js";
import { type Field, type FieldMap, fieldsIn } from "../../../rows/field-map.js";
import type { TableName, TelemetryTable } from "../../../rows/tables.js";
import type { JsonField, JsonRecord, Path } from "../record.js";
import { CONVERTERS } from "../values.js";
import { type FieldWriter, fillRow, valueTypeOf } from "./fill-row.js";
import type { WebKind } from "./web.js";

/** Where a column's value comes from: a path in the record, or a function that computes it. */
type Origin = Path | ((record: JsonRecord) => unknown);

/** The origins of a table's columns. Where a column lists several, the first with a fitting value is used. */
export type JsonFieldMap<Table extends TableName> = FieldMap<Table, Origin>;

/** One kind of record: the table that it goes to, and how it becomes a row. */
export type RecordKind = TelemetryKind | WebKind;

/** A kind of record that goes to any table but `web_requests`. */
export interface TelemetryKind {
  readonly table: TelemetryTable;
  /** The paths that the field map names. Values that its functions read are not included. */
  readonly paths: readonly Path[];
  /** Splits a record that may give several rows into one record for each row. Undefined if there is always one. */
  readonly itemsOf?: ((record: JsonRecord) => JsonRecord[]) | undefined;
  /** Stores the record's values in the open row. */
  fill(row: BatchBuilder, record: JsonRecord): void;
}

/** The id for the next field that is created. The fast scanner uses these ids as indexes into a cache. */
let nextFieldId = 0;

/** Creates a kind of telemetry record from its table and its field map. */
export function recordKind<Table extends TelemetryTable>(
  table: Table,
  map: JsonFieldMap<Table>,
  itemsOf?: TelemetryKind["itemsOf"],
): TelemetryKind {
  const fields = fieldsIn<Origin>(map);
  const writers = fields.map((field) => createWriter(table, field));
  return {
    table,
    paths: fields.flatMap(({ name }) => (typeof name === "string" ? name : [])),
    itemsOf,
    fill: (row, record) => fillRow(row, writers, record),
  };
}

function createWriter(table: TelemetryTable, { name: origin, column, unit }: Field<Origin>): FieldWriter<JsonRecord> {
  const type = valueTypeOf(table, column);
  const convert = CONVERTERS[type];
  if (typeof origin !== "string") {
    return { column, write: (row, record) => row.set(column, convert(origin(record)), unit) };
  }
  const field: JsonField = { id: nextFieldId++, name: origin, column, unit, type, convert };
  return { column, write: (row, record) => record.put(row, field) };
}
