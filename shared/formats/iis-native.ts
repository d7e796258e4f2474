// IIS's own format: fifteen values, each followed by a comma, with the date as the server's locale writes it.
import { dayAt, hourOf, timeOfDay } from "../calendar.js";
import type { WebRow } from "../columns/tables.js";
import { UnreadableError } from "../input/unreadable.js";
import type { Settings } from "../settings.js";
import { type Format, Rejection } from "./format.js";
import { mostOf, quoted, withoutComments } from "./lines.js";
import { lineReader, present, withoutFtpLogin } from "./web-rows.js";

type DateOrder = NonNullable<Settings["dateOrder"]>;

interface State {
  readonly order: DateOrder | null;
}

const VALUE_COUNT = 15;
const DATE = /^(\d{1,4})([-/.])(\d\d?)\2(\d{1,4})$/;
const TIME = /^(\d\d?):(\d\d):(\d\d)(?: ?([AP]M))?$/i;

export const iisNative: Format<State> = {
  name: "IIS native",

  detect(lines, settings) {
    if (!mostOf(withoutComments(lines), isRow)) return undefined;
    const orders = lines.filter(isRow).map((line) => possibleOrders(valuesOf(line)[2]!));
    return { order: settings.dateOrder ?? orders.find((possible) => possible.length === 1)?.[0] ?? null };
  },

  createReader({ order }, sink, settings) {
    sink.warn("IIS's native format has the server's local time, which is taken as UTC");

    function dayOf(date: string): number {
      if (order) return dayIn(order, date);
      const possible = possibleOrders(date);
      if (possible.length === 1) order = possible[0]!;
      const days = new Set(possible.map((candidate) => dayIn(candidate, date)));
      if (days.size <= 1) return [...days][0] ?? NaN;
      throw new UnreadableError("its day and month cannot be told apart; set dateOrder (--date-order) to mdy or dmy");
    }

    return lineReader(
      (line) => (line.startsWith("#") ? undefined : parse(line, dayOf)),
      () => ({ order }),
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

function parse(line: string, dayOf: (date: string) => number): WebRow | Rejection {
  const values = valuesOf(line);
  if (values.length < VALUE_COUNT) return new Rejection(`${values.length} values, where the format has ${VALUE_COUNT}`);
  const [clientIp, username, date = "", clock = "", site, serverName, serverIp] = values.map(present);
  const [, hour, minute, second, half] = TIME.exec(clock) ?? [];
  const time = dayOf(date) + timeOfDay(hourOf(Number(hour), half), Number(minute), Number(second));
  if (Number.isNaN(time)) return new Rejection(`${quoted(`${date} ${clock}`)} is not a date and time`);

  const numbers = values.slice(7, 12).map(present);
  const wrong = numbers.find((value, index) => value && !(index === 3 ? /^\d{1,3}$/ : /^\d{1,12}$/).test(value));
  if (wrong) return new Rejection(`${quoted(wrong)} is not a valid duration, size or status`);
  const [durationMs, bytesReceived, bytesSent, status, win32Status] = numbers.map((n) => (n ? Number(n) : undefined));
  return withoutFtpLogin({
    time,
    clientIp,
    username,
    site,
    serverName,
    serverIp,
    durationMs,
    bytesReceived,
    bytesSent,
    status,
    win32Status,
    method: present(values[12]),
    uri: present(values[13]),
    query: present(values.slice(14).join(", ")),
  });
}
