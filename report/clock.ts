// Formats the report's times in UTC or in the reader's time zone. Only the display of times changes: the figures are
// always grouped by days in UTC. Times are in milliseconds since 1970.
import { DAY_MS, MINUTE_MS } from "../shared/outputs/report/payload.js";
import { date, timeOfDay } from "./format.js";

/** A time zone in which times can be shown. */
export interface Clock {
  readonly name: string;
  /** Adds the zone's offset to a time, so that formatting the result as UTC gives the zone's own date and time. */
  readonly shifted: (time: number) => number;
}

export const UTC: Clock = { name: "UTC", shifted: (time) => time };

/** The browser's time zone. */
export const LOCAL: Clock = {
  name: Intl.DateTimeFormat().resolvedOptions().timeZone.replaceAll("_", " "),
  shifted: (time) => time - new Date(time).getTimezoneOffset() * MINUTE_MS,
};

/** Returns the calendar day of `time` in the clock's zone, counted from 1 January 1970. */
export const dayAt = (clock: Clock, time: number): number => Math.floor(clock.shifted(time) / DAY_MS);

/** Formats a time as "28 Feb 2024 10:20". */
export const formatDateTime = (clock: Clock, time: number): string =>
  `${date(dayAt(clock, time))} ${timeOfDay(clock.shifted(time))}`;

/** Formats a time range as "28 Feb 2024 10:20–10:45", with both dates if they differ. */
export function formatTimeRange(clock: Clock, from: number, to: number): string {
  const isOneDay = dayAt(clock, from) === dayAt(clock, to);
  return `${formatDateTime(clock, from)}${isOneDay ? `–${timeOfDay(clock.shifted(to))}` : ` – ${formatDateTime(clock, to)}`}`;
}
