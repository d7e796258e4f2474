// Parses dates and times as browsers and spreadsheets write them in many languages, such as `3/2/2026, 8:00:01 AM` or
// `02.03.2026 08:00`. The CSV formats use this through tables/locale.ts, and so do the JSON logs of web servers.
import { DAY_MS, dayAt, hourOf, parseTimestamp, timeOfDay, zoneOffset } from "../base/calendar.js";
import type { Settings } from "../base/settings.js";

/** The order of year, month and day in a date. */
export type DateOrder = NonNullable<Settings["dateOrder"]>;

/**
 * The parts of a date and time, in milliseconds. A part is undefined if the text lacks it, and NaN if it is invalid.
 */
export interface SpelledTime {
  /** The start of the day as if in UTC, for each order of year, month and day that gives a valid date. */
  readonly days?: Partial<Record<DateOrder, number>> | undefined;
  /** The time of day. */
  readonly sinceMidnight?: number | undefined;
  /** How far the text's time zone is ahead of UTC. */
  readonly offset?: number | undefined;
}

const MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split(" ");
const MONTH = `(?<month>${MONTHS.join("|")})[a-z]{0,6}`;
/** Patterns for dates with an English month name: `2-mar-26` and `march 2, 2026`. */
const NAMED_DATES = [
  new RegExp(String.raw`(?<![\d:])(?<day>\d\d?)[-/ ]${MONTH}[-/ ](?<year>\d{4}|\d\d)`),
  new RegExp(String.raw`${MONTH} (?<day>\d\d?), (?<year>\d{4})`),
];
const DATE = /(?<![\d:.])(\d{4}|\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d?)(?!\d)/;
const CLOCK = /(\d\d?)(?:[:.]| h )(\d\d)(?:(?:[:.]| min )(\d\d)(?:[.,](\d+))?)?/;
const ZONE = /(?:z|utc|(?:gmt|utc)?([+-]\d\d:?\d\d))$/;
/** Matches the words and punctuation around a time of day that carry no information, such as "at" and "kl". */
const FILLER = /(?<!\p{L})(?:t|s|h|at|à|às|klo?|г|ч)(?!\p{L})|[\s.,:]/gu;
/** The words for AM and PM in several languages, in lower case and without punctuation. */
const AM_PM_WORDS = new Map([
  ..."am 上午 午前 오전 πμ öö pg".split(" ").map((word) => [word, "AM"] as const),
  ..."pm 下午 午後 오후 μμ ös ptg".split(" ").map((word) => [word, "PM"] as const),
]);
/**
 * Matches a spreadsheet's serial date: days since 1900, with the time as a fraction. A cell that has lost its format is
 * saved this way. The pattern covers the years 1982 to 2091, and day 0, which is a time without a date.
 */
const SERIAL = /^([3-6]\d{4}|0)(?:[.,](\d+))?$/;
const SERIAL_OF_1970 = 25_569;

/** Parses a date, a time of day, or both. Returns undefined if any part of the text is not understood. */
export function parseSpelledTime(written: string): SpelledTime | undefined {
  if (written.length > 80) return undefined;
  const text = written.normalize("NFKC").trim().toLowerCase();
  const [serial, days, fraction = "0"] = SERIAL.exec(text) ?? [];
  if (serial) {
    const day = days === "0" ? undefined : { ymd: (Number(days) - SERIAL_OF_1970) * DAY_MS };
    return { days: day, sinceMidnight: Math.round(Number(`0.${fraction}`) * DAY_MS) };
  }

  const date = findDate(text);
  let rest = date ? text.replace(date.text, " ") : text;
  const [clock = "", hour, minute, second = 0, digits] = CLOCK.exec(rest) ?? [];
  rest = rest.replace(clock, " ");
  const [zone = "", offset] = ZONE.exec(rest) ?? [];
  const word = rest.slice(0, rest.length - zone.length).replace(FILLER, "");
  if (word !== "" && !AM_PM_WORDS.has(word)) return undefined;
  return {
    days: date?.days,
    sinceMidnight: clock
      ? timeOfDay(hourOf(Number(hour), AM_PM_WORDS.get(word)), Number(minute), Number(second), digits)
      : undefined,
    offset: zone ? zoneOffset(offset) : undefined,
  };
}

/** Finds a date in the text, and returns the matched text with the days that it may mean. */
function findDate(text: string): { text: string; days: SpelledTime["days"] } | undefined {
  const named = NAMED_DATES[0]!.exec(text) ?? NAMED_DATES[1]!.exec(text);
  if (named) {
    const { year, month, day } = named.groups!;
    return { text: named[0], days: withoutInvalidDays({ ymd: startOfDate(year!, MONTHS.indexOf(month!) + 1, day!) }) };
  }
  const [date, a = "", mark, b = "", c = ""] = DATE.exec(text) ?? [];
  if (!date) return undefined;
  if (a.length === 4) return { text: date, days: withoutInvalidDays({ ymd: startOfDate(a, b, c) }) };
  // A date with points is never month first: no language writes it that way.
  return {
    text: date,
    days: withoutInvalidDays({ dmy: startOfDate(c, b, a), mdy: mark === "." ? NaN : startOfDate(c, a, b) }),
  };
}

/** Returns the start of a day, or NaN if there is no such day. A two-digit year means 1970 to 2069. */
function startOfDate(year: string, month: string | number, day: string): number {
  const full = year.length > 2 ? Number(year) : Number(year) + (Number(year) < 70 ? 2000 : 1900);
  // A year between 2500 and 2700 is taken to be of the Thai Buddhist calendar, which is 543 years ahead.
  return dayAt(full > 2500 && full < 2700 ? full - 543 : full, Number(month), Number(day));
}

const withoutInvalidDays = (days: Record<string, number>): SpelledTime["days"] =>
  Object.fromEntries(Object.entries(days).filter(([, day]) => !Number.isNaN(day)));

/**
 * Parses a time that a program logged, and returns milliseconds since 1970. A time without a zone is taken as UTC.
 * Returns NaN if the text is not a time, or if its day and month could be swapped.
 */
export function parseUnambiguousTime(text: string): number {
  const usual = /^\d{4}/.test(text) ? parseTimestamp(text) : NaN;
  if (!Number.isNaN(usual)) return usual;
  const { days = {}, sinceMidnight = NaN, offset = 0 } = parseSpelledTime(text) ?? {};
  const [day = NaN, ...others] = new Set(Object.values(days));
  return others.length === 0 ? day + sinceMidnight - offset : NaN;
}
