// Dates and times as the languages of browsers and spreadsheets write them.
import { DAY_MS, dayAt, hourOf, parseTimestamp, timeOfDay, zoneOffset } from "../base/calendar.js";
import type { Settings } from "../base/settings.js";

export type DateOrder = NonNullable<Settings["dateOrder"]>;

/** What a text says. A part is NaN if it is wrong, and missing if the text has none. */
export interface SpelledTime {
  /** The start of the day, for each order in which the date is on the calendar. */
  readonly days?: Partial<Record<DateOrder, number>> | undefined;
  readonly sinceMidnight?: number | undefined;
  readonly offset?: number | undefined;
}

const MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split(" ");
const MONTH = `(?<month>${MONTHS.join("|")})[a-z]{0,6}`;
const NAMED_DATES = [
  new RegExp(String.raw`(?<![\d:])(?<day>\d\d?)[-/ ]${MONTH}[-/ ](?<year>\d{4}|\d\d)`),
  new RegExp(String.raw`${MONTH} (?<day>\d\d?), (?<year>\d{4})`),
];
const DATE = /(?<![\d:.])(\d{4}|\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d?)(?!\d)/;
const CLOCK = /(\d\d?)(?:[:.]| h )(\d\d)(?:(?:[:.]| min )(\d\d)(?:[.,](\d+))?)?/;
const ZONE = /(?:z|utc|(?:gmt|utc)?([+-]\d\d:?\d\d))$/;
/** Words and marks that stand around a clock, and say nothing. */
const FILLER = /(?<!\p{L})(?:t|s|h|at|à|às|klo?|г|ч)(?!\p{L})|[\s.,:]/gu;
const HALVES = new Map([
  ..."am 上午 午前 오전 πμ öö pg".split(" ").map((word) => [word, "AM"] as const),
  ..."pm 下午 午後 오후 μμ ös ptg".split(" ").map((word) => [word, "PM"] as const),
]);
/** Days since 1900, as a spreadsheet writes a cell that has lost its format. These are the years 1982 to 2091. */
const SERIAL = /^([3-6]\d{4}|0)(?:[.,](\d+))?$/;
const SERIAL_OF_1970 = 25_569;

/** Nothing if the text has anything in it that is not understood. */
export function spelledTimeIn(written: string): SpelledTime | undefined {
  if (written.length > 80) return undefined;
  const text = written.normalize("NFKC").trim().toLowerCase();
  const [serial, days, fraction = "0"] = SERIAL.exec(text) ?? [];
  if (serial) {
    const day = days === "0" ? undefined : { ymd: (Number(days) - SERIAL_OF_1970) * DAY_MS };
    return { days: day, sinceMidnight: Math.round(Number(`0.${fraction}`) * DAY_MS) };
  }

  const date = dateIn(text);
  let rest = date ? text.replace(date.text, " ") : text;
  const [clock = "", hour, minute, second = 0, digits] = CLOCK.exec(rest) ?? [];
  rest = rest.replace(clock, " ");
  const [zone = "", offset] = ZONE.exec(rest) ?? [];
  const word = rest.slice(0, rest.length - zone.length).replace(FILLER, "");
  if (word !== "" && !HALVES.has(word)) return undefined;
  return {
    days: date?.days,
    sinceMidnight: clock
      ? timeOfDay(hourOf(Number(hour), HALVES.get(word)), Number(minute), Number(second), digits)
      : undefined,
    offset: zone ? zoneOffset(offset) : undefined,
  };
}

function dateIn(text: string): { text: string; days: SpelledTime["days"] } | undefined {
  const named = NAMED_DATES[0]!.exec(text) ?? NAMED_DATES[1]!.exec(text);
  if (named) {
    const { year, month, day } = named.groups!;
    return { text: named[0], days: onCalendar({ ymd: dayOf(year!, MONTHS.indexOf(month!) + 1, day!) }) };
  }
  const [date, a = "", mark, b = "", c = ""] = DATE.exec(text) ?? [];
  if (!date) return undefined;
  if (a.length === 4) return { text: date, days: onCalendar({ ymd: dayOf(a, b, c) }) };
  // No language that has the month first writes points.
  return { text: date, days: onCalendar({ dmy: dayOf(c, b, a), mdy: mark === "." ? NaN : dayOf(c, a, b) }) };
}

function dayOf(year: string, month: string | number, day: string): number {
  const full = year.length > 2 ? Number(year) : Number(year) + (Number(year) < 70 ? 2000 : 1900);
  // Thai dates count from 543 BC.
  return dayAt(full > 2500 && full < 2700 ? full - 543 : full, Number(month), Number(day));
}

const onCalendar = (days: Record<string, number>): SpelledTime["days"] =>
  Object.fromEntries(Object.entries(days).filter(([, day]) => !Number.isNaN(day)));

/** For a log that a program wrote. No zone means UTC. NaN if the text is no time, or its day is in doubt. */
export function unambiguousTimeIn(text: string): number {
  const usual = /^\d{4}/.test(text) ? parseTimestamp(text) : NaN;
  if (!Number.isNaN(usual)) return usual;
  const { days = {}, sinceMidnight = NaN, offset = 0 } = spelledTimeIn(text) ?? {};
  const [day = NaN, ...others] = new Set(Object.values(days));
  return others.length === 0 ? day + sinceMidnight - offset : NaN;
}
