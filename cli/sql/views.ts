// Writes the SQL that defines each table as a DuckDB view over its Parquet files. database.ts runs it before the user's
// query.
import { isoTime } from "../../shared/base/calendar.js";
import { type Column, columnsOf, type TableName } from "../../shared/rows/tables.js";
import type { SchemaType } from "../../shared/outputs/schema.js";
import { type Field, FIXED_TYPES, recordFieldsOf, sqlTypeOf } from "./columns.js";
import { identifier, literal, pathLiteral } from "./quoting.js";
import type { TimeBounds } from "./results.js";

/** The inputs of one table's view. */
export interface TableContents {
  readonly table: TableName;
  /** The schema that was inferred from the table's JSON records, if it has any. */
  readonly schema: SchemaType | undefined;
  /** The local paths of the Parquet files, each in a folder named `date=yyyy-mm-dd`. */
  readonly files: readonly string[];
  /** Limits the view to the rows of these times. By default it has all rows of the files. */
  readonly times?: TimeBounds | undefined;
}

/**
 * A ready-made view with the mean duration of web requests for each minute of the hour, and the table that it reads.
 */
export const AVERAGE_TIME = {
  name: "AverageTime",
  table: "web_requests",
  sql: `CREATE OR REPLACE VIEW "AverageTime" AS
    SELECT minute(time::TIMESTAMP)::INTEGER AS "Minutes", avg(duration_ms) AS "Time"
    FROM web_requests GROUP BY 1 ORDER BY 1`,
} as const;

/** A regular expression for the JSON escape of a UTF-16 surrogate, from `\ud800` to `\udfff`. */
const SURROGATE = String.raw`\\u[dD][89a-fA-F]..`;
/** A regular expression for the escapes that must be kept whole: a surrogate pair, or any escape other than `\u`. */
const VALID_ESCAPE = String.raw`\\u[dD][89abAB]..\\u[dD][c-fC-F]..|\\[^u]`;

/** Returns a table's CREATE VIEW statement: the stored columns, `date`, and a column for each key of the records. */
export function createViewSql({ table, schema, files, times = {} }: TableContents): string {
  const nested = recordFieldsOf(table, schema).columns.map(nestedColumn);
  const stored = files.length > 0 ? rowsOfFiles(table, files) : noRows(table);
  const select = `SELECT ${["*", ...nested].join(", ")} FROM (${stored}) ${buildTimeFilter(times)}`;
  return `CREATE OR REPLACE VIEW ${identifier(table)} AS ${select}`;
}

/** Returns the WHERE clause that keeps the rows within the bounds, or an empty string if there are no bounds. */
function buildTimeFilter({ from, to }: TimeBounds): string {
  const conditions: string[] = [];
  if (from !== undefined) conditions.push(`time >= ${literal(isoTime(from))}`);
  if (to !== undefined) conditions.push(`time < ${literal(isoTime(to))}`);
  return conditions.length > 0 ? `WHERE ${conditions.join(" AND ")}` : "";
}

/**
 * Returns the SQL that extracts one top-level key from the JSON column `record`. Each key has a `json_transform` call
 * of its own, so that a query pays only for the keys that it uses.
 */
function nestedColumn(field: Field): string {
  const structure = literal(JSON.stringify({ [field.name]: sqlTypeOf(field) }));
  return `struct_extract_at(json_transform(record, ${structure}), 1) AS ${identifier(field.name)}`;
}

/**
 * Returns a SELECT over the Parquet files, with `date` taken from each file's folder name. Hive partitioning is off,
 * because it would also read `key=value` names in the folders above the results. A filter on `date` still skips files.
 */
function rowsOfFiles(table: TableName, files: readonly string[]): string {
  return `SELECT ${columnsOf(table).map(storedColumn).join(", ")}, parse_path(filename)[-2][6:]::DATE AS date
    FROM read_parquet([${files.map(pathLiteral).join(", ")}], hive_partitioning = false, filename = true,
      schema = MAP {${columnsOf(table).map(schemaEntry).join(", ")}})`;
}

/**
 * Returns a column's entry for the `schema` argument of `read_parquet`, which makes the column null in older files that
 * lack it. `union_by_name` would do so too, but has to open every file first.
 */
function schemaEntry({ sqlName, type }: Column): string {
  return `${literal(sqlName)}: {name: ${literal(sqlName)}, type: ${literal(FIXED_TYPES[type])}, default_value: NULL}`;
}

/**
 * Returns the SQL that selects a stored column. Unpaired surrogates are removed from a JSON column, since DuckDB would
 * fail the query on them. They occur when a message was cut off inside an emoji.
 */
function storedColumn({ sqlName, type }: Column): string {
  const name = identifier(sqlName);
  if (type !== "json") return name;
  const withoutHalves = `regexp_replace(${name}, ${literal(`(${VALID_ESCAPE})|${SURROGATE}`)}, '\\1', 'g')`;
  return `if(regexp_matches(${name}, ${literal(SURROGATE)}), ${withoutHalves}, ${name}) AS ${name}`;
}

/** Returns a SELECT with the table's columns and no rows, for a table without files. */
function noRows(table: TableName): string {
  const columns = columnsOf(table).map(({ sqlName, type }) => `NULL::${FIXED_TYPES[type]} AS ${identifier(sqlName)}`);
  return `SELECT ${columns.join(", ")}, NULL::DATE AS date WHERE false`;
}
