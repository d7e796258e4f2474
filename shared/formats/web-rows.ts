// What the formats that give one request per line have in common.
import { RowBatch } from "../columns/batch.js";
import type { WebRow } from "../columns/tables.js";
import type { Settings } from "../settings.js";
import { visitorIn } from "./addresses.js";
import { type Reader, Rejection, type Sink } from "./format.js";
import { isBlank, linesOf } from "./lines.js";

/** Fills in the columns that depend on settings. */
export function completeRow(row: WebRow, settings: Settings): WebRow {
  row.isError ??= (row.status ?? 0) >= settings.minErrorStatus;
  if (settings.trustForwardedFor) row.clientIp = visitorIn(row.forwardedFor) ?? row.clientIp;
  return row;
}

/** A value, unless it is the dash that logs write for a missing one. */
export const present = (value: string | undefined): string | undefined => (value === "-" || !value ? undefined : value);

export function splitTarget(target: string | undefined): Pick<WebRow, "uri" | "query"> {
  const mark = target?.indexOf("?") ?? -1;
  return mark < 0 ? { uri: target } : { uri: target!.slice(0, mark), query: target!.slice(mark + 1) };
}

/** IIS writes the spaces of a user agent as plus signs. */
export const withSpaces = (userAgent: string): string =>
  userAgent.includes(" ") ? userAgent : userAgent.replaceAll("+", " ");

/** An FTP log has the login where a web log has the path, and paths go into the report. */
export function withoutFtpLogin(row: WebRow): WebRow {
  const command =
    !row.uri || row.uri.startsWith("/") ? undefined : /^(?:\[\d+\])?(USER|PASS)$/i.exec(row.method ?? "")?.[1];
  if (!command) return row;
  return { ...row, uri: undefined, username: command.toUpperCase() === "USER" ? row.uri : row.username };
}

/** A reader for a format in which each line stands alone. `parse` returns nothing for a header or comment. */
export function lineReader<State>(
  parse: (line: string) => WebRow | Rejection | undefined,
  state: () => State,
  sink: Sink,
  settings: Settings,
): Reader<State> {
  function read(block: Buffer, firstLine: number): number {
    const lines = linesOf(block);
    const rows: WebRow[] = [];
    lines.forEach((line, index) => {
      if (isBlank(line)) return sink.skipped("blank");
      const row = parse(line);
      if (row === undefined) return sink.skipped("directive");
      if (row instanceof Rejection) return sink.rejected(firstLine + index, row.reason, line);
      rows.push(completeRow(row, settings));
      if (row.isError) sink.errorLine(line, "");
    });
    if (rows.length > 0) sink.rows(new RowBatch("web_requests", rows));
    return lines.length;
  }
  return { read, state };
}
