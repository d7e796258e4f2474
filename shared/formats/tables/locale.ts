// Parses the dates and numbers of one CSV file, for query-csv.ts and web-csv.ts. The order of day and month and the
// decimal mark depend on the locale of whoever saved the file. No file states them, so they are inferred from the
// values.
import { isPlausibleTime } from "../../base/calendar.js";
import type { Settings } from "../../base/settings.js";
import { UnreadableError } from "../../input/unreadable.js";
import { Rejection, type Sink } from "../format.js";
import { quoted } from "../lines.js";
import { type DateOrder, type SpelledTime, parseSpelledTime } from "../spelled-times.js";

/** What the file's values have shown of its locale so far. A field is undefined while unknown. It is stored as JSON. */
export interface LocaleState {
  order?: DateOrder | undefined;
  decimalMark?: string | undefined;
}

const ORDER_ADVICE = "set dateOrder (--date-order) to mdy or dmy";
/**
 * Matches a date as an American browser writes it: no leading zeros, and AM or PM in capitals. In locales that put the
 * day first, browsers write `am` or `a.m.`.
 */
const AMERICAN = /^[1-9]\d?\/[1-9]\d?\/\d{4}, \d\d?:\d\d:[\d.]+\s[AP]M$/;
/** Matches a number such as `1,234`, whose mark separates thousands in one locale and decimals in another. */
const AMBIGUOUS_NUMBER = /^-?[1-9]\d{0,2}[.,]\d{3}$/;
/** Matches a valid number after its decimal mark has been replaced by `.`, and its grouping marks by `_`. */
const NUMBER = /^(-?\d+|-?\d{1,3}(?:_\d\d\d?)*_\d{3})(?:\.\d+)?(?:e[+-]?\d+)?$/i;

/** Parses dates and numbers, and learns the file's locale from them as it goes. */
export class Locale {
  readonly state: LocaleState;
  /** A cache of the last date that was parsed. If the date has a cell of its own, many consecutive rows share it. */
  #lastDate: { text: string; spelled: SpelledTime | undefined } | undefined;

  constructor(
    state: LocaleState,
    private readonly sink: Pick<Sink, "warn">,
    private readonly settings: Settings,
  ) {
    this.state = { ...state };
  }

  /** Returns the state in which to start a file, given the dates and numbers of its first rows. */
  static stateFor(dates: readonly string[], numbers: readonly string[]): LocaleState {
    const spelled = dates.map(parseSpelledTime);
    const isYearFirst = spelled.filter((time) => time?.days?.ymd !== undefined).length > dates.length / 2;
    const order = isYearFirst ? "ymd" : spelled.map(orderShownBy).find(Boolean);
    return { order, decimalMark: numbers.map(decimalMarkShownBy).find(Boolean) };
  }

