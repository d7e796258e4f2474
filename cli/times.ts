// Parses the times and ranges that commands take, such as `2026-03-10T14:00Z`, `yesterday`, `6h` and `6h..now`.
import { DAY_MS, HOUR_MS, isPlausibleTime, MINUTE_MS, parseTimestamp, startOfDay } from "../shared/base/calendar.js";
import { UsageError } from "./errors.js";

/** A stretch of time in milliseconds since 1970. It includes `from` and excludes `to`. */
export interface Period {
  readonly from: number;
  readonly to: number;
}

const AGE = /^(\d+(?:\.\d+)?)([smhdw])$/;
const AGE_UNITS_MS: Readonly<Record<string, number>> = { s: 1000, m: MINUTE_MS, h: HOUR_MS, d: DAY_MS, w: 7 * DAY_MS };
/** Captures an ISO date, and then the optional hours and minutes, seconds, and offset. */
const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d(?:\.\d+)?)? ?(Z|[+-]\d\d(?::?\d\d)?)?)?$/i;
const WHOLE_DAY = /^(?:\d{4}-\d\d-\d\d|today|yesterday)$/i;

const TIME_FORMS =
  "an ISO date or time such as 2026-03-10T14:00, now, today, yesterday, or an age such as 90m, 6h or 7d";

/** Whether the text names a whole UTC day, and no time within it. */
export const namesWholeDay = (text: string): boolean => WHOLE_DAY.test(text.trim());

/**
 * Returns the moment that a TIME names. A time without an offset is UTC, and a day stands for its start.
 * @throws UsageError if the text is no TIME.
 */
export function parseTime(text: string, now = Date.now()): number {
  const time = readTime(text.trim(), now);
  if (isPlausibleTime(time)) return time;
  throw new UsageError(`${JSON.stringify(text)} is not a time. Give ${TIME_FORMS}.`);
}

/** Returns NaN for text that is no TIME. */
function readTime(text: string, now: number): number {
  const word = text.toLowerCase();
  if (word === "now") return now;
  if (word === "today") return startOfDay(now);
  if (word === "yesterday") return startOfDay(now) - DAY_MS;
  const age = AGE.exec(text);
  if (age) return now - Math.round(Number(age[1]) * AGE_UNITS_MS[age[2]!]!);
  const [, date, minutes = "00:00", seconds = ":00", offset = "Z"] = ISO_TIME.exec(text.toUpperCase()) ?? [];
  return date ? parseTimestamp(`${date}T${minutes}${seconds}${offset.length === 3 ? `${offset}:00` : offset}`) : NaN;
}

/**
 * Returns the period that a RANGE names: `TIME..TIME`, or one day.
 * @throws UsageError if the text is no RANGE, or if the range does not end after it starts.
 */
export function parseRange(text: string, now = Date.now()): Period {
  if (namesWholeDay(text)) {
    const from = parseTime(text, now);
    return { from, to: from + DAY_MS };
  }
  const ends = text.split("..");
  if (ends.length !== 2 || ends.some((end) => end.trim() === "")) {
    throw new UsageError(
      `${JSON.stringify(text)} is not a range. Give a day, or two times with .. between them, ` +
        "such as 2026-03-10T14:00..2026-03-10T15:00 or 6h..now.",
    );
  }
  const [from, to] = ends.map((end) => parseTime(end, now)) as [number, number];
  if (from < to) return { from, to };
  throw new UsageError(
    `The range ${text} does not end after it starts. Put the earlier time first. A range excludes its end, ` +
      "so for one whole day give its date alone.",
  );
}
