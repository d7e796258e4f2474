// summary.json, for one day or for all time.
import { isoTime } from "../base/calendar.js";
import { doubleCountingIn } from "../rows/edge.js";
import { TELEMETRY_TABLES, type TelemetryTable } from "../rows/tables.js";
import type { Summary } from "../summary/summary.js";
import type { Figures } from "../summary/sums/figures.js";
import { totalsOf } from "../summary/timeline.js";
import type { Product, Scope } from "./product.js";
import { partialFilesOf } from "./rankings.js";

/** Every figure but `count` is null when nothing has a duration. */
export interface DurationFigures {
  readonly count: number;
  readonly sum: number | null;
  readonly mean: number | null;
  readonly p50: number | null;
  readonly p95: number | null;
  readonly p99: number | null;
  readonly max: number | null;
}

interface Span {
  readonly from: string | null;
  readonly to: string | null;
  readonly durationMs: DurationFigures;
}

/** The contents of `summary.json`. That of a day has `date` in place of `sources` and `rejectedLines`. */
export interface ResultSummary {
  readonly version: 1;
  /** The last three are there only if there are any. `processed` includes the rotated logs, and not the copies. */
  readonly sources: {
    readonly processed: number;
    readonly rejected: number;
    readonly incomplete?: number | undefined;
    readonly copies?: number | undefined;
    readonly rotated?: number | undefined;
  };
  readonly rejectedLines: number;
  readonly web: Span & {
    readonly requests: number;
    readonly errors: number;
    readonly serverErrors: number;
    readonly bytesSent: number | null;
    /** Distinct addresses and agents of browsers for each day, summed; within 2%. */
    readonly visitors: number | null;
    /** There if the logs are of both edge and origin, so that one request may count twice. */
    readonly note?: string | undefined;
  };
  readonly telemetry: Span & {
    readonly rows: Partial<Record<TelemetryTable, number>>;
    readonly requests: number;
    readonly failedRequests: number;
  };
  /** The files that lack their rarest rows, if any table outgrew the limit on distinct keys. */
  readonly partial?: readonly string[] | undefined;
}

export const summaryJson: Product = {
  id: "summary",
  ofDay: (day) => ({ "summary.json": day.summary.hasRows() ? jsonOf(day, { date: day.date }) : undefined }),
  ofAllTime: (all) => ({ "summary.json": jsonOf(all, sourceCountsOf(all.summary)) }),
};

export type SourceCounts = Pick<ResultSummary, "sources" | "rejectedLines">;

export function sourceCountsOf({ counts }: Summary): SourceCounts {
  const { processedSources: processed = 0, rejectedSources: rejected = 0, incompleteSources: incomplete } = counts;
  const sources = { processed, rejected, incomplete, copies: counts.copies, rotated: counts.rotatedLogs };
  return { sources, rejectedLines: counts.rejectedLines ?? 0 };
}

function jsonOf({ summary, rankings }: Scope, heading: object): string {
  const partial = partialFilesOf(rankings);
  const web = totalsOf(summary, "web");
  const telemetry = totalsOf(summary, "telemetry");
  const { counts } = summary;
  const sites = summary.table("sites");
  const body: Pick<ResultSummary, "web" | "telemetry" | "partial"> = {
    web: {
      requests: web.count,
      errors: web.errors,
      serverErrors: web.serverErrors,
      bytesSent: counts.bytesSent ?? null,
      visitors: summary.visitorCount(),
      ...spanOf(web),
      note: doubleCountingIn(sites.groups().map((group) => sites.keys.textOf(group))),
    },
    telemetry: {
      rows: Object.fromEntries(TELEMETRY_TABLES.map((table) => [table, counts[`rows.${table}`]])),
      requests: telemetry.count,
      failedRequests: telemetry.errors,
      ...spanOf(telemetry),
    },
    partial: partial.length > 0 ? partial : undefined,
  };
  return `${JSON.stringify({ version: 1, ...heading, ...body }, null, 2)}\n`;
}

function spanOf({ count, first, last, timed, sumMs, meanMs, p50Ms, p95Ms, p99Ms, maxMs }: Figures): Span {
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
