// Writes the inferred schema of each telemetry table under `telemetry/schema/`, as JSON and as a text tree. A schema is
// derived from a `Shape`, which records the kinds of JSON value that were seen at each place in the table's records.
import { TELEMETRY_TABLES } from "../rows/tables.js";
import { JSON_KINDS, Shape } from "../summary/shape.js";
import type { Files, Product } from "./product.js";

/**
 * The type of a JSON value across all records. The type `null` means that the value was always null. The type `json`
 * means that it was an object or array in one record, and something else in another.
 */
export type SchemaType =
  | { readonly type: "null" | "boolean" | "long" | "double" | "string" | "json" }
  | { readonly type: "array"; readonly items: SchemaType }
  | { readonly type: "map"; readonly values: SchemaType }
  | { readonly type: "struct"; readonly fields: readonly (SchemaType & { readonly name: string })[] };

/** Writes the schema files whenever the results are rebuilt, and deletes those of tables without records. */
export const schemaFiles: Product = {
  id: "schemas",
  ofAllTime({ summary: { shapes } }) {
    const files: Files = {};
    for (const table of TELEMETRY_TABLES) {
      const schema = shapes.has(table) ? inferSchema(shapes.get(table)!) : undefined;
      files[`telemetry/schema/${table}.txt`] = schema && drawSchemaTree(table, schema);
      files[`telemetry/schema/${table}.json`] = schema && `${JSON.stringify(schema)}\n`;
    }
    return files;
  },
};

/**
 * Infers a type from a shape, as `telemetry/schema/<table>.json` holds it. A nested object with two field names that
 * differ only by case becomes a map; the top level (`isTop`) stays a struct.
 */
export function inferSchema(shape: Shape, isTop = true): SchemaType {
  const { kinds, items, values } = shape;
  if (kinds === JSON_KINDS.array) return { type: "array", items: inferSchema(items ?? new Shape(), false) };
  if (kinds !== JSON_KINDS.object) return { type: widestOf(kinds) };
  if (values) return { type: "map", values: inferSchema(values, false) };

  const fields = [...(shape.fields ?? [])].sort(([a], [b]) => (a < b ? -1 : 1));
  // SQL cannot tell names that differ only by case apart in a struct, but it can as the keys of a map.
  if (!isTop && new Set(fields.map(([name]) => name.toLowerCase())).size < fields.length) {
    const merged = fields.reduce((all, [, field]) => all.merge(field), new Shape());
    return { type: "map", values: inferSchema(merged, false) };
  }
  return { type: "struct", fields: fields.map(([name, field]) => ({ name, ...inferSchema(field, false) })) };
}

/** Returns the narrowest type that holds every kind of value in `kinds`, a set of `JSON_KINDS` bits. */
function widestOf(kinds: number): "null" | "boolean" | "long" | "double" | "string" | "json" {
  if (kinds & (JSON_KINDS.array | JSON_KINDS.object)) return "json";
  if (kinds === 0) return "null";
  if (kinds === JSON_KINDS.boolean) return "boolean";
  if (kinds === JSON_KINDS.long) return "long";
  return kinds & (JSON_KINDS.boolean | JSON_KINDS.string) ? "string" : "double";
}

/** Draws a schema as a text tree under `title`, with one line for each field. */
export function drawSchemaTree(title: string, schema: SchemaType): string {
  return `${[title, ...branchesOf(schema)].join("\n")}\n`;
}

/** Returns the tree's lines for the fields inside a type. Invisible characters in names are escaped. */
function branchesOf(schema: SchemaType): string[] {
  if (schema.type === "array") return branchesOf(schema.items);
  if (schema.type === "map") return branchesOf(schema.values);
  if (schema.type !== "struct") return [];
  return schema.fields.flatMap((field, index) => {
    const [fork, trunk] = index === schema.fields.length - 1 ? ["└─ ", "   "] : ["├─ ", "│  "];
    const name = field.name.replace(/[\p{Cc}\p{Cf}]/gu, (c) => `\\u{${c.codePointAt(0)!.toString(16)}}`);
    return [`${fork}${name}: ${labelOf(field)}`, ...branchesOf(field).map((line) => trunk + line)];
  });
}

/** Returns a type's name, such as `array<string>`. */
function labelOf(schema: SchemaType): string {
  if (schema.type === "array") return `array<${labelOf(schema.items)}>`;
  return schema.type === "map" ? `map<string, ${labelOf(schema.values)}>` : schema.type;
}
