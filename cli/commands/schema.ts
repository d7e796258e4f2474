// `logsluice schema` reads summary.json and the inferred schemas alone, so it is quick on any account.
import { columnsOf, TABLE_NAMES, type TableName } from "../../shared/rows/tables.js";
import { schemaTree } from "../../shared/outputs/schema.js";
import { type OutputFormat, printRows } from "../terminal/output.js";
import { print, printable, warn } from "../terminal/terminal.js";
import { countOf } from "../terminal/wording.js";
import { FIXED_TYPES, type RecordFields, recordFieldsOf, sqlTypeOf } from "../sql/columns.js";
import { NO_TABLES, openResults } from "../sql/open.js";
import { hasTables, lacksTables, readRowCounts, readSchema } from "../sql/results.js";

export interface SchemaOptions {
  readonly from?: string;
  readonly output: OutputFormat;
}

/** The names that inferred schemas use for the types of the fixed columns, where they differ. */
const LABELS: Record<string, string> = { text: "string", json: "string", int32: "int", int64: "long" };

export async function schema(table: TableName | undefined, { from, output }: SchemaOptions): Promise<void> {
  const { results } = await openResults(from);
  const counts = await readRowCounts(results);
  if (await lacksTables(results, counts)) warn(NO_TABLES);
  // Without a summary, files that are there have not been counted.
  const isCounted = counts !== undefined || !(await hasTables(results));
  const rowsOf = (name: TableName): number | null => (isCounted ? (counts?.[name] ?? 0) : null);
  if (!table) return printRows(output, ["table", "rows"], [TABLE_NAMES.map((name) => [name, rowsOf(name)])]);

  const fields = recordFieldsOf(table, await readSchema(results, table));
  if (output === "table") return print(treeOf(table, rowsOf(table), fields).split("\n").map(printable).join("\n"));
  const fixed = columnsOf(table).map(({ sqlName, type }) => [sqlName, FIXED_TYPES[type]]);
  const nested = fields.columns.map((field) => [field.name, sqlTypeOf(field)]);
  return printRows(output, ["column", "type"], [fixed, [["date", "DATE"]], nested]);
}

function treeOf(table: TableName, rows: number | null, { columns, onlyInRecord }: RecordFields): string {
  const head = [
    rows === null ? table : `${table} (${countOf(rows, "row")})`,
    ...columnsOf(table).map(({ sqlName, type }) => `├─ ${sqlName}: ${LABELS[type] ?? type}`),
    `${columns.length > 0 ? "├─" : "└─"} date: date`,
  ];
  const tree = schemaTree(head.join("\n"), { type: "struct", fields: columns });
  if (onlyInRecord.length === 0) return tree;
  return `${tree}\n${schemaTree("Only in record, as in record->>'key'", { type: "struct", fields: onlyInRecord })}`;
}
