// How one file spells its dates and numbers. That depends on who saved it, and no file says.
import { isPlausibleTime } from "../../base/calendar.js";
import type { Settings } from "../../base/settings.js";
import { UnreadableError } from "../../input/unreadable.js";
import { Rejection, type Sink } from "../format.js";
import { quoted } from "../lines.js";
import { type DateOrder, type SpelledTime, spelledTimeIn } from "../spelled-times.js";

/** What the rows so far have shown. */
export interface LocaleState {
  order?: DateOrder | undefined;
  decimalMark?: string | undefined;
}

const ORDER_ADVICE = "set dateOrder (--date-order) to mdy or dmy";
/** With capitals and no leading zeros. Where the day comes first, browsers write `am` or `a.m.`. */
const AMERICAN = /^[1-9]\d?\/[1-9]\d?\/\d{4}, \d\d?:\d\d:[\d.]+\s[AP]M$/;
/** Thousands in one language, and a fraction in another. */
const AMBIGUOUS_NUMBER = /^-?[1-9]\d{0,2}[.,]\d{3}$/;
const NUMBER = /^(-?\d+|-?\d{1,3}(?:_\d\d\d?)*_\d{3})(?:\.\d+)?(?:e[+-]?\d+)?$/i;

export class Locale {
  readonly state: LocaleState;
  /** Where the date has a cell of its own, row after row has the same. */
  #lastDate: { text: string; spelled: SpelledTime | undefined } | undefined;

  constructor(
    state: LocaleState,
    private readonly sink: Pick<Sink, "warn">,
    private readonly settings: Settings,
  ) {
    this.state = { ...state };
  }

  /** The state to start a file in, given the dates and numbers of its first rows. */
  static stateFor(dates: readonly string[], numbers: readonly string[]): LocaleState {
    const spelled = dates.map(spelledTimeIn);
    const isYearFirst = spelled.filter((time) => time?.days?.ymd !== undefined).length > dates.length / 2;
    const order = isYearFirst ? "ymd" : spelled.map(orderShownBy).find(Boolean);
    return { order, decimalMark: numbers.map(decimalMarkShownBy).find(Boolean) };
  }

  /**
   * A date with its clock, as if in UTC, and its zone's offset if it has one.
   * @param clock If it has a cell of its own. Log Parser fills up both cells, so each gives only its own half.
   * @throws UnreadableError if the day is in doubt.
   */
  timeIn(date: string, clock?: string): { time: number; offset: number | undefined } | Rejection {
    if (this.#lastDate?.text !== date) this.#lastDate = { text: date, spelled: spelledTimeIn(date) };
    const { spelled } = this.#lastDate;
    const day = this.#dayIn(spelled, date);
    if (day === undefined) {
      const isCut = /^\d\d:\d\d[.,]\d$/.test(date);
      const isOdd = Object.keys(spelled?.days ?? {}).length > 0;
      const cause = isCut ? ": a spreadsheet has cut it down to minutes" : isOdd ? " like the others, year first" : "";
      return new Rejection(`${quoted(date)} is not a date${cause}`);
    }
    const { sinceMidnight, offset } = (clock === undefined ? spelled : spelledTimeIn(clock)) ?? {};
    const time = day + (sinceMidnight ?? (clock === undefined ? 0 : NaN));
    if (clock === undefined && sinceMidnight === undefined)
      this.sink.warn("some dates have no time, and count at the start of their day");
    return isPlausibleTime(time - (offset ?? 0))
      ? { time, offset }
      : new Rejection(`${quoted(clock ?? date)} is not a time`);
  }

  /**
   * The number as JSON writes it, or nothing if the cell holds none.
   * @param usualMark The decimal mark to assume if nothing shows it.
   */
  numberIn(cell: string, usualMark: string): string | undefined {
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

  #dayIn(spelled: SpelledTime | undefined, text: string): number | undefined {
    const days = spelled?.days ?? {};
    if (days.ymd !== undefined || days.dmy === days.mdy) return days.ymd ?? days.dmy;
    // Among dates with the year first, one of another kind is damaged, and must not cost the whole file.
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

function orderShownBy(spelled: SpelledTime | undefined): DateOrder | undefined {
  const [order, other] = Object.keys(spelled?.days ?? {}) as DateOrder[];
  return other || order === "ymd" ? undefined : order;
}

function decimalMarkShownBy(number: string): string | undefined {
  const marks = /^-?\d[\d.,\s'’]*(e[+-]?\d+)?$/i.test(number) ? number.replace(/[^.,]/g, "") : "";
  const last = marks.at(-1);
  if (!last || AMBIGUOUS_NUMBER.test(number)) return undefined;
  return marks.indexOf(last) === marks.length - 1 ? last : last === "." ? "," : ".";
}
