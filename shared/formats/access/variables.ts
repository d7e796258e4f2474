// Describes the variables of an access log's format string, such as `$status`: which column each fills, and what its
// values look like. The names are nginx's; base/directive.ts translates Apache's and Tomcat's codes to them, and adds
// names where nginx has none. layout.ts uses this to match lines.
//
// A "literal" is the fixed text between two variables. A "shape" describes what a variable's values look like.
import type { FieldMap } from "../../rows/field-map.js";

/** The variables that fill each column, best first. */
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

/** The source of a regular expression for a time such as `02/Mar/2026:08:00:01 +0100`. */
export const NCSA_TIME = String.raw`\d\d?/[A-Za-z]{3}/\d{4}:\d\d:\d\d:\d\d(?:\.\d{1,9})?(?: [+-]\d\d:?\d\d)?`;

/** What a variable's values look like. A variable without a shape takes all text up to the literal that follows it. */
export interface Shape {
  /** The characters that a value consists of, written as inside the brackets of a regular expression. */
  readonly characters?: string;
  /** The source of a regular expression for a value. If it is given, `patternOf` prefers it to `characters`. */
  readonly pattern?: string;
  /** Whether there may be several values, as after a retry or behind proxies: `0.024, 0.004` or `0.024 : 0.004`. */
  readonly isList?: boolean;
}

/** The shapes of variables, each with a pattern for the names that it applies to. The first match wins. */
const SHAPES: readonly (readonly [names: RegExp, shape: Shape])[] = [
  [/^time_local$/, { pattern: NCSA_TIME }],
  [/^time_iso8601$/, { pattern: String.raw`\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:?\d\d)?` }],
  [/^time_year$/, { pattern: String.raw`(?:19|20)\d\d|\d\d` }],
  [/^time_(month|day|hour|minute|second)$/, { pattern: String.raw` ?\d\d?` }],
  [/^time_(month_name|half|weekday)$/, { characters: "A-Za-z" }],
  [/^time_zone$/, { pattern: String.raw`Z|[+-]\d\d(?::?\d\d)?` }],
  // nginx always writes the decimal point. Requiring it keeps Apache's whole microseconds from being read as seconds.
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

/**
 * The shape of a host before `:port`. The host may be an IPv6 address, which nginx puts in brackets and Apache does
 * not.
 */
const HOST_BEFORE_PORT: Shape = {
  characters: String.raw`^\s:[`,
  pattern: String.raw`\[[\da-f:.]+\]|(?=[\da-f:]{0,39}::)[\da-f:]{2,39}(?=:)|[^\s:[]*`,
};

/**
 * Returns the shape of a variable's values, or undefined if a value simply ends at the next literal or the line's end.
 * @param next The literal text that follows the variable. It is empty if another variable follows directly.
 */
export function shapeOf(name: string, next: string, isLast: boolean): Shape | undefined {
  const shape = SHAPES.find(([names]) => names.test(name))?.[1];
  // A list's shape applies only if white space or the line's end follows. Before any other literal, such as a quote,
  // the value simply runs up to that literal.
  if (shape?.isList && (next || isLast)) return /^\s|^$/.test(next) ? shape : undefined;
  if (shape) return shape;
  if (name === "request" && next.startsWith(" ")) return { pattern: String.raw`[\w-]+ \S+ [A-Z]+/[\d.]+|\S*` };
  if (name.endsWith("_addr") && next.startsWith(":")) return { pattern: String.raw`[\da-f:.]+(?=:)` };
  if (/^(host|server_name)$/.test(name) && next.startsWith(":")) return HOST_BEFORE_PORT;
  if (next || isLast) return undefined;
  return { characters: name.endsWith("uri") ? String.raw`^?\s"` : String.raw`^/?\s"` };
}

/** Compiles a shape to a sticky regular expression. Except in a list, a dash for a missing value matches too. */
export function patternOf({ characters, pattern = `[${characters}]*`, isList }: Shape): RegExp {
  return new RegExp(isList ? `${pattern}(?:(?:, ?| : )${pattern})*` : `-(?!\\d)|${pattern}`, "y");
}
