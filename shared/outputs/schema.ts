// Inferred schemas: what a shape means as a type, and how it is shown.
import { TELEMETRY_TABLES } from "../rows/tables.js";
import { JSON_KINDS, Shape } from "../summary/shape.js";
import type { Files, Product } from "./product.js";

/** `null` has only ever been null; `json` has been an object or array in one record and something else in another. */
export type SchemaType =
  | { readonly type: "null" | "boolean" | "long" | "double" | "string" | "json" }
  | { readonly type: "array"; readonly items: SchemaType }
  | { readonly type: "map"; readonly values: SchemaType }
  | { readonly type: "struct"; readonly fields: readonly (SchemaType & { readonly name: string })[] };

export const schemaFiles: Product = {
  id: "schemas",
  ofAllTime({ summary: { shapes } }) {
    const files: Files = {};
    for (const table of TELEMETRY_TABLES) {
      const schema = shapes.has(table) ? schemaOf(shapes.get(table)!) : undefined;
      files[`telemetry/schema/${table}.txt`] = schema && schemaTree(table, schema);
      files[`telemetry/schema/${table}.json`] = schema && `${JSON.stringify(schema)}\n`;
    }
    return files;
  },
};

/** A table's schema, as `telemetry/schema/<table>.json` holds it. Only at the top can two names differ by case alone. */
export function schemaOf(shape: Shape, isTop = true): SchemaType {
  const { kinds, items, values } = shape;
  if (kinds === JSON_KINDS.array) return { type: "array", items: schemaOf(items ?? new Shape(), false) };
  if (kinds !== JSON_KINDS.object) return { type: widestOf(kinds) };
  if (values) return { type: "map", values: schemaOf(values, false) };

  const fields = [...(shape.fields ?? [])].sort(([a], [b]) => (a < b ? -1 : 1));
  // SQL cannot tell such names apart in a struct, but it can as the keys of a map.
  if (!isTop && new Set(fields.map(([name]) => name.toLowerCase())).size < fields.length) {
    const merged = fields.reduce((all, [, field]) => all.merge(field), new Shape());
    return { type: "map", values: schemaOf(merged, false) };
  }
  return { type: "struct", fields: fields.map(([name, field]) => ({ name, ...schemaOf(field, false) })) };
}

function widestOf(kinds: number): "null" | "boolean" | "long" | "double" | "string" | "json" {
  if (kinds & (JSON_KINDS.array | JSON_KINDS.object)) return "json";
  if (kinds === 0) return "null";
  if (kinds === JSON_KINDS.boolean) return "boolean";
  if (kinds === JSON_KINDS.long) return "long";
  return kinds & (JSON_KINDS.boolean | JSON_KINDS.string) ? "string" : "double";
}

export function schemaTree(title: string, schema: SchemaType): string {
  return `${[title, ...branchesOf(schema)].join("\n")}\n`;
}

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

function labelOf(schema: SchemaType): string {
  if (schema.type === "array") return `array<${labelOf(schema.items)}>`;
  return schema.type === "map" ? `map<string, ${labelOf(schema.values)}>` : schema.type;
}
