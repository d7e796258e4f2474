// The messages that every command prints which runs SQL: the progress of downloads, and DuckDB's errors.
import { SqlError } from "../sql/database.js";
import { fail, printNote } from "../terminal/terminal.js";
import { countOf, formatBytes } from "../terminal/wording.js";

export function announceDownload(files: number, bytes: number): void {
  printNote(`Fetching ${countOf(files, "file")} (${formatBytes(bytes)}).`);
}

/** Runs `work`. If DuckDB refuses its SQL, prints why and makes the command end with status 1. */
export async function printingSqlErrors(work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (!(error instanceof SqlError)) throw error;
    // Print the message line by line, since DuckDB marks the mistake with a caret on the line below it.
    const [first, ...rest] = error.message.split("\n");
    fail(first!);
    rest.forEach(printNote);
  }
}
