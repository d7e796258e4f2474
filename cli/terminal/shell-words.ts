// Writes paths and locations as arguments of the commands that the terminal suggests, so that those can be pasted.
import { isAbsolute, relative, resolve, sep } from "node:path";
import { UNKNOWN_LOCATION } from "../../shared/findings/explain-command.js";
import { CONNECTION_STRING, URL_START } from "../storage/location.js";

/** Quotes text as one argument, unless it needs no quotes: for a POSIX shell, or on Windows for cmd and PowerShell. */
export function quoteForShell(text: string, platform = process.platform): string {
  if (platform === "win32") return /^[\w./:\\-]+$/.test(text) ? text : `"${text.replaceAll('"', '""')}"`;
  return /^[\w./:@%+,=-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** Whether a path is the folder itself, or lies inside it. */
export function isInside(folder: string, path: string): boolean {
  const steps = relative(folder, path);
  return steps.split(sep)[0] !== ".." && !isAbsolute(steps);
}

/** Returns a folder as an argument: relative if it is inside the working folder, and otherwise absolute. */
export function formatFolderArgument(folder: string): string {
  if (!isInside(".", folder)) return quoteForShell(resolve(folder));
  const path = relative(".", folder) || ".";
  // Without the dot, such a name would be taken for a flag or for a variable.
  return quoteForShell(/^(-|env:)/.test(path) ? `.${sep}${path}` : path);
}

/**
 * Returns what the user gave as `--from`, as an argument. A connection string, and a URL with a signature or a password,
 * are secrets, so a placeholder is returned for them.
 */
export function formatLocationArgument(from: string): string {
  const isSecret = URL_START.test(from) ? /[?#@]/.test(from) : CONNECTION_STRING.test(from);
  return isSecret ? UNKNOWN_LOCATION : quoteForShell(from);
}