  /**
   * Parses a date and time. Returns the time as if it were in UTC, and the zone's offset if the text has one.
   * @param clock The time of day, if it has a cell of its own. Log Parser writes a full date and time in both cells, so
   * only the date is taken from the one, and only the time of day from the other.
   * @throws UnreadableError if the order of day and month cannot be determined.
   */
  parseTime(date: string, clock?: string): { time: number; offset: number | undefined } | Rejection {
    if (this.#lastDate?.text !== date) this.#lastDate = { text: date, spelled: parseSpelledTime(date) };
    const { spelled } = this.#lastDate;
    const day = this.#chooseDay(spelled, date);
    if (day === undefined) {
      let cause = "";
      if (/^\d\d:\d\d[.,]\d$/.test(date)) cause = ": a spreadsheet has cut it down to minutes";
      else if (Object.keys(spelled?.days ?? {}).length > 0) cause = " like the others, year first";
      return new Rejection(`${quoted(date)} is not a date${cause}`);
    }
    const { sinceMidnight, offset } = (clock === undefined ? spelled : parseSpelledTime(clock)) ?? {};
    const time = day + (sinceMidnight ?? (clock === undefined ? 0 : NaN));
    if (clock === undefined && sinceMidnight === undefined)
      this.sink.warn("some dates have no time, and count at the start of their day");
    return isPlausibleTime(time - (offset ?? 0))
      ? { time, offset }
      : new Rejection(`${quoted(clock ?? date)} is not a time`);
  }

  /**
   * Returns a cell's number without grouping marks and with `.` for its decimal mark, or undefined if it is not a
   * number.
   * @param usualMark The decimal mark to assume if no value has shown it.
   */
  normalizeNumber(cell: string, usualMark: string): string | undefined {
    if (/^\d+$/.test(cell)) return cell;
    const text = cell.trim();
    const shown = decimalMarkShownBy(text);
    this.state.decimalMark ??= shown;
    const mark = shown ?? this.state.decimalMark ?? usualMark;
    const plain = text.replace(/[.,\s'’]/g, (character) => (character === mark ? "." : "_"));
    if (!NUMBER.test(plain)) return undefined;
    if (AMBIGUOUS_NUMBER.test(text) && !this.state.decimalMark && !(mark === "." && text.includes("."))) {
      this.sink.warn(
        `nothing shows whether "." or "," is the decimal mark in numbers such as 1,234; "${mark}" was taken`,
      );
    } else if (mark === "," && text.includes(".")) {
      this.sink.warn(
        "points in numbers were taken to mark thousands; check that a spreadsheet did not make them out of decimal points",
      );
    }
    return plain.replaceAll("_", "");
  }

  /** Returns the day that a date means in this file's order of day and month, or undefined if it is not valid. */
  #chooseDay(spelled: SpelledTime | undefined, text: string): number | undefined {
    const days = spelled?.days ?? {};
    if (days.ymd !== undefined || days.dmy === days.mdy) return days.ymd ?? days.dmy;
    // In a file whose dates have the year first, any other date is damaged. Only its row is rejected, and not the whole
    // file.
    if (this.state.order === "ymd") return undefined;
    const shown = orderShownBy(spelled);
    const order = (this.state.order ??= shown ?? this.#assumedOrderFor(text));
    if (shown && shown !== order) {
      throw new UnreadableError(
        `its dates disagree on whether the day or the month comes first; ${ORDER_ADVICE}, or split the file`,
      );
    }
    return days[order];
  }

  /** Returns the order to use when no date has shown it: the setting's, or month first for an American spelling. */
  #assumedOrderFor(text: string): DateOrder {
    const { dateOrder } = this.settings;
    if (dateOrder === "mdy" || dateOrder === "dmy") return dateOrder;
    if (!AMERICAN.test(text)) throw new UnreadableError(`its day and month cannot be told apart; ${ORDER_ADVICE}`);
    this.sink.warn(
      "its first dates do not tell day from month, and were read month first, as their spelling is American; if that is wrong, set dateOrder (--date-order) to dmy",
    );
    return "mdy";
  }
}

/** Returns "dmy" or "mdy" if a date is valid in that order alone, and undefined if it does not settle the order. */
function orderShownBy(spelled: SpelledTime | undefined): DateOrder | undefined {
  const [order, other] = Object.keys(spelled?.days ?? {}) as DateOrder[];
  return other || order === "ymd" ? undefined : order;
}

/** Returns the decimal mark that a number proves, or undefined if it proves none. */
function decimalMarkShownBy(number: string): string | undefined {
  const marks = /^-?\d[\d.,\s'’]*(e[+-]?\d+)?$/i.test(number) ? number.replace(/[^.,]/g, "") : "";
  const last = marks.at(-1);
  if (!last || AMBIGUOUS_NUMBER.test(number)) return undefined;
  if (marks.indexOf(last) === marks.length - 1) return last;
  // A mark that occurs more than once separates thousands, so the other mark is the decimal one.
  return last === "." ? "," : ".";
}
