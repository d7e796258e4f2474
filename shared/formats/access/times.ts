// Parses the ways in which access logs write the time, for ncsa.ts and layout.ts. Results are in milliseconds since
// 1970.
//
// A "variable" is a placeholder in a server's log format string, such as nginx's `$time_local`.
import { dayAt, hourOf, parseTimestamp, timeOfDay, zoneOffset } from "../../base/calendar.js";
import type { LocalClock } from "../../base/time-zone.js";

const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const NCSA_PARTS = /^(\d+)\/(\w+)\/(\d+):(\d+):(\d+):(\d+)(?:\.(\d+))?(?: (.+))?$/;

/** Returns whether a variable of a log format holds the request's time or a part of it. `time_taken…` is a duration. */
export const isTimeVariable = (name: string): boolean => name === "msec" || /^time_(?!taken)/.test(name);

/** Returns the number of a month, 1 to 12, from its English name, or 0 if the name is unknown. */
const monthOf = (name = ""): number => MONTHS.indexOf(name.slice(0, 3).toLowerCase()) + 1;

/** Converts a local time to UTC: by the offset that the log gives, or by the configured time zone if it gives none. */
const inUtc = (time: number, zone: string | undefined, clock: LocalClock): number =>
  zone ? time - zoneOffset(zone) : clock.toUtc(time);

/** Parses a time such as `02/Mar/2026:08:00:01 +0100`. Returns NaN if it is not valid. */
export function parseNcsaTime(text: string, clock: LocalClock): number {
  const [, day, month, year, hour, minute, second, fraction, zone] = NCSA_PARTS.exec(text) ?? [];
  const sinceMidnight = timeOfDay(Number(hour), Number(minute), Number(second), fraction);
  return inUtc(dayAt(Number(year), monthOf(month), Number(day)) + sinceMidnight, zone, clock);
}

/**
 * Returns a line's time, given the values of its time variables by name. The most exact variable is used, and the time
 * is put together from year, month and so on only as a last resort. Returns NaN if the values give no valid time.
 */
export function parseTimeVariables(values: Partial<Record<string, string>>, clock: LocalClock): number {
  const { msec, time_epoch_ms: ms, time_epoch_us: us, time_epoch_s: seconds, time_iso8601: iso } = values;
  if (msec) return Math.round(Number(msec) * 1000);
  if (ms ?? us) return Math.floor(ms ? Number(ms) : Number(us) / 1000);
  const fraction = timeOfDay(0, 0, 0, values.time_fraction);
  if (seconds) return Number(seconds) * 1000 + fraction;
  if (values.time_local) return parseNcsaTime(values.time_local, clock) + fraction;
  if (iso) return /T.*[Z+-]/.test(iso) ? parseTimestamp(iso) : clock.toUtc(parseTimestamp(iso));

  const part = (name: string): number => Number(values[`time_${name}`] ?? 0);
  const year = values.time_year?.length === 2 ? 2000 + part("year") : part("year");
  const day = dayAt(year, part("month") || monthOf(values.time_month_name), part("day"));
  const sinceMidnight = timeOfDay(hourOf(part("hour"), values.time_half), part("minute"), part("second"));
  const zone = values.time_zone ?? (/^(UTC|GMT)$/.test(values.time_zone_name ?? "") ? "Z" : undefined);
  return inUtc(day + sinceMidnight + fraction, zone, clock);
}
