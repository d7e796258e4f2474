// Which tables a query can read, so that the others need not be downloaded.
import type { DuckDBConnection } from "@duckdb/node-api";
import { TABLE_NAMES, type TableName } from "../../shared/rows/tables.js";
import { foldCase } from "./quoting.js";
import { AVERAGE_TIME } from "./views.js";

/** Other table functions, such as `query_table`, may name a table in a string. */
const READS_NO_TABLE = /^(unnest|range|generate_series|json_each|json_tree|read_(csv|json|parquet)(_auto)?)$/;

interface SyntaxNode {
  readonly type?: unknown;
  readonly table_name?: string;
  readonly function?: { readonly function_name?: string };
}

/** Asks DuckDB's own parser. All tables, wherever the answer is in doubt. */
export async function tablesUsedBy(connection: DuckDBConnection, sql: string): Promise<TableName[]> {
  const reader = await connection.runAndReadAll("SELECT json_serialize_sql($1::VARCHAR)", [sql]);
  const names = new Set<string>();
  let isCertain = true;
  const visit = (_key: string, value: unknown): unknown => {
    const node = (value ?? {}) as SyntaxNode;
    if (node.type === "BASE_TABLE") names.add(foldCase(node.table_name!));
    if (node.type === "TABLE_FUNCTION") isCertain &&= READS_NO_TABLE.test(node.function?.function_name ?? "");
    return value;
  };
  // DuckDB writes a constant such as 1e999 as a bare Infinity, which is not JSON.
  const tree = String(reader.value(0, 0)).replace(/("value":)-?(Infinity|NaN)/g, "$1null");
  const { error } = JSON.parse(tree, visit) as { error: boolean };

  if (error || !isCertain) return TABLE_NAMES;
  if (names.has(foldCase(AVERAGE_TIME.name))) names.add(AVERAGE_TIME.table);
  return TABLE_NAMES.filter((table) => names.has(table));
}
