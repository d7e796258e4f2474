// The views that a query sees.
import { type Column, columnsOf, type TableName } from "../../shared/rows/tables.js";
import type { SchemaType } from "../../shared/outputs/schema.js";
import { type Field, FIXED_TYPES, recordFieldsOf, sqlTypeOf } from "./columns.js";
import { identifier, literal, pathLiteral } from "./quoting.js";

export interface TableContents {
  readonly table: TableName;
  readonly schema: SchemaType | undefined;
  /** Local paths, each in a folder named `date=yyyy-mm-dd`. */
  readonly files: readonly string[];
}

export const AVERAGE_TIME = {
  name: "AverageTime",
  table: "web_requests",
  sql: `CREATE VIEW "AverageTime" AS
    SELECT minute(time::TIMESTAMP)::INTEGER AS "Minutes", avg(duration_ms) AS "Time"
    FROM web_requests GROUP BY 1 ORDER BY 1`,
} as const;

const SURROGATE = String.raw`\\u[dD][89a-fA-F]..`;
const VALID_ESCAPE = String.raw`\\u[dD][89abAB]..\\u[dD][c-fC-F]..|\\[^u]`;

export function viewOf({ table, schema, files }: TableContents): string {
  const nested = recordFieldsOf(table, schema).columns.map(nestedColumn);
  const stored = files.length > 0 ? rowsOfFiles(table, files) : noRows(table);
  return `CREATE VIEW ${identifier(table)} AS SELECT ${["*", ...nested].join(", ")} FROM (${stored})`;
}

/** One call for each key, so that a query pays only for the keys that it uses. */
function nestedColumn(field: Field): string {
  const structure = literal(JSON.stringify({ [field.name]: sqlTypeOf(field) }));
  return `struct_extract_at(json_transform(record, ${structure}), 1) AS ${identifier(field.name)}`;
}

/** Hive partitioning would also read `key=value` in the folders above the results. A filter on `date` still skips files. */
function rowsOfFiles(table: TableName, files: readonly string[]): string {
  return `SELECT ${columnsOf(table).map(storedColumn).join(", ")}, parse_path(filename)[-2][6:]::DATE AS date
    FROM read_parquet([${files.map(pathLiteral).join(", ")}], hive_partitioning = false, filename = true,
      schema = MAP {${columnsOf(table).map(schemaEntry).join(", ")}})`;
}

/** An older file lacks the newer columns, which are then null. Unlike `union_by_name`, this opens no file to find out. */
function schemaEntry({ sqlName, type }: Column): string {
  return `${literal(sqlName)}: {name: ${literal(sqlName)}, type: ${literal(FIXED_TYPES[type])}, default_value: NULL}`;
}

/** JSON may hold half of a surrogate pair, as when a message is cut inside an emoji. DuckDB would fail the query. */
function storedColumn({ sqlName, type }: Column): string {
  const name = identifier(sqlName);
  if (type !== "json") return name;
  const withoutHalves = `regexp_replace(${name}, ${literal(`(${VALID_ESCAPE})|${SURROGATE}`)}, '\\1', 'g')`;
  return `if(regexp_matches(${name}, ${literal(SURROGATE)}), ${withoutHalves}, ${name}) AS ${name}`;
}

function noRows(table: TableName): string {
  const columns = columnsOf(table).map(({ sqlName, type }) => `NULL::${FIXED_TYPES[type]} AS ${identifier(sqlName)}`);
  return `SELECT ${columns.join(", ")}, NULL::DATE AS date WHERE false`;
}
