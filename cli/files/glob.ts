// Expands glob patterns in command-line paths, for find.ts. Windows shells do not expand them, and other shells do not
// if they are quoted.
import { existsSync } from "node:fs";
import { resolve, sep } from "node:path";
import { UsageError } from "../errors.js";

/**
 * Returns `base`, the folder before the pattern's first wildcard, and the sorted matches relative to that folder.
 * @throws UsageError if nothing matches.
 */
export async function expandGlob(pattern: string): Promise<{ base: string; matches: string[] }> {
  const { glob, isDynamicPattern } = await import("tinyglobby");
  const parts = pattern.split(sep === "\\" ? /[\\/]/ : "/");
  const folderOf = (count: number): string => resolve(count === 0 ? "" : `${parts.slice(0, count).join("/")}/`);
  // A part that names an existing folder, such as "Program Files (x86)", is not a pattern even if it looks like one.
  const firstWildcard = parts.findIndex(
    (part, index) => part && isDynamicPattern(part) && !existsSync(folderOf(index + 1)),
  );
  if (firstWildcard < 0) throw new UsageError(`There is no file or folder ${pattern}.`);

  const base = folderOf(firstWildcard);
  const matches = await glob(parts.slice(firstWildcard).join("/"), {
    cwd: base,
    onlyFiles: false,
    expandDirectories: false,
    caseSensitiveMatch: sep === "/",
  });
  if (matches.length === 0) throw new UsageError(`Nothing matches ${pattern}.`);
  return { base, matches: matches.map((match) => match.replace(/\/$/, "")).sort() };
}
