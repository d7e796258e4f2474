// IIS's own format: fifteen values, each followed by a comma, with the date as the server's locale writes it.
import { dayAt, hourOf, timeOfDay } from "../base/calendar.js";
import { SHAPE_OF_COLUMN } from "../rows/addresses.js";
import type { BatchBuilder } from "../rows/builder.js";
import { fieldsIn } from "../rows/field-map.js";
import { UnreadableError } from "../input/unreadable.js";
import type { Settings } from "../base/settings.js";
import { LocalClock } from "../base/time-zone.js";
import { type Format, Rejection } from "./format.js";
import { removeFtpLogin } from "./ftp.js";
import { LineReader } from "./line-reader.js";
import { mostOf, present, quoted, withoutComments } from "./lines.js";

type DateOrder = NonNullable<Settings["dateOrder"]>;

interface State {
  readonly order: DateOrder | null;
  /** See `LocalClock`. */
  readonly previous?: number | undefined;
}

const VALUE_COUNT = 15;
/** By position. The date and the time are values 2 and 3. */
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
});
const DATE = /^(\d{1,4})([-/.])(\d\d?)\2(\d{1,4})$/;
const SECOND_ROW = /, [\d./-]{6,10}, \d\d?:\d\d:\d\d/;
const TIME = /^(\d\d?):(\d\d):(\d\d)(?: ?([AP]M))?$/i;

export const iisNative: Format<State> = {
  name: "IIS native",

  detect(lines, settings) {
    if (!mostOf(withoutComments(lines), isRow)) return undefined;
    const orders = lines.filter(isRow).map((line) => possibleOrders(valuesOf(line)[2]!));
    return { order: settings.dateOrder ?? orders.find((possible) => possible.length === 1)?.[0] ?? null };
  },

  createReader({ order, previous }, sink, settings) {
    const clock = new LocalClock(settings.timeZone, sink, previous);

    function dayOf(date: string): number {
      if (order) return dayIn(order, date);
      const possible = possibleOrders(date);
      if (possible.length === 1) order = possible[0]!;
      const days = new Set(possible.map((candidate) => dayIn(candidate, date)));
      if (days.size <= 1) return [...days][0] ?? NaN;
      throw new UnreadableError("its day and month cannot be told apart; set dateOrder (--date-order) to mdy or dmy");
    }

    return new LineReader(
      { parse: (line, row) => parse(line, row, dayOf, clock), state: () => ({ order, previous: clock.previous }) },
      sink,
      settings,
    );
  },
};

const valuesOf = (line: string): string[] => line.trimEnd().replace(/,$/, "").split(", ");

function isRow(line: string): boolean {
  const values = valuesOf(line);
  return values.length >= VALUE_COUNT && DATE.test(values[2]!) && TIME.test(values[3]!);
}

function possibleOrders(date: string): DateOrder[] {
  const candidates: DateOrder[] = /^\d{4}/.test(date) ? ["ymd"] : date.includes(".") ? ["dmy"] : ["mdy", "dmy"];
  return candidates.filter((order) => !Number.isNaN(dayIn(order, date)));
}

function dayIn(order: DateOrder, date: string): number {
  const [, first, , second, third] = DATE.exec(date) ?? [];
  const part = (letter: string): number => Number([first, second, third][order.indexOf(letter)]);
  const year = part("y");
  return dayAt(year < 70 ? year + 2000 : year < 100 ? year + 1900 : year, part("m"), part("d"));
}

function parse(
  line: string,
  row: BatchBuilder,
  dayOf: (date: string) => number,
  localClock: LocalClock,
): "row" | "directive" | Rejection {
  if (line.startsWith("#")) return "directive";
  const values = valuesOf(line);
  if (values.length < VALUE_COUNT) return new Rejection(`${values.length} values, where the format has ${VALUE_COUNT}`);
  const [date = "", clock = ""] = values.slice(2, 4).map(present);
  const [, hour, minute, second, half] = TIME.exec(clock) ?? [];
  const time = dayOf(date) + timeOfDay(hourOf(Number(hour), half), Number(minute), Number(second));
  if (!row.set("time", localClock.toUtc(time)))
    return new Rejection(`${quoted(`${date} ${clock}`)} is not a date and time`);

  if (SECOND_ROW.test(values.slice(VALUE_COUNT - 1).join(", "))) return new Rejection("two requests share this line");
  // The query comes last, and may have commas of its own.
  values.push(values.splice(VALUE_COUNT - 1).join(", "));
  for (const field of FIELDS) {
    const value = present(values[field.name]);
    if (!value || row.put(field, value)) continue;
    if (!SHAPE_OF_COLUMN[field.column])
      return new Rejection(`${quoted(value)} is not a valid duration, size or status`);
    row.addExtra(field.column, value);
  }
  removeFtpLogin(row);
  return "row";
}
