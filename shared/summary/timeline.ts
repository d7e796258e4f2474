// Figures over time, from the two breakdowns by minute.
import { MINUTE_MS } from "../base/calendar.js";
import { LOG_KINDS, type LogKind } from "./breakdown.js";
import { breakdownsIn, hasSeveralSites, idBySite, keepingSite } from "./by-site.js";
import type { GroupTable } from "./group-table.js";
import { Slices } from "./slices/slices.js";
import type { Summary, TimelineRow } from "./summary.js";
import type { Figures } from "./sums/figures.js";

/** Its key is the minute of the day; once the day is sealed, the minute of the hour. */
const minutesOf = (summary: Summary, kind: LogKind): GroupTable => summary.table(`${kind}Minutes`);

/** The periods of a day that had requests, in order. */
export function timelineOf(day: Summary, kind: LogKind, minutesEach: number): TimelineRow[] {
  const periodMs = minutesEach * MINUTE_MS;
  const table = minutesOf(day, kind).regroup((minute) => `${Math.floor(Number(minute) / minutesEach)}`);
  const periods = table.groups().map((group): TimelineRow => {
    const { first, count, errors, meanMs, p95Ms } = table.figuresOf(group);
    return { start: Math.floor(first / periodMs) * periodMs, count, errors, meanMs, p95Ms };
  });
  return periods.sort((a, b) => a.start - b.start);
}

const minuteOfHour = (minute: string): string => `${Number(minute) % 60}`;
const byMinuteOfHour = (table: GroupTable): GroupTable => table.regroup(minuteOfHour);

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
  const bySite = idBySite("webMinutes");
  if (hasSeveralSites(day)) day.tables.set(bySite, day.table(bySite).regroup(keepingSite(minuteOfHour)));
  for (const { id, isDailyOnly } of breakdownsIn(day)) if (isDailyOnly) day.tables.delete(id);
  if (day.visitors) day.count("visitors", day.visitors.count());
  day.visitors = undefined;
  day.slices = new Slices();
  day.count("days", 1);
}
