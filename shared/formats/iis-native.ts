// The IIS native log format: fifteen values on a line, each followed by a comma. The time is local, and the date is
// written as the server's locale writes it, so the order of day and month has to be worked out.
import { dayAt, hourOf, timeOfDay } from "../base/calendar.js";
import type { BatchBuilder } from "../rows/builder.js";
import { fieldsIn } from "../rows/field-map.js";
import { UnreadableError } from "../input/unreadable.js";
import type { Settings } from "../base/settings.js";
import { LocalClock } from "../base/time-zone.js";
import { type Format, Rejection } from "./format.js";
import { removeFtpLogin } from "./ftp.js";
import { LineReader } from "./line-reader.js";
import { isTrueOfMost, present, quoted, withoutComments } from "./lines.js";
import { putValue, STRICT_COLUMNS } from "./put-value.js";

type DateOrder = NonNullable<Settings["dateOrder"]>;

interface State {
  /** The order of year, month and day in the file's dates, or null while no date or setting has shown it. */
  readonly order: DateOrder | null;
  /**
   * The time of the previous row. When summer time ends, an hour of local time repeats, and `LocalClock` uses this time
   * to tell which of the two a row is in.
   */
  readonly previous?: number | undefined;
}

const VALUE_COUNT = 15;
/**
 * The position of each column's value in a line, from 0. The date and the time are at positions 2 and 3. The log does
 * not name its fields, so each field is named after its column.
 */
const FIELDS = fieldsIn<number>({
  clientIp: 0,
  username: 1,
  site: 4,
  serverName: 5,
  serverIp: 6,
  durationMs: 7,
  bytesReceived: 8,
  bytesSent: 9,
  status: 10,
  win32Status: 11,
  method: 12,
  uri: 13,
  query: 14,
}).map(({ name: position, column }) => ({ position, field: { name: column, column } }));
const DATE = /^(\d{1,4})([-/.])(\d\d?)\2(\d{1,4})$/;
/** Matches the date and time of another row, which shows that two rows have been joined into one line. */
const SECOND_ROW = /, [\d./-]{6,10}, \d\d?:\d\d:\d\d/;
const TIME = /^(\d\d?):(\d\d):(\d\d)(?: ?([AP]M))?$/i;

/** The IIS native format, as registry.ts lists it. */
export const iisNative: Format<State> = {
  name: "IIS native",

  detect(lines, settings) {
    if (!isTrueOfMost(withoutComments(lines), isRow)) return undefined;
    const orders = lines.filter(isRow).map((line) => possibleOrders(splitValues(line)[2]!));
    return { order: settings.dateOrder ?? orders.find((possible) => possible.length === 1)?.[0] ?? null };
  },

  createReader({ order, previous }, sink, settings) {
    const clock = new LocalClock(settings.timeZone, sink, previous);

    /**
     * Returns the start of a date's day, or NaN if the date is invalid. Remembers the order if this date shows it.
     * @throws UnreadableError if the order is unknown and the date could be either of two days.
     */
    function parseDate(date: string): number {
      if (order) return parseDateInOrder(order, date);
      const possible = possibleOrders(date);
      if (possible.length === 1) order = possible[0]!;
      const days = new Set(possible.map((candidate) => parseDateInOrder(candidate, date)));
      if (days.size <= 1) return [...days][0] ?? NaN;
      throw new UnreadableError("its day and month cannot be told apart; set dateOrder (--date-order) to mdy or dmy");
    }

    return new LineReader(
      { parse: (line, row) => parse(line, row, parseDate, clock), state: () => ({ order, previous: clock.previous }) },
      sink,
      settings,
    );
  },
};

const splitValues = (line: string): string[] => line.trimEnd().replace(/,$/, "").split(", ");

function isRow(line: string): boolean {
  const values = splitValues(line);
  return values.length >= VALUE_COUNT && DATE.test(values[2]!) && TIME.test(values[3]!);
}

/** Returns the orders of year, month and day in which the date is a valid one. */
function possibleOrders(date: string): DateOrder[] {
  const candidates: DateOrder[] = /^\d{4}/.test(date) ? ["ymd"] : date.includes(".") ? ["dmy"] : ["mdy", "dmy"];
  return candidates.filter((order) => !Number.isNaN(parseDateInOrder(order, date)));
}

/** Returns the start of a date's day in milliseconds since 1970, as if it were in UTC, or NaN if it is invalid. */
function parseDateInOrder(order: DateOrder, date: string): number {
  const [, first, , second, third] = DATE.exec(date) ?? [];
  const part = (letter: string): number => Number([first, second, third][order.indexOf(letter)]);
  const year = part("y");
  return dayAt(year < 70 ? year + 2000 : year < 100 ? year + 1900 : year, part("m"), part("d"));
}

/** Parses one line, and stores its values in the row being built. */
function parse(
  line: string,
  row: BatchBuilder,
  parseDate: (date: string) => number,
  localClock: LocalClock,
): "row" | "directive" | Rejection {
  if (line.startsWith("#")) return "directive";
  const values = splitValues(line);
  if (values.length < VALUE_COUNT) return new Rejection(`${values.length} values, where the format has ${VALUE_COUNT}`);
  const [date = "", clock = ""] = values.slice(2, 4).map(present);
  const [, hour, minute, second, half] = TIME.exec(clock) ?? [];
  const time = parseDate(date) + timeOfDay(hourOf(Number(hour), half), Number(minute), Number(second));
  if (!row.set("time", localClock.toUtc(time)))
    return new Rejection(`${quoted(`${date} ${clock}`)} is not a date and time`);

  if (SECOND_ROW.test(values.slice(VALUE_COUNT - 1).join(", "))) return new Rejection("two requests share this line");
  // The query comes last, and may have commas of its own.
  values.push(values.splice(VALUE_COUNT - 1).join(", "));
  for (const { position, field } of FIELDS) {
    const value = present(values[position]);
    if (!value) continue;
    const rejection = putValue(row, field, value, STRICT_COLUMNS.iisNative, "duration, size or status");
    if (rejection) return rejection;
  }
  removeFtpLogin(row);
  return "row";
}
