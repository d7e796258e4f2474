// nginx's JSON has the keys that its user chose. Nearly all choose the names of the variables, or a few known others.
import type { JsonRecord } from "../record.js";
import { timeFrom } from "./proxies.js";
import { webKind, type WebMembers } from "./web.js";

const TARGETS = ["request", "request_uri", "uri", "path"];
/** Keys that few other programs write. */
const OWN_KEYS =
  "remote_addr remote_user request_time request_method body_bytes_sent http_user_agent time_local time_iso8601";
const SIGNS = OWN_KEYS.split(" ");

export const isNginxRequest = (record: JsonRecord): boolean =>
  (record.hasText("status") || record.hasText("response")) &&
  SIGNS.some((key) => record.has(key)) &&
  // A client that sent no request still gets a line.
  TARGETS.some((key) => typeof record.at(key) === "string");

const REQUEST_LINE = /^([A-Z][\w-]*) (.+?)(?: (HTTP\/[\d.]+))?$/;

const inRequestLine = (part: number) => (members: WebMembers) =>
  REQUEST_LINE.exec(members.text("request") ?? "")?.[part];

const OTHER_DURATIONS = ["duration", "responsetime", "response_time", "latency", "elapsed"];

function warnOfUnit(members: WebMembers): void {
  if (!OTHER_DURATIONS.some((name) => members.number(name) !== undefined)) return;
  members.sink.warn(
    "a duration is not named request_time, so its unit is not known and it is kept in `extra`; set logFormat (--log-format) to count it",
  );
}

export const NGINX = webKind({
  name: "nginx",
  timeOf: timeFrom("msec", "time_iso8601", "time_local", "time", "timestamp", "@timestamp"),
  fields: {
    method: ["request_method", "method", inRequestLine(1)],
    host: ["host", "http_host", "vhost", "server_name"],
    // `$uri` is the path after rewriting.
    uri: [
      { name: "request_uri", spelling: "url" },
      { name: inRequestLine(2), spelling: "url" },
      { name: "uri", spelling: "url" },
      { name: "path", spelling: "url" },
      { name: (members) => /^\/.*/.exec(members.text("request") ?? "")?.[0], spelling: "url" },
    ],
    query: ["args", "query_string", "request_query"],
    status: ["status", "response"],
    durationMs: [{ name: "request_time", unit: "s" }, warnOfUnit],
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
