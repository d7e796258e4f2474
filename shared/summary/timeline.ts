// Figures over time, from the two breakdowns by minute.
import { MINUTE_MS } from "../base/calendar.js";
import { LOG_KINDS, type LogKind } from "./breakdown.js";
import { BREAKDOWNS } from "./breakdowns.js";
import type { Distribution, Figures, GroupTable } from "./group-table.js";
import { Slices } from "./slices/slices.js";
import type { Summary, TimelineRow } from "./summary.js";

/** A stretch of time with at least one request. `start` is in milliseconds since 1970. */
export interface Period extends Omit<Figures, "meanMs" | "first" | "last"> {
  readonly start: number;
}

/** The requests of one day. */
export interface Traffic {
  readonly hours: readonly (Period & { readonly durations: Distribution })[];
  readonly fiveMinutes: readonly Period[];
}

/** Faults are the errors that are the site's own: statuses of 500 and more, or failed requests in telemetry. */
export const faultsOf = (period: Period, kind: LogKind): number =>
  kind === "web" ? period.serverErrors : period.errors;

/** Its key is the minute of the day; once the day is sealed, the minute of the hour. */
const minutesOf = (summary: Summary, kind: LogKind): GroupTable => summary.table(`${kind}Minutes`);

/** The periods of a day that had requests, in order. */
function periodsOf(day: Summary, kind: LogKind, minutesEach: number): { table: GroupTable; periods: Period[] } {
  const periodMs = minutesEach * MINUTE_MS;
  const table = minutesOf(day, kind).regroup((minute) => `${Math.floor(Number(minute) / minutesEach)}`);
  const periods = table.groups().map((group): Period => {
    const { first, count, errors, serverErrors, timed, sumMs, p50Ms, p95Ms, p99Ms, maxMs } = table.figuresOf(group);
    const start = Math.floor(first / periodMs) * periodMs;
    return { start, count, errors, serverErrors, timed, sumMs, p50Ms, p95Ms, p99Ms, maxMs };
  });
  return { table, periods };
}

const byStart = (a: Period, b: Period): number => a.start - b.start;

export function trafficOf(day: Summary, kind: LogKind): Traffic | undefined {
  const { table, periods } = periodsOf(day, kind, 60);
  const hours = periods.map((hour, group) => ({ ...hour, durations: table.distributionOf(group) })).sort(byStart);
  return hours.length > 0 ? { hours, fiveMinutes: periodsOf(day, kind, 5).periods.sort(byStart) } : undefined;
}

export function timelineOf(day: Summary, kind: LogKind, minutesEach: number): TimelineRow[] {
  const periods = periodsOf(day, kind, minutesEach).periods.sort(byStart);
  return periods.map((period) => ({ ...period, meanMs: period.timed > 0 ? period.sumMs / period.timed : null }));
}

const byMinuteOfHour = (table: GroupTable): GroupTable => table.regroup((minute) => `${Number(minute) % 60}`);

export type MinuteOfHour = Record<"minute" | "count" | "timed" | "sumMs", number>;

export function minutesOfHour(summary: Summary): MinuteOfHour[] {
  const table = byMinuteOfHour(minutesOf(summary, "web"));
  const minutes = table.groups().map((group) => {
    const { count, timed, sumMs } = table.figuresOf(group);
    return { minute: Number(table.keys.textOf(group)), count, timed, sumMs };
  });
  return minutes.sort((a, b) => a.minute - b.minute);
}

export const totalsOf = (summary: Summary, kind: LogKind): Figures =>
  minutesOf(summary, kind)
    .regroup(() => "")
    .figuresOf(0);

/** Readies a whole day to be merged with others, so that a month does not carry a histogram for each of its minutes. */
export function sealDay(day: Summary): void {
  for (const kind of LOG_KINDS) {
    day.hours[kind] = timelineOf(day, kind, 60);
    day.tables.set(`${kind}Minutes`, byMinuteOfHour(minutesOf(day, kind)));
  }
  for (const { id, isDailyOnly } of BREAKDOWNS) if (isDailyOnly) day.tables.delete(id);
  if (day.visitors) day.count("visitors", day.visitors.count());
  day.visitors = undefined;
  day.slices = new Slices();
  day.count("days", 1);
}
