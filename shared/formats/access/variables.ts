// What the variables of a directive mean, and what their values look like.
import type { FieldMap } from "../../rows/field-map.js";

export const VARIABLES: FieldMap<"web_requests"> = {
  method: "request_method",
  uri: [
    { name: "request_uri", spelling: "withQuery" },
    { name: "uri_and_args", spelling: "withQuery" },
    "uri",
    "document_uri",
  ],
  query: ["args", "query_string", "query_with_mark"],
  status: ["status", "original_status"],
  durationMs: [
    { name: "request_time", unit: "s" },
    { name: "time_taken_ns", unit: "ns" },
    { name: "time_taken_us", unit: "us" },
    "time_taken_ms",
    { name: "time_taken_s", unit: "s" },
  ],
  bytesSent: ["bytes_sent", "body_bytes_sent"],
  bytesReceived: ["request_length", "bytes_received"],
  clientIp: [
    "remote_addr",
    "remote_host",
    "the_real_ip",
    "realip_remote_addr",
    "http_x_real_ip",
    "http_cf_connecting_ip",
    "http_true_client_ip",
  ],
  forwardedFor: ["http_x_forwarded_for", "proxy_add_x_forwarded_for"],
  username: "remote_user",
  userAgent: "http_user_agent",
  referrer: "http_referer",
  cookie: "http_cookie",
  host: ["host", "http_host", "server_name"],
  protocol: "server_protocol",
  serverName: "hostname",
  serverIp: "server_addr",
  serverPort: "server_port",
};

export const NCSA_TIME = String.raw`\d\d?/[A-Za-z]{3}/\d{4}:\d\d:\d\d:\d\d(?:\.\d{1,9})?(?: [+-]\d\d:?\d\d)?`;

/** A value is a dash, or a run of `characters`, or what `pattern` matches. Other values end where the next literal starts. */
export interface Shape {
  /** As inside the brackets of a regular expression. */
  readonly characters?: string;
  readonly pattern?: string;
  /** After a retry or behind proxies, there are several: `0.024, 0.004` or `0.024 : 0.004`. */
  readonly isList?: boolean;
}

const SHAPES: readonly (readonly [names: RegExp, shape: Shape])[] = [
  [/^time_local$/, { pattern: NCSA_TIME }],
  [/^time_iso8601$/, { pattern: String.raw`\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:?\d\d)?` }],
  [/^time_year$/, { pattern: String.raw`(?:19|20)\d\d|\d\d` }],
  [/^time_(month|day|hour|minute|second)$/, { pattern: String.raw` ?\d\d?` }],
  [/^time_(month_name|half|weekday)$/, { characters: "A-Za-z" }],
  [/^time_zone$/, { pattern: String.raw`Z|[+-]\d\d(?::?\d\d)?` }],
  // nginx always writes the point, which keeps Apache's microseconds from being taken for its seconds.
  [/^(request_time|msec)$/, { characters: String.raw`\d.`, pattern: String.raw`\d+\.\d+` }],
  [/^time_taken_s$/, { characters: String.raw`\d.` }],
  [
    /^time_(taken|epoch|fraction)|^(original_)?status$|bytes_sent$|^request_(length|count)$|_port$/,
    { characters: "\\d" },
  ],
  [/^upstream_\w+_time$/, { characters: String.raw`\d.\-`, isList: true }],
  [/^upstream_(addr|status|response_length|bytes_\w+)$|forwarded_for$/, { characters: String.raw`^\s,`, isList: true }],
  [/^pipe$/, { characters: ".p" }],
];

/** It may be an IPv6 address, which nginx puts in brackets and Apache does not. */
const HOST_BEFORE_PORT: Shape = {
  characters: String.raw`^\s:[`,
  pattern: String.raw`\[[\da-f:.]+\]|(?=[\da-f:]{0,39}::)[\da-f:]{2,39}(?=:)|[^\s:[]*`,
};

/** @param next The literal that follows the variable, which is empty if another variable does. */
export function shapeOf(name: string, next: string, isLast: boolean): Shape | undefined {
  const shape = SHAPES.find(([names]) => names.test(name))?.[1];
  if (shape?.isList && (next || isLast)) return /^\s|^$/.test(next) ? shape : undefined;
  if (shape) return shape;
  if (name === "request" && next.startsWith(" ")) return { pattern: String.raw`[\w-]+ \S+ [A-Z]+/[\d.]+|\S*` };
  if (name.endsWith("_addr") && next.startsWith(":")) return { pattern: String.raw`[\da-f:.]+(?=:)` };
  if (/^(host|server_name)$/.test(name) && next.startsWith(":")) return HOST_BEFORE_PORT;
  if (next || isLast) return undefined;
  return { characters: name.endsWith("uri") ? String.raw`^?\s"` : String.raw`^/?\s"` };
}

export function patternOf({ characters, pattern = `[${characters}]*`, isList }: Shape): RegExp {
  return new RegExp(isList ? `${pattern}(?:(?:, ?| : )${pattern})*` : `-(?!\\d)|${pattern}`, "y");
}
