// UTC arithmetic on milliseconds since 1970.

export const MINUTE_MS = 60_000;
export const HOUR_MS = 3_600_000;
export const DAY_MS = 86_400_000;

const YEAR_10000 = 253_402_300_800_000;

/** Unset times, such as the year 1, fall outside. */
export const isPlausibleTime = (time: number): boolean => time >= 0 && time < YEAR_10000;

export const startOfDay = (time: number): number => Math.floor(time / DAY_MS) * DAY_MS;

/** yyyy-mm-dd */
export const dateOf = (time: number): string => new Date(time).toISOString().slice(0, 10);

let lastDay = NaN;
let lastDate = "";
const padded = (number: number, digits = 2): string => String(Math.floor(number)).padStart(digits, "0");

/** What `toISOString` gives. It remembers the last date, since a large CSV file has many times of one day. */
export function isoTime(time: number): string {
  if (startOfDay(time) !== lastDay) [lastDay, lastDate] = [startOfDay(time), dateOf(time)];
  const ms = time - lastDay;
  return `${lastDate}T${padded(ms / HOUR_MS)}:${padded((ms / MINUTE_MS) % 60)}:${padded((ms / 1000) % 60)}.${padded(ms % 1000, 3)}Z`;
}

/** The start of a day, or NaN if the calendar has no such day. */
export function dayAt(year: number, month: number, day: number): number {
  if (!(year >= 1970 && year <= 9999 && month >= 1 && month <= 12 && day >= 1)) return NaN;
  const time = Date.UTC(year, month - 1, day);
  return day <= 28 || time < Date.UTC(year, month, 1) ? time : NaN;
}

/** The time since midnight, or NaN if the clock has no such time. A leap second counts as the one before it. */
export function timeOfDay(hour: number, minute: number, second: number, fractionDigits = ""): number {
  if (!(hour < 24 && minute < 60 && second <= 60)) return NaN;
  const ms = fractionDigits ? Number(fractionDigits.slice(0, 3).padEnd(3, "0")) : 0;
  return hour * HOUR_MS + minute * MINUTE_MS + Math.min(second, 59) * 1000 + ms;
}

/** How far a zone such as `Z`, `+01:00` or `-0700` is ahead of UTC, or NaN. */
export function zoneOffset(zone: string | undefined): number {
  if (!zone || zone === "Z") return 0;
  const [, sign, hours, minutes = "0"] = /^([+-])([01]\d):?([0-5]\d)?$/.exec(zone) ?? [];
  return (sign === "-" ? -1 : 1) * (Number(hours) * HOUR_MS + Number(minutes) * MINUTE_MS);
}

/** An hour on the 24-hour clock, given `AM`, `PM` or neither. */
export function hourOf(hour: number, half: string | undefined): number {
  if (!half) return hour;
  return hour > 12 ? NaN : (hour % 12) + (half.toUpperCase() === "PM" ? 12 : 0);
}

const CLOCK = String.raw`(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?(?:[ \u202f]?([AP]M))? ?(Z|UTC|[+-][\d:]+)?`;
const ISO = new RegExp(String.raw`^(\d{4})[-/](\d\d?)[-/](\d\d?)(?:[T ]${CLOCK})?$`, "i");
const US = new RegExp(String.raw`^(\d\d?)/(\d\d?)/(\d{4}),? ${CLOCK}$`, "i");

/** Reads ISO 8601, and the US spelling of Azure's platform logs. No zone means UTC. NaN if it is neither. */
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
