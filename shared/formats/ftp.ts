import type { BatchBuilder } from "../rows/builder.js";

/** An FTP log has the login where a web log has the path, and paths go into the report. */
export function removeFtpLogin(row: BatchBuilder): void {
  const argument = row.textOf("uri");
  if (!argument || argument.startsWith("/")) return;
  const command = /^(?:\[\d+\])?(USER|PASS)$/i.exec(row.textOf("method") ?? "")?.[1];
  if (command) row.unset("uri");
  if (command?.toUpperCase() === "USER") row.set("username", argument);
}
