// Gathers the figures that the report shows from a day's summary or from that of all time, for render.ts. Most text
// here is still as the logs had it: the code in encode/ redacts it and encodes it as the page's JSON.
//
// A "summary" holds the aggregated counts and durations of log rows. A "ranking" is a sorted list of groups, such as
// the slowest URIs. A "route" is a URI with its variable parts, such as ids, replaced by placeholders. A "source" is
// one log file or blob.
import type { ReportFinding } from "../../findings/finding.js";
import { LOG_KINDS, type LogKind } from "../../summary/breakdown.js";
import { onlySiteOf } from "../../summary/by-site.js";
import type { SourceProblem, Summary } from "../../summary/summary.js";
import { type MinuteOfHour, minutesOfHour, computeTotals } from "../../summary/timeline.js";
import type { AllTime, Day, Scope } from "../product.js";
import { partialFilesOf, type RankedRow, rankSummary } from "../rankings.js";
import { sourceCountsOf } from "../summary-json.js";
import { decodeDigest, type Digest } from "./digest.js";
import type { Health } from "./payload.js";
import { gatherRoutes } from "./routes.js";
import { rowsOfSite, splitBySite } from "./sites.js";
import { type NamedValues, sumsOf, type Totals, type Traffic, gatherTraffic } from "./traffic.js";

/** The most days that the report holds. The latest are kept. */
const REPORT_DAYS = 400;
/** The most rows of each ranking that are kept for one day. */
const DAY_ROWS = 50;
const ALL_TIME_ROWS = 500;
const MOST_SITES = 50;

/** The first rows of a ranking, and the number of rows in the whole ranking. */
export interface Top<Row> {
  readonly rows: readonly Row[];
  readonly total: number;
}

/** The leading rows of every ranking, and a few other figures, for one day or for all time. */
export interface TopRows {
  /** The rankings by their titles. A ranking without rows is left out. */
  readonly rankings: Readonly<Record<string, Top<RankedRow>>>;
  readonly minutesOfHour: readonly MinuteOfHour[];
  /** The names of the CSV files that lack rows, because the logs had more distinct values than a summary may hold. */
  readonly partial: readonly string[];
  readonly visitors?: number | undefined;
}

/** One site's figures for one day. */
export interface SiteDay extends TopRows {
  readonly web: Traffic;
  readonly routes: NamedValues<Traffic>;
}

/** Everything that the report can show of one day. */
export interface DayData extends TopRows, Partial<Record<LogKind, Traffic | undefined>> {
  /** The day in UTC, as yyyy-mm-dd. */
  readonly date: string;
  readonly routes: NamedValues<Traffic>;
  /** The site's name, if all of the day's web requests have the same site. `sites` is then empty. */
  readonly onlySite?: string | undefined;
  readonly sites: NamedValues<SiteDay>;
}

/** The rankings and the totals of all time, for all sites or for one. */
export type AllTimeData = TopRows & { readonly totals: Partial<Record<LogKind, Totals>> };

/** Everything that `report.html` is made from. */
export interface ReportData {
  /** The time at which the results were rebuilt, in milliseconds since 1970. */
  readonly updatedAt: number;
  readonly sources: Health;
  /** The sources that were rejected or had rejected lines or warnings, the worst first. */
  readonly problems: Top<SourceProblem>;
  /** The findings, newest first. */
  readonly findings: readonly ReportFinding[];
  /** Whether the results have the tables that `logsluice explain` needs. */
  readonly canExplain: boolean;
  readonly allTime: AllTimeData;
  /** The figures of each of the busiest sites. The list is empty unless there are several sites. */
  readonly sites: NamedValues<AllTimeData>;
  /** The digests (ready-made JSON; see digest.ts) of the latest days that have rows, oldest first. */
  readonly days: readonly Digest[];
  /** The number of days that have rows, including those too old to be in `days`. */
  readonly totalDays: number;
}

/** Gathers the report's figures for one day from its summary. */
export function gatherDayData(day: Day): DayData {
  const { date, summary } = day;
  const [web, telemetry] = LOG_KINDS.map((kind) =>
    summary.table(`${kind}Minutes`).size > 0 ? gatherTraffic(summary, kind) : undefined,
  );
  const sites = mapBusiestSites(summary, DAY_ROWS, (site, whole, rows) => ({
    ...takeTopRows(site, rows),
    web: gatherTraffic(site.summary, "web", whole),
    routes: gatherRoutes(site, rows),
  }));
  const onlySite = onlySiteOf(summary);
  return { date, ...takeTopRows(day, DAY_ROWS), web, telemetry, routes: gatherRoutes(day, DAY_ROWS), onlySite, sites };
}

/** Gathers the figures of all time from the summary, and reads the stored digests of the latest days. */
export async function readReportData(all: AllTime): Promise<ReportData> {
  const { summary } = all;
  const { sources, rejectedLines } = sourceCountsOf(summary);
  const totals = Object.fromEntries(LOG_KINDS.map((kind) => [kind, computeTotals(summary, kind)]));
  return {
    updatedAt: all.now,
    sources: { ...sources, rejectedLines },
    problems: { rows: summary.problems, total: summary.counts.problemSources ?? 0 },
    findings: all.reportFindings,
    canExplain: all.canExplain,
    allTime: { ...takeTopRows(all, ALL_TIME_ROWS), totals },
    sites: mapBusiestSites(summary, ALL_TIME_ROWS / 2, (site, whole, rows) => ({
      ...takeTopRows(site, rows),
      totals: { web: whole.totals },
    })),
    days: (await all.readDigests(all.dates.slice(-REPORT_DAYS))).map(decodeDigest),
    totalDays: summary.counts.days ?? 0,
  };
}

/**
 * Calls `valueOf` for each of the busiest sites, if there are several. It gets the site's own summary and rankings, the
 * site's totals, and the number of rows that the site's rankings may keep.
 */
function mapBusiestSites<Value>(
  summary: Summary,
  mostRows: number,
  valueOf: (site: Scope, whole: Pick<Traffic, "totals" | "durations">, rows: number) => Value,
): NamedValues<Value> {
  const table = summary.table("sites");
  const sites = splitBySite(summary, MOST_SITES);
  const entries = sites.map(({ name, group, summary: own }, place): [string, Value] => [
    name,
    valueOf({ summary: own, rankings: rankSummary(own) }, sumsOf(table, group), rowsOfSite(mostRows, place)),
  ]);
  return { entries, isCut: table.size > Math.max(1, sites.length) };
}

/**
 * The most characters that are kept of a value. Redaction later cuts each text shorter still, so this cut does not
 * change what the page shows.
 */
const LONGEST_HELD = 1000;

/**
 * Cuts a row's long values, which can be a megabyte each. The part that is kept is copied, because a slice of a string
 * would keep the whole string in memory.
 */
function withShortValues(row: RankedRow): RankedRow {
  const shortened = (value: string): string => Buffer.from(value.slice(0, LONGEST_HELD)).toString();
  row.values = row.values.map((value) => (value && value.length > LONGEST_HELD ? shortened(value) : value));
  return row;
}

/** Takes the first `count` rows of each ranking that the report shows, which are those with a title. */
function takeTopRows({ summary, rankings }: Scope, count: number): TopRows {
  const tops: Record<string, Top<RankedRow>> = {};
  for (const { ranking, top, total } of rankings) {
    if (ranking.title && total > 0) tops[ranking.title] = { rows: Array.from(top(count), withShortValues), total };
  }
  const visitors = summary.visitorCount() ?? undefined;
  return { rankings: tops, minutesOfHour: minutesOfHour(summary), partial: partialFilesOf(rankings), visitors };
}
