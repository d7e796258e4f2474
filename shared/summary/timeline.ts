// Computes timelines and overall totals from a summary's two breakdowns by minute, `webMinutes` and `telemetryMinutes`,
// for the result files and the report. The file also has `sealDay`, which drops a day's detail by minute ("seals" it)
// before it is merged with other days.
//
// A "summary" holds the aggregated totals of a set of log rows. A "breakdown" is a GROUP BY whose result is one table
// of a summary.
import { MINUTE_MS } from "../base/calendar.js";
import { LOG_KINDS, type LogKind } from "./breakdown.js";
import { breakdownsIn, hasSeveralSites, idBySite, keepingSite } from "./by-site.js";
import type { GroupTable } from "./group-table.js";
import { DaySums } from "./slices/day-sums.js";
import type { Summary, TimelineRow } from "./summary.js";
import type { Figures } from "./sums/figures.js";

/** Returns the table by minute. Its key is the minute of the day or, after `sealDay`, the minute of the hour. */
const minuteTableOf = (summary: Summary, kind: LogKind): GroupTable => summary.table(`${kind}Minutes`);

/** Returns the figures of each interval of `minutesEach` that had requests, in time order. The day must be unsealed. */
export function computeTimeline(day: Summary, kind: LogKind, minutesEach: number): TimelineRow[] {
  const periodMs = minutesEach * MINUTE_MS;
  const table = minuteTableOf(day, kind).regroup((minute) => `${Math.floor(Number(minute) / minutesEach)}`);
  const periods = table.groups().map((group): TimelineRow => {
    const { first, count, errors, meanMs, p95Ms } = table.figuresOf(group);
    return { start: Math.floor(first / periodMs) * periodMs, count, errors, meanMs, p95Ms };
  });
  return periods.sort((a, b) => a.start - b.start);
}

const minuteOfHour = (minute: string): string => `${Number(minute) % 60}`;
const byMinuteOfHour = (table: GroupTable): GroupTable => table.regroup(minuteOfHour);

/** The requests in one minute (0 to 59) of every hour: their number, how many have a duration, and the sum of those. */
export type MinuteOfHour = Record<"minute" | "count" | "timed" | "sumMs", number>;

/** Returns the web requests by minute of the hour, in ascending order. Minutes without requests are left out. */
export function minutesOfHour(summary: Summary): MinuteOfHour[] {
  const table = byMinuteOfHour(minuteTableOf(summary, "web"));
  const minutes = table.groups().map((group) => {
    const { count, timed, sumMs } = table.figuresOf(group);
    return { minute: Number(table.keys.textOf(group)), count, timed, sumMs };
  });
  return minutes.sort((a, b) => a.minute - b.minute);
}

/** Returns the figures of all the summary's requests of one kind of log. */
export const computeTotals = (summary: Summary, kind: LogKind): Figures =>
  minuteTableOf(summary, kind)
    .regroup(() => "")
    .figuresOf(0);

/**
 * Reduces a whole day's summary, in place, to what is needed for merging it with other days. The minutes become final
 * hourly rows and 60 minutes of the hour, so that a month does not carry a histogram for each of its minutes. The
 * visitors become a count, and the five-minute sums for detecting incidents (`slices`) and the daily-only breakdowns
 * are dropped.
 */
export function sealDay(day: Summary): void {
  for (const kind of LOG_KINDS) {
    day.hours[kind] = computeTimeline(day, kind, 60);
    day.tables.set(`${kind}Minutes`, byMinuteOfHour(minuteTableOf(day, kind)));
  }
  const bySite = idBySite("webMinutes");
  if (hasSeveralSites(day)) day.tables.set(bySite, day.table(bySite).regroup(keepingSite(minuteOfHour)));
  for (const { id, isDailyOnly } of breakdownsIn(day)) if (isDailyOnly) day.tables.delete(id);
  if (day.visitors) day.count("visitors", day.visitors.count());
  day.visitors = undefined;
  day.slices = new DaySums();
  day.count("days", 1);
}
