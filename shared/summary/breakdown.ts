// Defines a breakdown: a GROUP BY over one table, such as "web requests by URI", whose result every `Summary` holds.
// The file also converts between the values of a group and its key, which is one string. breakdowns.ts lists the
// breakdowns.
//
// A "summary" holds the aggregated totals of a set of log rows. A "group" is one result row of a GROUP BY.
import type { TableName } from "../rows/tables.js";
import type { Dimension } from "./dimensions.js";

/** The definition of one GROUP BY: what it groups by, what it measures, and where it is shown. */
export interface Breakdown {
  /** The name under which its table is stored. A breakdown whose meaning changes needs a new id. */
  readonly id: string;
  readonly table: TableName;
  /** The columns to group by. */
  readonly by: readonly Dimension[];
  /** Restricts the breakdown to failed requests. */
  readonly only?: "errors";
  /** The figures that are measured and shown beside the count. `seen` is the time of the first and the last row. */
  readonly figures: readonly ("errors" | "serverErrors" | "durations" | "seen" | "bytesSent")[];
  /**
   * The largest number of groups to keep. The rarest are dropped first.
   * @default LIMITS.otherKeys
   */
  readonly maxKeys?: number;
  /** Whether dropped groups are merged into one named `(other)`, so that the rows still add up to the total. */
  readonly hasOther?: boolean;
  /** Whether the breakdown is left out of summaries that cover more than one day. */
  readonly isDailyOnly?: boolean;
  /** Returns a group's description in words, for the column `meaning`, or null if it has none. */
  readonly explain?: (values: Values) => string | null;
  /**
   * Makes this a "folded" breakdown, which is derived from the finer breakdown `id` when it is read, by regrouping that
   * one's keys with `fold`. Routes are derived from URIs this way. The folded breakdown's own table stores only the
   * groups that were dropped from the finer one to keep it within its limit.
   */
  readonly foldedFrom?: { readonly id: string; readonly fold: (key: string) => string };
  /** Whether keys are JSON arrays, as format version 1 stored them. The form of the keys also decides how ties sort. */
  readonly hasJsonKeys?: boolean;
  /** The CSV files and report tables that show this breakdown. */
  readonly rankings: readonly Ranking[];
}

/** One sorted list of a breakdown's groups, and where that list is shown. */
export interface Ranking {
  /**
   * The sort order: highest `count` first, highest `mean` duration first, or lowest `number` in the key first.
   * @default "count"
   */
  readonly order?: "count" | "mean" | "number";
  /** Keeps only the groups that have server errors, or only those that have none. */
  readonly where?: "serverErrors" | "noServerErrors";
  /** The path of the CSV file among the results, if the ranking has one. */
  readonly csv?: string;
  /** The largest number of rows in the CSV file. By default it has all of them. */
  readonly csvRows?: number;
  /** The heading in the report. A ranking without a title is not in the report. */
  readonly title?: string;
  /** How many rows of the CSV file the terminal shows. @default 0 */
  readonly terminalRows?: number;
  /** Whether the terminal hides the ranking when it has a single row, which would only repeat the totals. */
  readonly needsSeveralRows?: boolean;
}

/** The two kinds of log. Their figures are never added together, because both may describe the same requests. */
export const LOG_KINDS = ["web", "telemetry"] as const;
export type LogKind = (typeof LOG_KINDS)[number];

/** Returns the kind of log that a breakdown's rows come from. */
export const logKindOf = ({ table }: Breakdown): LogKind => (table === "web_requests" ? "web" : "telemetry");

/** Returns the words that headings use for a breakdown's rows, and for the errors among them. */
export function nounsOf({ table }: Breakdown): { count: string; errors: string } {
  const errors = table === "web_requests" ? "errors" : "failed";
  if (table === "dependencies") return { count: "calls", errors };
  if (table === "exceptions") return { count: "count", errors };
  return { count: "requests", errors };
}

/** The value of each dimension in one group. A value is null where the log has none. */
export type Values = readonly (string | null)[];

/**
 * Returns the key of a group. Unless the breakdown has JSON keys, the values are joined with NULs, so that keys sort by
 * their first value first. Only the first value may contain a NUL; in the others it is replaced.
 */
export function keyOf({ hasJsonKeys }: Breakdown, values: Values): string {
  if (hasJsonKeys) return JSON.stringify(values);
  return values.map((value, index) => (index === 0 ? value : value?.replaceAll("\0", "\ufffd"))).join("\0");
}

/** The name of the group that collects the groups past a limit. */
export const OTHER = "(other)";
/**
 * The name of the group for rows that were summarised before their breakdown existed. Those rows are in an older stored
 * summary, which cannot be regrouped.
 */
export const UNKNOWN = "(unknown)";

/** Returns the key in which every dimension has the given placeholder as its value. */
export const keyOfAll = (breakdown: Breakdown, value: typeof OTHER | typeof UNKNOWN): string =>
  keyOf(breakdown, Array<string>(breakdown.by.length).fill(value));

/** Splits a key into its values, as the inverse of `keyOf`. It works from the end, since the first may contain NULs. */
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
