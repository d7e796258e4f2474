// Runs `logsluice status`, which lists every source (a log file that the pipeline knows) with its state.
import { groupBy } from "../../shared/base/collections.js";
import { sourceStatuses, type SourceStatus } from "../../shared/pipeline/status.js";
import { type OutputFormat, printRows, type Row } from "../terminal/output.js";
import { printNote } from "../terminal/terminal.js";
import { openPipeline } from "../storage/location.js";
import { countOf, formatNumber } from "../terminal/wording.js";

/** The flags of `logsluice status`. */
export interface StatusOptions {
  readonly from?: string;
  readonly output: OutputFormat;
}

/** The fields of CSV and JSON output, in their order. */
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
/** The order of the states in the table. Those that need attention come last, where they stay in view on a terminal. */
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

/** Prints one row for each source. A table is followed by the number of sources in each state. */
export async function printStatus({ from, output }: StatusOptions): Promise<void> {
  const statuses = await sourceStatuses(await openPipeline(from));
  if (output !== "table") return printRows(output, FIELDS, [statuses.map((s) => FIELDS.map((field) => s[field]))]);
  if (statuses.length === 0) return printNote("No source has been read yet.");

  const sorted = statuses.toSorted((a, b) => TABLE_ORDER.indexOf(a.state) - TABLE_ORDER.indexOf(b.state));
  const titles = ["source", "state", "rows", "rejected lines", "updated (UTC)", "notes"];
  await printRows(output, titles, [sorted.map(toTableRow)]);
  const byState = groupBy(sorted, ({ state }) => state);
  const counts = [...byState].map(([state, group]) => `${formatNumber(group.length)} ${state}`);
  printNote(`${countOf(statuses.length, "source")}: ${counts.join(", ")}.`);
}

function toTableRow({ source, state, rows, rejectedLines, updatedAt, reason, attempts, warnings }: SourceStatus): Row {
  const notes = [reason, attempts > 1 && `tried ${attempts} times`, ...warnings].filter(Boolean).join("; ");
  return [source, state, rows, rejectedLines, updatedAt && updatedAt.slice(0, 19).replace("T", " "), notes];
}
