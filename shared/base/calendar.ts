// Parses, formats and computes with dates and times, for all layers. A time is a number of milliseconds since 1970 in
// UTC, and NaN stands for an invalid one.

export const MINUTE_MS = 60_000;
export const HOUR_MS = 3_600_000;
export const DAY_MS = 86_400_000;

const YEAR_10000 = 253_402_300_800_000;

/**
 * Returns whether a time lies in the years 1970 to 9999. Placeholders for an unset time, such as the year 1, do not.
 */
export const isPlausibleTime = (time: number): boolean => time >= 0 && time < YEAR_10000;

/** Returns the midnight (UTC) at which a time's day starts. */
export const startOfDay = (time: number): number => Math.floor(time / DAY_MS) * DAY_MS;

/** Formats a time's date as yyyy-mm-dd. */
export const dateOf = (time: number): string => new Date(time).toISOString().slice(0, 10);

let lastDay = NaN;
let lastDate = "";
const padded = (number: number, digits = 2): string => String(Math.floor(number)).padStart(digits, "0");

/** Formats a time like `toISOString`. The last date is cached, since a large CSV file has many times of one day. */
export function isoTime(time: number): string {
  if (startOfDay(time) !== lastDay) {
    lastDay = startOfDay(time);
    lastDate = dateOf(time);
  }
  const ms = time - lastDay;
  return `${lastDate}T${padded(ms / HOUR_MS)}:${padded((ms / MINUTE_MS) % 60)}:${padded((ms / 1000) % 60)}.${padded(ms % 1000, 3)}Z`;
}

/** Returns the time at which a day starts, or NaN if the calendar has no such day. January is month 1. */
export function dayAt(year: number, month: number, day: number): number {
  if (!(year >= 1970 && year <= 9999 && month >= 1 && month <= 12 && day >= 1)) return NaN;
  const time = Date.UTC(year, month - 1, day);
  return day <= 28 || time < Date.UTC(year, month, 1) ? time : NaN;
}

/**
 * Returns the milliseconds since midnight, or NaN if the clock has no such time. A leap second counts as the second
 * before it.
 */
export function timeOfDay(hour: number, minute: number, second: number, fractionDigits = ""): number {
  if (!(hour < 24 && minute < 60 && second <= 60)) return NaN;
  const ms = fractionDigits ? Number(fractionDigits.slice(0, 3).padEnd(3, "0")) : 0;
  return hour * HOUR_MS + minute * MINUTE_MS + Math.min(second, 59) * 1000 + ms;
}

/** Returns how many milliseconds a zone such as `Z`, `+01:00` or `-0700` is ahead of UTC, or NaN if it is invalid. */
export function zoneOffset(zone: string | undefined): number {
  if (!zone || zone === "Z") return 0;
  const [, sign, hours, minutes = "0"] = /^([+-])([01]\d):?([0-5]\d)?$/.exec(zone) ?? [];
  return (sign === "-" ? -1 : 1) * (Number(hours) * HOUR_MS + Number(minutes) * MINUTE_MS);
}

/** Converts an hour to the 24-hour clock. `half` is `AM`, `PM`, or undefined if the hour needs no conversion. */
export function hourOf(hour: number, half: string | undefined): number {
  if (!half) return hour;
  return hour > 12 ? NaN : (hour % 12) + (half.toUpperCase() === "PM" ? 12 : 0);
}

const CLOCK = String.raw`(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?(?:[ \u202f]?([AP]M))? ?(Z|UTC|[+-][\d:]+)?`;
const ISO = new RegExp(String.raw`^(\d{4})[-/](\d\d?)[-/](\d\d?)(?:[T ]${CLOCK})?$`, "i");
const US = new RegExp(String.raw`^(\d\d?)/(\d\d?)/(\d{4}),? ${CLOCK}$`, "i");

/**
 * Parses ISO 8601, or the US form (month/day/year) of Azure's platform logs. A time without a zone is taken as UTC.
 * Returns NaN for any other text.
 */
export function parseTimestamp(text: string): number {
  const iso = ISO.exec(text);
  const match = iso ?? US.exec(text);
  if (!match) return NaN;
  const [, a, b, c, hour = 0, minute = 0, second = 0, fraction, half, zone] = match;
  const day = iso ? dayAt(Number(a), Number(b), Number(c)) : dayAt(Number(c), Number(a), Number(b));
  const clock = timeOfDay(hourOf(Number(hour), half), Number(minute), Number(second), fraction);
  const time = day + clock - (zone && /^[+-]/.test(zone) ? zoneOffset(zone) : 0);
  return isPlausibleTime(time) ? time : NaN;
}
