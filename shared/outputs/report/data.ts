// What the report is made from. Text is as the logs had it: packing removes what is private.
import type { ReportFinding } from "../../findings/finding.js";
import { LOG_KINDS, type LogKind } from "../../summary/breakdown.js";
import { onlySiteOf } from "../../summary/by-site.js";
import type { SourceProblem, Summary } from "../../summary/summary.js";
import { type MinuteOfHour, minutesOfHour, totalsOf } from "../../summary/timeline.js";
import type { AllTime, Day, Scope } from "../product.js";
import { partialFilesOf, type RankedRow, rankingsOf } from "../rankings.js";
import { sourceCountsOf } from "../summary-json.js";
import { decodeDigest, type Digest } from "./digest.js";
import type { Health } from "./payload.js";
import { routesOf } from "./routes.js";
import { rowsOfSite, sitesOf } from "./sites.js";
import { sumsOf, type Totals, type Traffic, trafficOf } from "./traffic.js";

const REPORT_DAYS = 400;
const DAY_ROWS = 50;
const ALL_TIME_ROWS = 500;
const MOST_SITES = 50;

/** The first rows of a ranking, and how many rows the whole of it has. */
export interface Top<Row> {
  readonly rows: readonly Row[];
  readonly total: number;
}

/** Something for each of the leading sites or routes. A missing name is empty. */
export interface Leaders<Value> {
  readonly entries: readonly (readonly [name: string, value: Value])[];
  readonly isCut: boolean;
}

export interface Tops {
  /** By title. Those without rows are left out. */
  readonly rankings: Readonly<Record<string, Top<RankedRow>>>;
  readonly minutesOfHour: readonly MinuteOfHour[];
  /** The CSV files that outgrew the limit on distinct keys. */
  readonly partial: readonly string[];
  readonly visitors?: number | undefined;
}

export interface SiteDay extends Tops {
  readonly web: Traffic;
  readonly routes: Leaders<Traffic>;
}

export interface DayData extends Tops, Partial<Record<LogKind, Traffic | undefined>> {
  /** yyyy-mm-dd */
  readonly date: string;
  readonly routes: Leaders<Traffic>;
  /** The site of all its web requests, if they have the same. `sites` is then empty. */
  readonly onlySite?: string | undefined;
  readonly sites: Leaders<SiteDay>;
}

export type AllTimeTops = Tops & { readonly totals: Partial<Record<LogKind, Totals>> };

export interface ReportData {
  /** Milliseconds since 1970. */
  readonly updatedAt: number;
  readonly sources: Health;
  /** The worst first. */
  readonly problems: Top<SourceProblem>;
  /** Newest first. */
  readonly findings: readonly ReportFinding[];
  readonly allTime: AllTimeTops;
  /** None unless there are several. */
  readonly sites: Leaders<AllTimeTops>;
  /** The latest days that have rows, oldest first. */
  readonly days: readonly Digest[];
  /** How many days have rows, in all. */
  readonly totalDays: number;
}

export function dayDataOf(day: Day): DayData {
  const { date, summary } = day;
  const [web, telemetry] = LOG_KINDS.map((kind) =>
    summary.table(`${kind}Minutes`).size > 0 ? trafficOf(summary, kind) : undefined,
  );
  const sites = eachSite(summary, DAY_ROWS, (site, whole, rows) => ({
    ...topsOf(site, rows),
    web: trafficOf(site.summary, "web", whole),
    routes: routesOf(site, rows),
  }));
  const onlySite = onlySiteOf(summary);
  return { date, ...topsOf(day, DAY_ROWS), web, telemetry, routes: routesOf(day, DAY_ROWS), onlySite, sites };
}

export async function reportDataOf(all: AllTime): Promise<ReportData> {
  const { summary } = all;
  const { sources, rejectedLines } = sourceCountsOf(summary);
  const totals = Object.fromEntries(LOG_KINDS.map((kind) => [kind, totalsOf(summary, kind)]));
  return {
    updatedAt: all.now,
    sources: { ...sources, rejectedLines },
    problems: { rows: summary.problems, total: summary.counts.problemSources ?? 0 },
    findings: all.reportFindings,
    allTime: { ...topsOf(all, ALL_TIME_ROWS), totals },
    sites: eachSite(summary, ALL_TIME_ROWS / 2, (site, whole, rows) => ({
      ...topsOf(site, rows),
      totals: { web: whole.totals },
    })),
    days: (await all.digestsOf(all.dates.slice(-REPORT_DAYS))).map(decodeDigest),
    totalDays: summary.counts.days ?? 0,
  };
}

/** For the busiest sites, if there are several. */
function eachSite<Value>(
  summary: Summary,
  mostRows: number,
  valueOf: (site: Scope, whole: Pick<Traffic, "totals" | "durations">, rows: number) => Value,
): Leaders<Value> {
  const table = summary.table("sites");
  const sites = sitesOf(summary, MOST_SITES);
  const entries = sites.map(({ name, group, summary: own }, place): [string, Value] => [
    name,
    valueOf({ summary: own, rankings: rankingsOf(own) }, sumsOf(table, group), rowsOfSite(mostRows, place)),
  ]);
  return { entries, isCut: table.size > Math.max(1, sites.length) };
}

/** More than redaction reads of a value. */
const LONGEST_HELD = 1000;

/** A value may be a megabyte long. It is copied, since a slice would keep the whole in memory. */
function withShortValues(row: RankedRow): RankedRow {
  const shortened = (value: string): string => Buffer.from(value.slice(0, LONGEST_HELD)).toString();
  row.values = row.values.map((value) => (value && value.length > LONGEST_HELD ? shortened(value) : value));
  return row;
}

function topsOf({ summary, rankings }: Scope, count: number): Tops {
  const tops: Record<string, Top<RankedRow>> = {};
  for (const { ranking, top, total } of rankings) {
    if (ranking.title && total > 0) tops[ranking.title] = { rows: Array.from(top(count), withShortValues), total };
  }
  const visitors = summary.visitorCount() ?? undefined;
  return { rankings: tops, minutesOfHour: minutesOfHour(summary), partial: partialFilesOf(rankings), visitors };
}
