// The JSON access logs of Caddy and Traefik.
import { HOUR_MS, isPlausibleTime, MINUTE_MS } from "../../../base/calendar.js";
import { Rejection } from "../../format.js";
import { quoted } from "../../lines.js";
import { unambiguousTimeIn } from "../../spelled-times.js";
import type { JsonRecord } from "../record.js";
import { objectIn, textIn } from "../values.js";
import { hostIn, webKind, type WebMembers } from "./web.js";

/** The time in the first of these members that the record has. */
export const timeFrom =
  (...names: string[]) =>
  (members: WebMembers): number | Rejection | undefined => {
    const name = names.find((candidate) => members.text(candidate));
    if (name === undefined) return undefined;
    const text = members.text(name)!;
    // Seconds, milliseconds or nanoseconds since 1970.
    const [, seconds, fraction = ""] = /^(\d{10})\.?(\d*)$/.exec(text) ?? [];
    const time = seconds ? Number(seconds + fraction.padEnd(3, "0").slice(0, 3)) : unambiguousTimeIn(text);
    members.remove(name);
    return isPlausibleTime(time) ? time : new Rejection(`${quoted(text)} is not a time`);
  };

export const isCaddyRequest = (record: JsonRecord): boolean =>
  record.has("request/uri") && record.has("status") && /^http\.log\.access/.test(textIn(record.at("logger")) ?? "");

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
    durationMs: [{ name: caddySeconds, unit: "s" }, (members) => goDurationIn(members.text("duration") ?? "")],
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

/** Seconds, the default, have nine decimals. Milliseconds and nanoseconds are both whole. */
function caddySeconds(members: WebMembers): number | undefined {
  const duration = members.number("duration");
  if (!duration || !Number.isInteger(duration)) return duration;
  members.sink.warn(
    "a duration that is a whole number has no certain unit, so it is kept in `extra` and not counted; set Caddy's duration_format to seconds or string",
  );
  return undefined;
}

const MS_PER_UNIT: Record<string, number> = { h: HOUR_MS, m: MINUTE_MS, s: 1e3, ms: 1, µs: 1e-3, us: 1e-3, ns: 1e-6 };

/** As in `1m32.05s`. */
function goDurationIn(text: string): number | undefined {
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
