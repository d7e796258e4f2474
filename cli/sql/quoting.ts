// Quotes names, strings and file paths for DuckDB's SQL. Every JSON key or path that enters generated SQL must pass
// through these functions, since both come from users' data.

/** Quotes the name of a table, column or struct member. */
export const identifier = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** Quotes text as an SQL string. */
export const literal = (text: string): string => `'${text.replaceAll("'", "''")}'`;

/**
 * Quotes a file path as an SQL string. DuckDB reads every path as a glob, so wildcards are escaped. A path with a
 * backslash in a name is left unescaped: DuckDB splits it there, finds no match, and falls back on the exact path.
 */
export function pathLiteral(path: string): string {
  const hasBackslashInName = process.platform !== "win32" && path.includes("\\");
  return literal(hasBackslashInName ? path : path.replace(/[[*?]/g, "[$&]"));
}

/** Returns a name in the form in which DuckDB compares names: with ASCII letters, and no others, in lower case. */
export const foldCase = (name: string): string => name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
