// Works out the SQL columns of a table, for `logsluice query` and `logsluice schema`. Every table has fixed columns. A
// telemetry table also keeps each original JSON record in the column `record`, and each top-level key of those records
// becomes a further column, whose type comes from the schema that was inferred from the records.
import { columnsOf, type ColumnType, type TableName } from "../../shared/rows/tables.js";
import type { SchemaType } from "../../shared/outputs/schema.js";
import { foldCase, identifier } from "./quoting.js";

/** A key of a JSON record, with its inferred type. */
export type Field = SchemaType & { readonly name: string };

/** The top-level keys of a table's JSON records, divided by whether they become columns. */
export interface RecordFields {
  readonly columns: readonly Field[];
  /** The keys that get no column, because their name is taken or unusable. A query reads them from `record`. */
  readonly onlyInRecord: readonly Field[];
}

/** The SQL type for each type of fixed column. */
export const FIXED_TYPES: Record<ColumnType, string> = {
  timestamp: "TIMESTAMPTZ",
  text: "VARCHAR",
  json: "VARCHAR",
  int32: "INTEGER",
  int64: "BIGINT",
  double: "DOUBLE",
  boolean: "BOOLEAN",
};

/** The SQL type for each scalar type of an inferred schema. */
const SCALAR_TYPES = {
  null: "VARCHAR",
  boolean: "BOOLEAN",
  long: "BIGINT",
  double: "DOUBLE",
  string: "VARCHAR",
  json: "JSON",
} as const;

/**
 * The paths that are added to the schema even if no record has them. Classic Application Insights exports omit the
 * parts of a location that they do not know, and a query that names one should still run.
 */
const ALWAYS_PRESENT = ["continent", "country", "province", "city"].map((name) => ["context", "location", name]);

/** Decides which top-level keys of a table's records become columns, given the records' inferred schema. */
export function recordFieldsOf(table: TableName, inferred: SchemaType | undefined): RecordFields {
  let schema: SchemaType = inferred?.type === "struct" ? inferred : { type: "struct", fields: [] };
  if (table !== "web_requests" && table !== "other") schema = ALWAYS_PRESENT.reduce(withStringAt, schema);
  const fields = fieldsOf(schema);

  const taken = new Set([...columnsOf(table).map(({ sqlName }) => sqlName), "date"]);
  const hasContext = fields.some(({ name }) => name === "context");
  const columns: Field[] = [];
  const onlyInRecord: Field[] = [];
  for (const field of fields) {
    const folded = foldCase(field.name);
    // SQL names ignore case, so a key such as "Context" must not take the column name from "context".
    const wouldHideContext = hasContext && folded === "context" && field.name !== "context";
    if (taken.has(folded) || wouldHideContext || !canBeName(field.name)) {
      onlyInRecord.push(field);
    } else {
      taken.add(folded);
      columns.push(field);
    }
  }
  return { columns, onlyInRecord };
}

/** Returns the DuckDB type for a type of an inferred schema. */
export function sqlTypeOf(schema: SchemaType): string {
  if (schema.type === "array") return `${sqlTypeOf(schema.items)}[]`;
  if (schema.type === "map") return `MAP(VARCHAR, ${sqlTypeOf(schema.values)})`;
  if (schema.type !== "struct") return SCALAR_TYPES[schema.type];
  const members = schema.fields.filter(({ name }) => canBeName(name));
  // SQL has no empty struct, so an object without usable keys stays JSON.
  if (members.length === 0) return "JSON";
  return `STRUCT(${members.map((field) => `${identifier(field.name)} ${sqlTypeOf(field)}`).join(", ")})`;
}

/**
 * Whether a JSON key can name a column or a struct member. `__proto__` cannot, because DuckDB's Node client holds a
 * struct in a plain object.
 */
const canBeName = (key: string): boolean => key !== "" && key !== "__proto__" && !/[\0\p{Surrogate}]/u.test(key);

const fieldsOf = (schema: SchemaType): readonly Field[] => (schema.type === "struct" ? schema.fields : []);

/**
 * Returns the schema with a string field added at the given path, unless the path already has a type. A `json` type is
 * left as it is, since a query can read any path from it.
 */
function withStringAt(schema: SchemaType, [name, ...rest]: readonly string[]): SchemaType {
  if (name === undefined) return schema.type === "null" ? { type: "string" } : schema;
  if (schema.type === "json") return schema;
  if (schema.type === "map") return { type: "map", values: withStringAt(schema.values, rest) };

  const fields = fieldsOf(schema);
  const known = fields.find((field) => field.name === name) ?? fields.find((field) => foldCase(field.name) === name);
  const field: Field = { ...withStringAt(known ?? { type: "null" }, rest), name: known?.name ?? name };
  const all = [...fields.filter((other) => other !== known), field];
  return { type: "struct", fields: all.sort((a, b) => (a.name < b.name ? -1 : 1)) };
}
