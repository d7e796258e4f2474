// Runs `logsluice schema`, which lists the SQL tables or the columns of one. It opens no Parquet file, only
// summary.json and the schemas that were inferred from the telemetry's JSON records, so it is quick on any account.
import { columnsOf, TABLE_NAMES, type TableName } from "../../shared/rows/tables.js";
import { drawSchemaTree } from "../../shared/outputs/schema.js";
import { type OutputFormat, printRows } from "../terminal/output.js";
import { print, printable, warn } from "../terminal/terminal.js";
import { countOf } from "../terminal/wording.js";
import { FIXED_TYPES, type RecordFields, recordFieldsOf, sqlTypeOf } from "../sql/columns.js";
import { NO_TABLES, openResults } from "../sql/open.js";
import { hasTables } from "../../shared/outputs/has-tables.js";
import { lacksTables, readRowCounts, readSchema } from "../sql/results.js";

/** The flags of `logsluice schema`. */
export interface SchemaOptions {
  readonly from?: string;
  readonly output: OutputFormat;
}

/** The labels for the types of fixed columns, chosen to match the type names of inferred schemas. */
const LABELS: Record<string, string> = { text: "string", json: "string", int32: "int", int64: "long" };

/** Prints the columns of `table`, or, if no table is given, every table with its number of rows. */
export async function schema(table: TableName | undefined, { from, output }: SchemaOptions): Promise<void> {
  const { results } = await openResults(from);
  const counts = await readRowCounts(results);
  if (await lacksTables(results, counts)) warn(NO_TABLES);
  // If there are table files but no summary.json, the row counts are unknown, and are shown as null and not as 0.
  const isCounted = counts !== undefined || !(await hasTables(results));
  const rowCountOf = (name: TableName): number | null => (isCounted ? (counts?.[name] ?? 0) : null);
  if (!table) return printRows(output, ["table", "rows"], [TABLE_NAMES.map((name) => [name, rowCountOf(name)])]);

  const fields = recordFieldsOf(table, await readSchema(results, table));
  if (output === "table")
    return print(formatColumnTree(table, rowCountOf(table), fields).split("\n").map(printable).join("\n"));
  const fixed = columnsOf(table).map(({ sqlName, type }) => [sqlName, FIXED_TYPES[type]]);
  const nested = fields.columns.map((field) => [field.name, sqlTypeOf(field)]);
  return printRows(output, ["column", "type"], [fixed, [["date", "DATE"]], nested]);
}

/** Draws a table's columns as a tree. Keys of the JSON records that have no column follow in a second tree. */
function formatColumnTree(table: TableName, rows: number | null, { columns, onlyInRecord }: RecordFields): string {
  const head = [
    rows === null ? table : `${table} (${countOf(rows, "row")})`,
    ...columnsOf(table).map(({ sqlName, type }) => `├─ ${sqlName}: ${LABELS[type] ?? type}`),
    `${columns.length > 0 ? "├─" : "└─"} date: date`,
  ];
  const tree = drawSchemaTree(head.join("\n"), { type: "struct", fields: columns });
  if (onlyInRecord.length === 0) return tree;
  return `${tree}\n${drawSchemaTree("Only in record, as in record->>'key'", { type: "struct", fields: onlyInRecord })}`;
}
