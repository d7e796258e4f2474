// Keeps FTP credentials out of the results. The W3C and IIS native parsers call this on each row, because IIS writes
// its FTP logs in those formats too.
import type { BatchBuilder } from "../rows/builder.js";

/**
 * Clears `uri` in the row being built if that row is an FTP USER or PASS command, and moves a user name to `username`.
 * An FTP log has the command's argument where a web log has the path, and paths are shown in the report.
 */
export function removeFtpLogin(row: BatchBuilder): void {
  const argument = row.textOf("uri");
  if (!argument || argument.startsWith("/")) return;
  const command = /^(?:\[\d+\])?(USER|PASS)$/i.exec(row.textOf("method") ?? "")?.[1];
  if (command) row.unset("uri");
  if (command?.toUpperCase() === "USER") row.set("username", argument);
}
