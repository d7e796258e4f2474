// The NCSA common and combined formats, as Apache, nginx and IIS write them.
import { dayAt, timeOfDay, zoneOffset } from "../base/calendar.js";
import { visitorIn } from "../rows/addresses.js";
import type { BatchBuilder } from "../rows/builder.js";
import { type Format, NO_STATE, Rejection } from "./format.js";
import { LineReader } from "./line-reader.js";
import { mostOf, present, withoutComments } from "./lines.js";

const STAMP = / \[(\d\d?)\/([a-z]{3})\/(\d{4}):(\d\d):(\d\d):(\d\d)(?:\.(\d{1,9}))?(?: ([+-][\d:]{4,5}))?\] +"/i;
const RESULT = /(?<![^\\]\\)" +(\d{3}|-) +(\d{1,15}|-)(?=\s|$)/;
/** The closing quote is optional, since servers cut long lines short. */
const QUOTED = / +"([^"\\]*(?:\\.?[^"\\]*)*)"?/y;
const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

export const ncsa: Format<null> = {
  name: "NCSA",
  detect: (lines) => (mostOf(withoutComments(lines), (line) => STAMP.test(line)) ? NO_STATE : undefined),
  createReader: (_, sink, settings) => new LineReader({ parse, state: () => NO_STATE }, sink, settings),
};

function parse(line: string, row: BatchBuilder): "row" | "directive" | Rejection {
  if (line.startsWith("#")) return "directive";
  const stamp = STAMP.exec(line);
  if (!stamp) return new Rejection("no time in brackets, followed by a request in quotes");
  const [, day, month, year, hour, minute, second, fraction, zone] = stamp;
  const time =
    dayAt(Number(year), MONTHS.indexOf(month!.toLowerCase()) + 1, Number(day)) +
    timeOfDay(Number(hour), Number(minute), Number(second), fraction) -
    zoneOffset(zone);
  if (!row.set("time", time)) return new Rejection("the time is not on the calendar");

  const rest = line.slice(stamp.index + stamp[0].length);
  const result = RESULT.exec(rest);
  if (!result) return new Rejection("no status and size after the request");
  addClient(row, line.slice(0, stamp.index));
  addRequest(row, rest.slice(0, result.index));
  row.set("status", result[1]);
  row.set("bytesSent", result[2]);
  addHeaders(row, rest.slice(result.index + result[0].length));
  return "row";
}

/** `client ident user`, where the client may be a list of proxies and the user may have spaces. */
function addClient(row: BatchBuilder, text: string): void {
  const words = text.split(" ").filter(Boolean);
  const ident = words.includes("-", 1) ? words.indexOf("-", 1) : Math.max(1, words.length - 2);
  const client = present(words.slice(0, ident).join(" "));
  row.set("username", present(words.slice(ident + 1).join(" ")));
  row.set("clientIp", ident === 1 ? client : (visitorIn(client) ?? client));
  if (ident > 1) row.set("forwardedFor", client);
}

/** Adds nothing if a client sent something that is not HTTP. */
function addRequest(row: BatchBuilder, text: string): void {
  const words = text.split(" ");
  const protocol = words.length > 2 && /^[A-Z]+\/[\d.]+$/.test(words.at(-1)!) ? words.pop() : undefined;
  const [method, ...target] = words;
  if (target.length === 0 || !/^[\w-]+$/.test(method!)) return;
  row.set("method", method);
  row.set("protocol", protocol);
  row.put({ column: "uri", spelling: "withQuery" }, target.join(" "));
}

function addHeaders(row: BatchBuilder, text: string): void {
  let end = 0;
  for (const column of ["referrer", "userAgent", "forwardedFor"] as const) {
    QUOTED.lastIndex = end;
    const value = QUOTED.exec(text)?.[1];
    if (value === undefined) break;
    // In third place nginx has X-Forwarded-For; other servers have anything.
    if (column === "forwardedFor" && present(value) && !visitorIn(value)) break;
    row.set(column, present(value.replace(/\\(["\\])/g, "$1")));
    end = QUOTED.lastIndex;
  }
  const rest = text.slice(end).trim();
  // Apache's and NCSA's own extensions put the cookie here, with nothing to mark it as one.
  if (/^"[^"=]*=/.test(rest)) row.set("cookie", rest.replace(/^"|"$/g, ""));
  else row.addExtra("rest", rest);
}
