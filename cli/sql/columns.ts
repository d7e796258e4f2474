// The columns of a table as SQL sees it: the fixed ones, and one for each top-level key of its records.
import { columnsOf, type ColumnType, type TableName } from "../../shared/rows/tables.js";
import type { SchemaType } from "../../shared/outputs/schema.js";
import { foldCase, identifier } from "./quoting.js";

export type Field = SchemaType & { readonly name: string };

export interface RecordFields {
  readonly columns: readonly Field[];
  /** Top-level keys whose name is taken, or cannot be a name. */
  readonly onlyInRecord: readonly Field[];
}

export const FIXED_TYPES: Record<ColumnType, string> = {
  timestamp: "TIMESTAMPTZ",
  text: "VARCHAR",
  json: "VARCHAR",
  int32: "INTEGER",
  int64: "BIGINT",
  double: "DOUBLE",
  boolean: "BOOLEAN",
};

const SCALAR_TYPES = {
  null: "VARCHAR",
  boolean: "BOOLEAN",
  long: "BIGINT",
  double: "DOUBLE",
  string: "VARCHAR",
  json: "JSON",
} as const;

/** Classic exports leave out what they do not know, and a query on the location must not depend on that. */
const ALWAYS_PRESENT = ["continent", "country", "province", "city"].map((name) => ["context", "location", name]);

export function recordFieldsOf(table: TableName, inferred: SchemaType | undefined): RecordFields {
  let schema: SchemaType = inferred?.type === "struct" ? inferred : { type: "struct", fields: [] };
  if (table !== "web_requests" && table !== "other") schema = ALWAYS_PRESENT.reduce(withPath, schema);
  const fields = fieldsOf(schema);

  const taken = new Set([...columnsOf(table).map(({ sqlName }) => sqlName), "date"]);
  const hasContext = fields.some(({ name }) => name === "context");
  const columns: Field[] = [];
  const onlyInRecord: Field[] = [];
  for (const field of fields) {
    const folded = foldCase(field.name);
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

export function sqlTypeOf(schema: SchemaType): string {
  if (schema.type === "array") return `${sqlTypeOf(schema.items)}[]`;
  if (schema.type === "map") return `MAP(VARCHAR, ${sqlTypeOf(schema.values)})`;
  if (schema.type !== "struct") return SCALAR_TYPES[schema.type];
  const members = schema.fields.filter(({ name }) => canBeName(name));
  // SQL has no empty struct.
  if (members.length === 0) return "JSON";
  return `STRUCT(${members.map((field) => `${identifier(field.name)} ${sqlTypeOf(field)}`).join(", ")})`;
}

/** DuckDB's Node client holds a struct in a plain object, where `__proto__` cannot be a key. */
const canBeName = (key: string): boolean => key !== "" && key !== "__proto__" && !/[\0\p{Surrogate}]/u.test(key);

const fieldsOf = (schema: SchemaType): readonly Field[] => (schema.type === "struct" ? schema.fields : []);

/** The schema with a string at this path, unless the path already leads somewhere. A `json` value may hold any path. */
function withPath(schema: SchemaType, [name, ...rest]: readonly string[]): SchemaType {
  if (name === undefined) return schema.type === "null" ? { type: "string" } : schema;
  if (schema.type === "json") return schema;
  if (schema.type === "map") return { type: "map", values: withPath(schema.values, rest) };

  const fields = fieldsOf(schema);
  const known = fields.find((field) => field.name === name) ?? fields.find((field) => foldCase(field.name) === name);
  const field: Field = { ...withPath(known ?? { type: "null" }, rest), name: known?.name ?? name };
  const all = [...fields.filter((other) => other !== known), field];
  return { type: "struct", fields: all.sort((a, b) => (a.name < b.name ? -1 : 1)) };
}
