import { existsSync } from "node:fs";
import { resolve, sep } from "node:path";
import { UsageError } from "../errors.js";

/**
 * Expands a pattern that the shell left alone, as those of Windows do. The matches are relative to its fixed part.
 * @throws UsageError if there are none.
 */
export async function expandGlob(pattern: string): Promise<{ base: string; matches: string[] }> {
  const { glob, isDynamicPattern } = await import("tinyglobby");
  const parts = pattern.split(sep === "\\" ? /[\\/]/ : "/");
  const folderOf = (count: number): string => resolve(count === 0 ? "" : `${parts.slice(0, count).join("/")}/`);
  // A folder such as "Program Files (x86)" only looks like a pattern.
  const fixed = parts.findIndex((part, index) => part && isDynamicPattern(part) && !existsSync(folderOf(index + 1)));
  if (fixed < 0) throw new UsageError(`There is no file or folder ${pattern}.`);

  const base = folderOf(fixed);
  const matches = await glob(parts.slice(fixed).join("/"), {
    cwd: base,
    onlyFiles: false,
    expandDirectories: false,
    caseSensitiveMatch: sep === "/",
  });
  if (matches.length === 0) throw new UsageError(`Nothing matches ${pattern}.`);
  return { base, matches: matches.map((match) => match.replace(/\/$/, "")).sort() };
}
