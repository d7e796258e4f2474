// What the report is made from. All text is as the logs had it: packing removes what is private.
import { type LogKind, logKindOf } from "../../summary/breakdown.js";
import { findBursts, type Burst } from "../../summary/bursts.js";
import type { SourceProblem } from "../../summary/summary.js";
import { type MinuteOfHour, minutesOfHour, type Traffic, trafficOf } from "../../summary/timeline.js";
import type { AllTime, Day, Scope } from "../product.js";
import { partialFilesOf, type RankedRow } from "../rankings.js";
import { type SourceCounts, sourceCountsOf } from "../summary-json.js";
import { LONGEST_READ } from "./pack/redact.js";

const REPORT_DAYS = 400;
const DAY_ROWS = 50;
const ALL_TIME_ROWS = 500;

/** The first rows of a ranking, and how many rows the whole of it has. */
export interface Top<Row> {
  readonly rows: readonly Row[];
  readonly total: number;
}

export interface Tops {
  /** By title. Those of a kind of log without rows are left out. */
  readonly rankings: Readonly<Record<string, Top<RankedRow>>>;
  readonly minutesOfHour: readonly MinuteOfHour[];
  /** The CSV files that outgrew the limit on distinct keys. */
  readonly partial: readonly string[];
}

export interface DayDigest extends Tops, Partial<Record<LogKind, Traffic | undefined>> {
  /** yyyy-mm-dd */
  readonly date: string;
}

export interface ReportData extends SourceCounts {
  /** Milliseconds since 1970. */
  readonly updatedAt: number;
  /** The worst first. */
  readonly problems: Top<SourceProblem>;
  readonly allTime: Tops;
  /** The latest days that have rows, oldest first. */
  readonly days: readonly DayDigest[];
  /** How many days have rows, in all. */
  readonly totalDays: number;
  readonly bursts: Readonly<Record<LogKind, readonly Burst[]>>;
}

export function digestOf(day: Day): DayDigest {
  const { date, summary } = day;
  return { date, ...topsOf(day, DAY_ROWS), web: trafficOf(summary, "web"), telemetry: trafficOf(summary, "telemetry") };
}

export async function reportDataOf(all: AllTime<DayDigest>): Promise<ReportData> {
  const { counts, problems } = all.summary;
  const days = await all.digestsOf(all.dates.slice(-REPORT_DAYS));
  const trafficIn = (kind: LogKind): Traffic[] => days.flatMap((day) => day[kind] ?? []);
  return {
    updatedAt: all.now,
    ...sourceCountsOf(all.summary),
    problems: { rows: problems, total: counts.problemSources ?? 0 },
    allTime: topsOf(all, ALL_TIME_ROWS),
    days,
    totalDays: counts.days ?? 0,
    bursts: { web: findBursts(trafficIn("web"), "web"), telemetry: findBursts(trafficIn("telemetry"), "telemetry") },
  };
}

function topsOf({ summary, rankings }: Scope, count: number): Tops {
  const tops: Record<string, Top<RankedRow>> = {};
  for (const { breakdown, ranking, top, total } of rankings) {
    if (!ranking.title || !summary.hasRows(logKindOf(breakdown))) continue;
    const rows = Array.from(top(count), (row) => Object.assign(row, { values: row.values.map(shortened) }));
    tops[ranking.title] = { rows, total };
  }
  return { rankings: tops, minutesOfHour: minutesOfHour(summary), partial: partialFilesOf(rankings) };
}

/** Keeps just enough of a text for the report to see that it is cut. A copy, since a slice keeps the whole alive. */
const shortened = (text: string | null): string | null =>
  text && text.length > LONGEST_READ ? structuredClone(text.slice(0, LONGEST_READ + 1)) : text;
