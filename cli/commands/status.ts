// `logsluice status`
import { groupBy } from "../../shared/base/concurrently.js";
import { sourceStatuses, type SourceStatus } from "../../shared/pipeline/status.js";
import { type OutputFormat, printRows, type Row } from "../terminal/output.js";
import { printNote } from "../terminal/terminal.js";
import { openPipeline } from "../storage/location.js";
import { countOf, formatNumber } from "../terminal/wording.js";

export interface StatusOptions {
  readonly from?: string;
  readonly output: OutputFormat;
}

const FIELDS = [
  "source",
  "state",
  "reason",
  "attempts",
  "rows",
  "rejectedLines",
  "warnings",
  "updatedAt",
  "copyOf",
] as const;
/** What needs attention comes last, where a terminal leaves it in view. */
const TABLE_ORDER = [
  "processed",
  "rotated",
  "copy",
  "forgotten",
  "pending",
  "waiting",
  "rejected",
  "incomplete",
  "failed",
] as const;

export async function printStatus({ from, output }: StatusOptions): Promise<void> {
  const statuses = await sourceStatuses(await openPipeline(from));
  if (output !== "table") return printRows(output, FIELDS, [statuses.map((s) => FIELDS.map((field) => s[field]))]);
  if (statuses.length === 0) return printNote("No source has been read yet.");

  const sorted = statuses.toSorted((a, b) => TABLE_ORDER.indexOf(a.state) - TABLE_ORDER.indexOf(b.state));
  const titles = ["source", "state", "rows", "rejected lines", "updated (UTC)", "notes"];
  await printRows(output, titles, [sorted.map(tableRowOf)]);
  const byState = groupBy(sorted, ({ state }) => state);
  const counts = [...byState].map(([state, group]) => `${formatNumber(group.length)} ${state}`);
  printNote(`${countOf(statuses.length, "source")}: ${counts.join(", ")}.`);
}

function tableRowOf({ source, state, rows, rejectedLines, updatedAt, reason, attempts, warnings }: SourceStatus): Row {
  const notes = [reason, attempts > 1 && `tried ${attempts} times`, ...warnings].filter(Boolean).join("; ");
  return [source, state, rows, rejectedLines, updatedAt && updatedAt.slice(0, 19).replace("T", " "), notes];
}
