// Turns the linked rows into those of the answer: orders them, describes each in a line, and removes secrets.
import { isoTime } from "../../../shared/base/calendar.js";
import { withoutSecrets } from "../../../shared/rows/scrub/secrets.js";
import type { TableName } from "../../../shared/rows/tables.js";
import { formatDuration } from "../wording.js";
import type { TimelineRow } from "./answer.js";
import type { TreeNode } from "./parents.js";
import type { Columns } from "./rows.js";
import type { Term } from "./term.js";

/** The columns that are left out of the answer. They are long, and may hold headers with credentials. */
const HIDDEN_COLUMNS = new Set(["record", "extra"]);
const SEVERITIES = ["verbose", "information", "warning", "error", "critical"];
/** A longer value, such as an SQL command, is cut in a row's `text`. Its column has it whole. */
const MAX_VALUE_IN_TEXT = 200;

/** Returns the rows in order of time, for nodes in that order. At equal times the order is that of the tree. */
export function toTimelineRows(nodes: readonly TreeNode[], term: Term): TimelineRow[] {
  const depths = new Map<TreeNode | undefined, number>([[undefined, -1]]);
  const inTreeOrder = orderAsTree(nodes, (node) => node.parent);
  for (const node of inTreeOrder) depths.set(node, depths.get(node.parent)! + 1);
  const ordered = inTreeOrder.toSorted((a, b) => a.row.time - b.row.time);
  const indexes = new Map(ordered.map((node, index) => [node, index]));
  return ordered.map((node) => {
    const { row, parent, parentMissing } = node;
    const columns = toShownColumns(row.columns);
    return {
      table: row.table,
      time: isoTime(row.time),
      depth: depths.get(node)!,
      parent: parent ? indexes.get(parent)! : null,
      matched: term.matches(row),
      failed: row.failed,
      parentMissing,
      text: describeRow(row.table, columns),
      ...columns,
    };
  });
}

/** Returns the items with each one directly followed by its descendants. Siblings keep their order. */
export function orderAsTree<T>(items: readonly T[], parentOf: (item: T) => T | undefined): T[] {
  const children = new Map<T | undefined, T[]>([undefined, ...items].map((item) => [item, []]));
  for (const item of items) children.get(parentOf(item))!.push(item);
  const ordered: T[] = [];
  // A stack is used in place of recursion, since a chain may be thousands of rows deep.
  const stack = children.get(undefined)!.reverse();
  for (let item = stack.pop(); item !== undefined; item = stack.pop()) {
    ordered.push(item);
    for (const child of children.get(item)!.reverse()) stack.push(child);
  }
  return ordered;
}

function toShownColumns(columns: Columns): Record<string, string | number | boolean> {
  const shown: Record<string, string | number | boolean> = {};
  for (const [name, value] of Object.entries(columns)) {
    if (value === null || value === undefined || HIDDEN_COLUMNS.has(name)) continue;
    if (typeof value !== "string") shown[name] = value;
    else shown[name] = name === "query" ? withoutSecrets(`?${value}`).slice(1) : withoutSecrets(value);
  }
  return shown;
}

function describeRow(table: TableName, columns: Columns): string {
  const text = (name: string): string => shorten(String(columns[name] ?? ""));
  const join = (separator: string, ...parts: string[]): string => parts.filter((part) => part !== "").join(separator);
  const duration = typeof columns.duration_ms === "number" ? formatDuration(columns.duration_ms) : "";
  if (table === "web_requests") {
    const request = join(" ", text("method"), join("?", text("uri"), text("query")));
    const status = join(".", text("status"), columns.sub_status ? text("sub_status") : "");
    const client = join(" at ", text("username"), text("client_ip"));
    const place = join(" ", text("site") || text("host"), text("server_name") || text("server_ip"));
    return join(": ", place, join(", ", request, status, duration, client && `from ${client}`));
  }
  const severity = table === "traces" ? (SEVERITIES[Number(columns.severity)] ?? "") : "";
  const subject = join(" ", text("category"), text("type"), text("target"), text("name") || text("url"), severity);
  const verdict = columns.success === false ? "failed" : "";
  const details = [join(": ", subject, text("message")), text("value"), text("result_code"), verdict, duration];
  return join(": ", text("role"), join(", ", ...details));
}

function shorten(value: string): string {
  if (value.length <= MAX_VALUE_IN_TEXT) return value;
  return `${value.slice(0, MAX_VALUE_IN_TEXT).replace(/[\ud800-\udbff]$/, "")}…`;
}
