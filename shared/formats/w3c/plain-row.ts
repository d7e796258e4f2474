// The plain path: any line, to the same row that the kernel gives for a usual one.
import { isPlausibleTime, parseTimestamp, startOfDay, timeOfDay } from "../../calendar.js";
import type { WebRow } from "../../columns/tables.js";
import { MAX_DURATION_MS } from "../../summary/buckets.js";
import { unbracketed } from "../addresses.js";
import { Rejection } from "../format.js";
import { quoted } from "../lines.js";
import { present, splitTarget, withoutFtpLogin, withSpaces } from "../web-rows.js";
import type { Header } from "./header.js";
import { extraOf, type Meaning, NUMBER_COLUMNS, type NumberColumn } from "./layout.js";
import { valuesOf } from "./values.js";

export const NO_FIELDS_ADVICE = "name the fields in the setting fields (--fields)";

const PATTERNS: Record<NumberColumn, RegExp> = {
  status: /^\d{1,3}$/,
  durationMs: /^\d{1,15}(\.\d+)?$/,
  bytesSent: /^\d{1,15}$/,
  bytesReceived: /^\d{1,15}$/,
  subStatus: /^\d{1,9}$/,
  win32Status: /^-?\d{1,15}$/,
  serverPort: /^\d{1,9}$/,
};

/** No figure depends on these, so an odd value goes to `extra` and the request still counts. */
const INCIDENTAL = new Set<NumberColumn>(["subStatus", "win32Status", "serverPort"]);

export function parseRow(line: string, header: Header): WebRow | Rejection {
  const { layout } = header;
  if (!layout) return new Rejection(`no #Fields line comes before it; ${NO_FIELDS_ADVICE}`);
  const { fields, at } = layout;
  const values = valuesOf(line, fields.length);
  if (values.length !== fields.length)
    return new Rejection(`${values.length} values, but #Fields has ${fields.length}`);
  const get = (meaning: Meaning): string | undefined =>
    at[meaning] === undefined ? undefined : present(values[at[meaning]]);

  const numbers: Partial<Record<NumberColumn, number>> = {};
  let { extras } = layout;
  for (const column of NUMBER_COLUMNS) {
    const value = get(column);
    if (value === undefined) continue;
    const number = Number(column === "durationMs" && layout.isCloudFront ? `${value}e3` : value);
    if (PATTERNS[column].test(value) && (column !== "durationMs" || number <= MAX_DURATION_MS))
      numbers[column] = number;
    else if (INCIDENTAL.has(column)) extras = [...extras, at[column]!];
    else return new Rejection(`${quoted(value)} is not a valid ${fields[at[column]!]}`);
  }

  const time = timeOf(header, get("date"), get("clock"));
  if (time instanceof Rejection) return time;
  const target = splitTarget(get("target"));
  const userAgent = get("userAgent");
  return withoutFtpLogin({
    time,
    method: get("method"),
    uri: get("uri") ?? target.uri,
    query: get("query") ?? target.query,
    clientIp: unbracketed(get("clientIp") ?? ""),
    forwardedFor: get("forwardedFor"),
    username: get("username"),
    userAgent: userAgent && !layout.isCloudFront ? withSpaces(userAgent) : userAgent,
    referrer: get("referrer"),
    cookie: get("cookie"),
    host: get("host"),
    protocol: get("protocol"),
    site: get("site"),
    serverName: get("serverName"),
    serverIp: unbracketed(get("serverIp") ?? ""),
    extra: extraOf(layout, extras, (position) => present(values[position])),
    ...numbers,
  });
}

function timeOf(header: Header, date = "-", clock = "-"): number | Rejection {
  const { at } = header.layout!;
  const [, hour, minute, second = 0, fraction] = /^(\d\d?):(\d\d)(?::(\d\d)(?:\.(\d*))?)?$/.exec(clock) ?? [];
  const sinceMidnight = at.clock === undefined ? 0 : timeOfDay(Number(hour), Number(minute), Number(second), fraction);
  if (Number.isNaN(sinceMidnight)) return new Rejection(`${quoted(clock)} is not a time of day`);

  let time: number;
  if (at.date === undefined) {
    time = at.clock === undefined ? startOfDay(header.state.clock ?? NaN) : header.advanceTo(sinceMidnight);
    if (Number.isNaN(time)) return new Rejection("there is no date field, and no #Date line before it");
  } else {
    time = /^\d{4}[-/]\d\d?[-/]\d\d?$/.test(date) ? parseTimestamp(date) + sinceMidnight : NaN;
  }
  time -= header.offsetMs;
  return isPlausibleTime(time) ? time : new Rejection(`${quoted(date)} is not a date (yyyy-mm-dd)`);
}
