// Runs `logsluice trace`: prints the timeline of an id, an address or a user, as a tree or as JSON.
import { UsageError } from "../errors.js";
import type { Timeline, TimelineRow } from "../investigate/trace/answer.js";
import { orderAsTree } from "../investigate/trace/timeline.js";
import { trace } from "../investigate/trace/trace.js";
import { openResults } from "../sql/open.js";
import { Tables } from "../sql/tables.js";
import { escapeJson, fail, print, printable, printNote, styled } from "../terminal/terminal.js";
import { parseRange } from "../times.js";
import { announceDownload, printingSqlErrors } from "./sql-messages.js";

/** The flags of `logsluice trace`. */
export interface TraceOptions {
  readonly during?: string;
  readonly limit: number;
  readonly from?: string;
  readonly output: "table" | "json";
}

/** Deeper rows are indented no further, so that their text stays on the screen. */
const MAX_INDENTED_DEPTH = 30;

/** Prints the timeline, and its notes on standard error. The exit status is 1 if nothing matches. */
export async function printTrace(term: string, options: TraceOptions): Promise<void> {
  if (term.trim() === "") throw new UsageError("Say what to trace: an id, an IP address or a user.");
  const during = options.during === undefined ? undefined : parseRange(options.during);
  const question = { term, during, limit: options.limit };
  const location = await openResults(options.from);
  await printingSqlErrors(async () => {
    const timeline = await Tables.use(location, (tables) => trace(tables, question), announceDownload);
    if (options.output === "json") {
      await print(`${JSON.stringify(timeline, null, 2).split("\n").map(escapeJson).join("\n")}\n`);
    } else if (timeline.rows.length > 0) await print(`${toLines(timeline).join("\n")}\n`);
    if (timeline.rows.length === 0) fail(timeline.text);
    timeline.notes.forEach(printNote);
  });
}

/** Lays a timeline out for the terminal, with each row under its parent, and the date wherever it changes. */
function toLines({ text, rows }: Timeline): string[] {
  const tableWidth = Math.max(...new Set(rows.map(({ table }) => table.length)));
  const lines = [styled("bold", printable(text))];
  let lastDate = "";
  for (const row of orderAsTree(rows, ({ parent }) => (parent === null ? undefined : rows[parent]))) {
    const [date, clock] = row.time.slice(0, -1).split("T") as [string, string];
    if (date !== lastDate) lines.push("", `${date} UTC`);
    lastDate = date;
    lines.push(`${clock}  ${styled("dim", row.table.padEnd(tableWidth))}  ${toIndentedText(row)}`);
  }
  return lines;
}

function toIndentedText({ depth, text, failed, parentMissing }: TimelineRow): string {
  const indent = "  ".repeat(Math.min(depth, MAX_INDENTED_DEPTH));
  const remark = parentMissing ? styled("dim", " (parent not found)") : "";
  return `${indent}${failed ? styled("red", printable(text)) : printable(text)}${remark}`;
}
