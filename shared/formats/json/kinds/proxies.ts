// Recognises the JSON access logs of Caddy and Traefik, for kind-of.ts, and says which of their members fills each
// column.
//
// A "member" is a key of a JSON record, with its value. `extra` is the JSON column for values that have no column of
// their own.
import { HOUR_MS, isPlausibleTime, MINUTE_MS } from "../../../base/calendar.js";
import { Rejection } from "../../format.js";
import { quoted } from "../../lines.js";
import { parseUnambiguousTime } from "../../spelled-times.js";
import type { JsonRecord } from "../record.js";
import { objectIn, textIn } from "../values.js";
import { hostIn, webKind, type WebMembers } from "./web.js";

/**
 * Creates a function that parses the time in the first of the named members that a record has, and keeps that member
 * out of `extra`. The function returns undefined if the record has none of them.
 */
export const timeFrom =
  (...names: string[]) =>
  (members: WebMembers): number | Rejection | undefined => {
    const name = names.find((candidate) => members.text(candidate));
    if (name === undefined) return undefined;
    const text = members.text(name)!;
    // A Unix time of any precision starts with ten digits of seconds. The digits after those are the fraction.
    const [, seconds, fraction = ""] = /^(\d{10})\.?(\d*)$/.exec(text) ?? [];
    const time = seconds ? Number(seconds + fraction.padEnd(3, "0").slice(0, 3)) : parseUnambiguousTime(text);
    members.remove(name);
    return isPlausibleTime(time) ? time : new Rejection(`${quoted(text)} is not a time`);
  };

export const isCaddyRequest = (record: JsonRecord): boolean =>
  record.has("request/uri") && record.has("status") && /^http\.log\.access/.test(textIn(record.at("logger")) ?? "");

/** Creates a function that returns a request header from Caddy's `headers`, where each header is an array of values. */
const header = (name: string) => (members: WebMembers) => {
  const values = objectIn(members.value("headers"))[name];
  return Array.isArray(values) ? values.join(", ") : values;
};

export const CADDY = webKind({
  name: "Caddy",
  within: "request",
  timeOf: timeFrom("ts"),
  fields: {
    method: "method",
    host: "host",
    uri: { name: "uri", spelling: "url" },
    status: "status",
    durationMs: [{ name: caddySeconds, unit: "s" }, (members) => parseGoDuration(members.text("duration") ?? "")],
    bytesSent: "size",
    bytesReceived: "bytes_read",
    clientIp: ["client_ip", "remote_ip", "remote_addr"],
    forwardedFor: header("X-Forwarded-For"),
    username: "user_id",
    userAgent: header("User-Agent"),
    referrer: header("Referer"),
    protocol: "proto",
  },
});

/**
 * Returns Caddy's `duration` if it is in seconds, which is the default and has a fraction. A whole number other than 0
 * could be milliseconds or nanoseconds, so it gives a warning and undefined.
 */
function caddySeconds(members: WebMembers): number | undefined {
  const duration = members.number("duration");
  if (!duration || !Number.isInteger(duration)) return duration;
  members.sink.warn(
    "a duration that is a whole number has no certain unit, so it is kept in `extra` and not counted; set Caddy's duration_format to seconds or string",
  );
  return undefined;
}

const MS_PER_UNIT: Record<string, number> = { h: HOUR_MS, m: MINUTE_MS, s: 1e3, ms: 1, µs: 1e-3, us: 1e-3, ns: 1e-6 };

/** Parses a Go duration such as `1m32.05s`, and returns milliseconds, or undefined if the text is not one. */
function parseGoDuration(text: string): number | undefined {
  const parts = [...text.matchAll(/([\d.]+)(h|ms|m|s|[µu]s|ns)/gy)];
  if (parts.length === 0 || parts.map(([part]) => part).join("") !== text) return undefined;
  return Math.round(parts.reduce((ms, [, count, unit]) => ms + Number(count) * MS_PER_UNIT[unit!]!, 0) * 1e6) / 1e6;
}

export const isTraefikRequest = (record: JsonRecord): boolean =>
  record.has("DownstreamStatus") && record.has("RequestPath");

export const TRAEFIK = webKind({
  name: "Traefik",
  timeOf: timeFrom("StartUTC", "StartLocal"),
  fields: {
    method: "RequestMethod",
    host: ["RequestHost", "RequestAddr"],
    uri: { name: "RequestPath", spelling: "url" },
    status: "DownstreamStatus",
    durationMs: { name: "Duration", unit: "ns" },
    bytesSent: "DownstreamContentSize",
    bytesReceived: "RequestContentSize",
    clientIp: ["ClientHost", "ClientAddr"],
    forwardedFor: "request_X-Forwarded-For",
    username: "ClientUsername",
    userAgent: "request_User-Agent",
    referrer: "request_Referer",
    cookie: "request_Cookie",
    protocol: "RequestProtocol",
    serverName: hostIn("ServiceAddr"),
  },
});
