// From summaries to what the report is made from.
import type { Figures as GroupFigures } from "../../summary/group-table.js";
import type { Summary } from "../../summary/summary.js";
import { MINUTE_TABLES, minutesOfHour, type Part, periodsOf } from "../../summary/timeline.js";
import type { FailureRow, NamedRow, Ranking, SummaryRankings } from "../rankings.js";
import { hasRows } from "../result-files.js";
import type { DayDigest, Failing, Figures, Named, Rankings, ReportData, Seen, Top, Traffic } from "./data.js";
import { LONGEST_READ } from "./pack/redact.js";

export const REPORT_DAYS = 400;
const DAY_ROWS = 50;
const ALL_TIME_ROWS = 500;

/** The day must not be sealed yet. */
export function digestOf(date: string, day: SummaryRankings): DayDigest {
  const [webTraffic, telemetryTraffic] = [trafficOf(day.summary, "web"), trafficOf(day.summary, "telemetry")];
  return { date, ...topsOf(day, DAY_ROWS), webTraffic, telemetryTraffic };
}

export function reportDataOf(allTime: SummaryRankings, days: readonly DayDigest[], updatedAt: number): ReportData {
  const { counts, problems } = allTime.summary;
  return {
    updatedAt,
    health: {
      processed: counts.processedSources ?? 0,
      rejected: counts.rejectedSources ?? 0,
      incomplete: counts.incompleteSources,
      rejectedLines: counts.rejectedLines ?? 0,
      problems: { rows: problems, total: counts.problemSources ?? 0 },
    },
    allTime: topsOf(allTime, ALL_TIME_ROWS),
    days,
    totalDays: counts.days ?? 0,
  };
}

function trafficOf(day: Summary, part: Part): Traffic | undefined {
  if (day.table(MINUTE_TABLES[part]).size === 0) return undefined;
  return {
    hours: periodsOf(day, part, 60, (start, figures, table, group) => ({
      start,
      ...figuresOf(figures),
      durations: table.distributionOf(group),
    })),
    fiveMinutes: periodsOf(day, part, 5, (start, figures) => ({ start, ...figuresOf(figures) })),
  };
}

function topsOf(rankings: SummaryRankings, count: number): Rankings {
  const top = <From, To extends object>(ranking: Ranking<From>, convert: (row: From) => To): Top<To> => ({
    rows: Array.from(ranking.top(count), (row) => withShortTexts(convert(row))),
    total: ranking.total,
  });
  const web = {
    slowestUris: top(rankings.slowestUris, named),
    busiestUris: top(rankings.busiestUris, named),
    slowestRoutes: top(rankings.slowestRoutes, named),
    busiestRoutes: top(rankings.busiestRoutes, named),
    serverFailures: top(rankings.serverFailures, failing),
    clientFailures: top(rankings.clientFailures, failing),
    statuses: rankings.statuses,
    minuteOfHour: minutesOfHour(rankings.summary),
  };
  const telemetry = {
    operations: top(rankings.operations, named),
    dependencies: top(rankings.dependencies, (row) => ({ type: row.type, target: row.target, ...named(row) })),
    exceptions: top(rankings.exceptions, (row) => ({ type: row.type, message: row.message, ...seen(row) })),
    cities: top(rankings.cities, ({ city, country, count }) => ({ city, country, count })),
  };
  return {
    web: hasRows(rankings.summary, "web") ? web : undefined,
    telemetry: hasRows(rankings.summary, "telemetry") ? telemetry : undefined,
    partial: rankings.partial,
  };
}

/** Keeps just enough of each text for the report to see that it is cut. A copy, since a slice keeps the whole alive. */
function withShortTexts<Row extends object>(row: Row): Row {
  for (const [key, text] of Object.entries(row)) {
    if (typeof text !== "string" || text.length <= LONGEST_READ) continue;
    Object.assign(row, { [key]: structuredClone(text.slice(0, LONGEST_READ + 1)) });
  }
  return row;
}

function figuresOf({ count, errors, serverErrors, timed, sumMs, p50Ms, p95Ms, p99Ms, maxMs }: GroupFigures): Figures {
  return { count, errors, serverErrors, timed, sumMs, p50Ms, p95Ms, p99Ms, maxMs };
}

const named = (row: NamedRow): Named => ({ name: row.name, ...figuresOf(row) });

const seen = ({ count, first, last }: Seen): Seen => ({ count, first, last });

const failing = (row: FailureRow): Failing => ({ uri: row.uri, status: row.status, ...seen(row) });
