// The only ways in which a key or a path enters SQL.

export const identifier = (name: string): string => `"${name.replaceAll('"', '""')}"`;

export const literal = (text: string): string => `'${text.replaceAll("'", "''")}'`;

/** DuckDB reads every path as a glob. It also splits one at backslashes, and then falls back on the exact name. */
export function pathLiteral(path: string): string {
  const hasBackslashInName = process.platform !== "win32" && path.includes("\\");
  return literal(hasBackslashInName ? path : path.replace(/[[*?]/g, "[$&]"));
}

/** A name as DuckDB compares it: only ASCII letters have a case. */
export const foldCase = (name: string): string => name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
