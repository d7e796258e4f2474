// What a breakdown is, and how the values of its dimensions make a key. The list is in breakdowns.ts.
import type { TableName } from "../rows/tables.js";
import type { Dimension } from "./dimensions.js";

/** A GROUP BY over one table, which every summary holds. */
export interface Breakdown {
  /** Part of the stored state: a breakdown whose meaning changes needs a new id. */
  readonly id: string;
  readonly table: TableName;
  readonly by: readonly Dimension[];
  readonly only?: "errors";
  /** What is measured and shown beside the count. `seen` is the first and the last time. */
  readonly figures: readonly ("errors" | "serverErrors" | "durations" | "seen" | "bytesSent")[];
  /** @default LIMITS.otherKeys */
  readonly maxKeys?: number;
  /** The groups past that limit join one named `(other)`, so that the rows still add up to the total. */
  readonly hasOther?: boolean;
  /** It is left out of the summaries of more than a day. */
  readonly isDailyOnly?: boolean;
  /** Puts a group into words, for the column `meaning`. */
  readonly explain?: (values: Values) => string | null;
  /** It is made from a finer breakdown when it is read, and stores only the groups that the finer one drops. */
  readonly foldedFrom?: { readonly id: string; readonly fold: (key: string) => string };
  /** Its keys are JSON arrays, as they were first released. That also decides the order of ties. */
  readonly hasJsonKeys?: boolean;
  readonly rankings: readonly Ranking[];
}

/** The groups of a breakdown in some order, and where they are shown. */
export interface Ranking {
  /** The highest count or mean duration first, or the lowest `number` in the key. @default "count" */
  readonly order?: "count" | "mean" | "number";
  /** Only the groups that have server errors, or only those that have none. */
  readonly where?: "serverErrors" | "noServerErrors";
  readonly csv?: string;
  /** @default all */
  readonly csvRows?: number;
  /** With a title, it is in the report. */
  readonly title?: string;
  /** How many rows of the CSV file the terminal shows. @default 0 */
  readonly terminalRows?: number;
  /** With one row, it would only repeat the totals. */
  readonly needsSeveralRows?: boolean;
}

/** Web logs and telemetry may describe the same requests, so their figures are never added up. */
export const LOG_KINDS = ["web", "telemetry"] as const;
export type LogKind = (typeof LOG_KINDS)[number];

export const logKindOf = ({ table }: Breakdown): LogKind => (table === "web_requests" ? "web" : "telemetry");

/** What the rows, and the errors among them, are called in headings. */
export function nounsOf({ table }: Breakdown): { count: string; errors: string } {
  const count = table === "dependencies" ? "calls" : table === "exceptions" ? "count" : "requests";
  return { count, errors: table === "web_requests" ? "errors" : "failed" };
}

/** Null where the log has no value. */
export type Values = readonly (string | null)[];

/** Joins the values with NULs, so that keys sort by their first value first. Only that one may hold a NUL itself. */
export function keyOf({ hasJsonKeys }: Breakdown, values: Values): string {
  if (hasJsonKeys) return JSON.stringify(values);
  return values.map((value, index) => (index === 0 ? value : value?.replaceAll("\0", "\ufffd"))).join("\0");
}

/** Of the groups past a limit, and of rows that were summarised before their breakdown existed. */
export const OTHER = "(other)";
export const UNKNOWN = "(unknown)";

export const keyOfAll = (breakdown: Breakdown, value: typeof OTHER | typeof UNKNOWN): string =>
  keyOf(breakdown, Array<string>(breakdown.by.length).fill(value));

export function valuesOf({ by, hasJsonKeys }: Breakdown, key: string): Values {
  if (hasJsonKeys) return JSON.parse(key) as Values;
  const values = Array<string | null>(by.length);
  let end = key.length;
  for (let index = by.length - 1; index >= 0; index--) {
    const start = index > 0 ? key.lastIndexOf("\0", end - 1) + 1 : 0;
    values[index] = key.slice(start, end) || null;
    end = start - 1;
  }
  return values;
}
