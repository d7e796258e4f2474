// Recognises and maps nginx access logs in JSON, for kind-of.ts. The keys of such a log are chosen by whoever
// configured nginx. Nearly everyone uses the names of nginx's variables, or one of a few common alternatives.
//
// `extra` is the JSON column for values that have no column of their own.
import type { JsonRecord } from "../record.js";
import { timeFrom } from "./proxies.js";
import { webKind, type WebMembers } from "./web.js";

/** The keys that may hold the requested path. */
const PATH_KEYS = ["request", "request_uri", "uri", "path"];
/** Keys that nginx logs usually have, and that few other programs write. */
const TYPICAL_KEY_LIST =
  "remote_addr remote_user request_time request_method body_bytes_sent http_user_agent time_local time_iso8601";
const TYPICAL_KEYS = TYPICAL_KEY_LIST.split(" ");

/** Returns whether a record has a status, a key that is typical of nginx, and a path. */
export const isNginxRequest = (record: JsonRecord): boolean =>
  (record.hasText("status") || record.hasText("response")) &&
  TYPICAL_KEYS.some((key) => record.has(key)) &&
  // The path may be empty, because nginx also logs a client that sent no request.
  PATH_KEYS.some((key) => typeof record.at(key) === "string");

const REQUEST_LINE = /^([A-Z][\w-]*) (.+?)(?: (HTTP\/[\d.]+))?$/;

/** Creates a function that returns one part of the member `request`: 1 is the method, 2 the URL, and 3 the protocol. */
const inRequestLine = (part: number) => (members: WebMembers) =>
  REQUEST_LINE.exec(members.text("request") ?? "")?.[part];

/** Common keys for a duration whose unit is not known. */
const OTHER_DURATIONS = ["duration", "responsetime", "response_time", "latency", "elapsed"];

/**
 * Warns if the record has a duration under one of `OTHER_DURATIONS`. `NGINX` lists this as the fallback for
 * `durationMs`, so it runs only when `request_time` gave no value.
 */
function warnOfUnknownUnit(members: WebMembers): void {
  if (!OTHER_DURATIONS.some((name) => members.number(name) !== undefined)) return;
  members.sink.warn(
    "a duration is not named request_time, so its unit is not known and it is kept in `extra`; set logFormat (--log-format) to count it",
  );
}

/** The kind of record, with the keys that may fill each column, best first. */
export const NGINX = webKind({
  name: "nginx",
  timeOf: timeFrom("msec", "time_iso8601", "time_local", "time", "timestamp", "@timestamp"),
  fields: {
    method: ["request_method", "method", inRequestLine(1)],
    host: ["host", "http_host", "vhost", "server_name"],
    // `request_uri` and the request line are preferred, because nginx's `$uri` is the path after rewriting.
    uri: [
      { name: "request_uri", spelling: "url" },
      { name: inRequestLine(2), spelling: "url" },
      { name: "uri", spelling: "url" },
      { name: "path", spelling: "url" },
      { name: (members) => /^\/.*/.exec(members.text("request") ?? "")?.[0], spelling: "url" },
    ],
    query: ["args", "query_string", "request_query"],
    status: ["status", "response"],
    durationMs: [{ name: "request_time", unit: "s" }, warnOfUnknownUnit],
    bytesSent: ["body_bytes_sent", "bytes_sent", "bytes"],
    bytesReceived: "request_length",
    clientIp: ["remote_addr", "remote_ip", "client_ip", "client"],
    forwardedFor: ["http_x_forwarded_for", "x_forwarded_for"],
    username: "remote_user",
    userAgent: ["http_user_agent", "user_agent", "agent"],
    referrer: ["http_referer", "http_referrer", "referer", "referrer"],
    cookie: "http_cookie",
    protocol: ["server_protocol", "request_proto", inRequestLine(3)],
    serverName: "hostname",
    serverIp: "server_addr",
    serverPort: "server_port",
  },
});
