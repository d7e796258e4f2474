// Field maps for JSON, and how a record is read through one.
import type { BatchBuilder } from "../../rows/builder.js";
import { type Field, type FieldMap, fieldsIn } from "../../rows/field-map.js";
import { type ColumnName, columnsOf, isText, type TableName } from "../../rows/tables.js";
import { booleanIn, type JsonObject, numberIn, objectIn, severityIn, textIn } from "./values.js";

/** The keys that lead to a value, such as `context/device/roleName`, or a function for one that must be worked out. */
export type Path = string | ((record: JsonObject) => unknown);

export type JsonFieldMap<Table extends TableName> = FieldMap<Table, Path>;

/** One kind of record: the table that it goes to, and how. */
export interface RecordKind {
  readonly table: TableName;
  fill(row: BatchBuilder, record: JsonObject): void;
}

/** Each column takes the first of its fields that has a fitting value. */
export function recordKind<Table extends TableName>(table: Table, map: JsonFieldMap<Table>): RecordKind {
  const fields = fieldsIn<Path>(map).map((field) => ({
    field,
    find: finderOf(field.name),
    convert: converterOf(table, field),
  }));
  return {
    table,
    fill(row, record) {
      let filled: ColumnName | undefined;
      for (const { field, find, convert } of fields) {
        if (field.column !== filled && row.put(field, convert(find(record)))) filled = field.column;
      }
    },
  };
}

function finderOf(path: Path): (record: JsonObject) => unknown {
  if (typeof path !== "string") return path;
  const keys = path.split("/");
  if (keys.length === 1) return (record) => record[keys[0]!];
  return (record) => keys.reduce((value: unknown, key) => objectIn(value)[key], record);
}

/** From whatever type the record has to that of the column. */
export function converterOf(
  table: TableName,
  { column }: Field<Path>,
): (value: unknown) => string | number | boolean | undefined {
  const { type } = columnsOf(table).find(({ name }) => name === column)!;
  return column === "severity" ? severityIn : isText(type) ? textIn : type === "boolean" ? booleanIn : numberIn;
}
