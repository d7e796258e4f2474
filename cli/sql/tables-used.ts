// Finds the tables that an SQL query may read, so that `logsluice query` need not download the others.
import type { DuckDBConnection } from "@duckdb/node-api";
import { TABLE_NAMES, type TableName } from "../../shared/rows/tables.js";
import { foldCase } from "./quoting.js";
import { AVERAGE_TIME } from "./views.js";

/**
 * The table functions that are known to read none of our tables. Any other might: `query_table`, for example, takes a
 * table's name as a string.
 */
const READS_NO_TABLE = /^(unnest|range|generate_series|json_each|json_tree|read_(csv|json|parquet)(_auto)?)$/;

/** The fields of a node in DuckDB's syntax tree that tell which table or table function it refers to. */
interface SyntaxNode {
  readonly type?: unknown;
  readonly table_name?: string;
  readonly function?: { readonly function_name?: string };
}

/** Returns the tables that the SQL names, according to DuckDB's own parser. When in doubt, it returns all tables. */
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
  // `JSON.parse` calls `visit` for every node of the tree.
  const { error } = JSON.parse(tree, visit) as { error: boolean };

  if (error || !isCertain) return TABLE_NAMES;
  if (names.has(foldCase(AVERAGE_TIME.name))) names.add(AVERAGE_TIME.table);
  return TABLE_NAMES.filter((table) => names.has(table));
}
