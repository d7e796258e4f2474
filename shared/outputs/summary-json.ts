// Makes `summary.json`, the file of overall totals, when the rollup asks for a day's files or those of all time.
//
// A "summary" holds the aggregated counts and durations of log rows. The "rollup" is the stage that merges the
// summaries of all logs and writes the result files.
import { isoTime } from "../base/calendar.js";
import { doubleCountingIn } from "../rows/edge.js";
import { TELEMETRY_TABLES, type TelemetryTable } from "../rows/tables.js";
import type { Summary } from "../summary/summary.js";
import type { Figures } from "../summary/sums/figures.js";
import { computeTotals } from "../summary/timeline.js";
import type { Product, Scope } from "./product.js";
import { partialFilesOf } from "./rankings.js";

/** Statistics of the requests' durations, in milliseconds. All but `count` are null if no request has a duration. */
export interface DurationFigures {
  readonly count: number;
  readonly sum: number | null;
  readonly mean: number | null;
  readonly p50: number | null;
  readonly p95: number | null;
  readonly p99: number | null;
  readonly max: number | null;
}

/** The times of the first and the last request (null without requests), and the statistics of their durations. */
interface TimeFigures {
  readonly from: string | null;
  readonly to: string | null;
  readonly durationMs: DurationFigures;
}

/** The contents of `summary.json`. A day's file has `date` in place of `sources` and `rejectedLines`. */
export interface ResultSummary {
  readonly version: 1;
  /**
   * How many sources (log files) had each outcome. `incomplete`, `copies` and `rotated` are left out when zero. A copy
   * is a file whose lines are already counted under another name. A rotated log is the earlier contents of a file that
   * has been replaced, which still count. `processed` includes the rotated logs, but not the copies.
   */
  readonly sources: {
    readonly processed: number;
    readonly rejected: number;
    readonly incomplete?: number | undefined;
    readonly copies?: number | undefined;
    readonly rotated?: number | undefined;
  };
  readonly rejectedLines: number;
  readonly web: TimeFigures & {
    readonly requests: number;
    readonly errors: number;
    readonly serverErrors: number;
    readonly bytesSent: number | null;
    /**
     * The number of distinct pairs of address and browser agent on each day, summed over the days. It is accurate to
     * 2%.
     */
    readonly visitors: number | null;
    /**
     * A warning that a request may count twice, present if the logs come from both an edge service, such as Front Door,
     * and the servers behind it.
     */
    readonly note?: string | undefined;
  };
  readonly telemetry: TimeFigures & {
    readonly rows: Partial<Record<TelemetryTable, number>>;
    readonly requests: number;
    readonly failedRequests: number;
  };
  /** The CSV files that lack their rarest rows, because they had more distinct keys than the limit. */
  readonly partial?: readonly string[] | undefined;
}

/** Writes `summary.json` for each day and for all time. */
export const summaryJson: Product = {
  id: "summary",
  ofDay: (day) => ({ "summary.json": day.summary.hasRows() ? formatSummary(day, { date: day.date }) : undefined }),
  ofAllTime: (all) => ({ "summary.json": formatSummary(all, sourceCountsOf(all.summary)) }),
};

/** The part of `summary.json` that counts sources and rejected lines. */
export type SourceCounts = Pick<ResultSummary, "sources" | "rejectedLines">;

/** Returns a summary's counts of sources and rejected lines, in the form of `summary.json`. */
export function sourceCountsOf({ counts }: Summary): SourceCounts {
  const { processedSources: processed = 0, rejectedSources: rejected = 0, incompleteSources: incomplete } = counts;
  const sources = { processed, rejected, incomplete, copies: counts.copies, rotated: counts.rotatedLogs };
  return { sources, rejectedLines: counts.rejectedLines ?? 0 };
}

/** Returns the text of `summary.json`, with the fields of `heading` placed after the version. */
function formatSummary({ summary, rankings }: Scope, heading: object): string {
  const partial = partialFilesOf(rankings);
  const web = computeTotals(summary, "web");
  const telemetry = computeTotals(summary, "telemetry");
  const { counts } = summary;
  const sites = summary.table("sites");
  const body: Pick<ResultSummary, "web" | "telemetry" | "partial"> = {
    web: {
      requests: web.count,
      errors: web.errors,
      serverErrors: web.serverErrors,
      bytesSent: counts.bytesSent ?? null,
      visitors: summary.visitorCount(),
      ...timeFiguresOf(web),
      note: doubleCountingIn(sites.groups().map((group) => sites.keys.textOf(group))),
    },
    telemetry: {
      rows: Object.fromEntries(TELEMETRY_TABLES.map((table) => [table, counts[`rows.${table}`]])),
      requests: telemetry.count,
      failedRequests: telemetry.errors,
      ...timeFiguresOf(telemetry),
    },
    partial: partial.length > 0 ? partial : undefined,
  };
  return `${JSON.stringify({ version: 1, ...heading, ...body }, null, 2)}\n`;
}

function timeFiguresOf({ count, first, last, timed, sumMs, meanMs, p50Ms, p95Ms, p99Ms, maxMs }: Figures): TimeFigures {
  return {
    from: count > 0 ? isoTime(first) : null,
    to: count > 0 ? isoTime(last) : null,
    durationMs: {
      count: timed,
      sum: timed > 0 ? sumMs : null,
      mean: meanMs,
      p50: p50Ms,
      p95: p95Ms,
      p99: p99Ms,
      max: maxMs,
    },
  };
}
