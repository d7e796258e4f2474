// Parses the tail of an NCSA access log line, which is the text after the status and the size, for ncsa.ts. The file
// does not declare what the tail holds, so it is compared with the tails that common servers write. Those are given as
// directives: format strings in the syntax of nginx's `log_format`.
//
// The "open row" is the row being built. `extra` is the JSON column for values that have no column of their own.
import { hasAddress } from "../../rows/addresses.js";
import type { BatchBuilder } from "../../rows/builder.js";
import { parseDirective } from "../../base/directive.js";
import { Rejection } from "../format.js";
import { present } from "../lines.js";
import { Layout, unescaped } from "./layout.js";

/** The quoted request headers with which a tail may start, in their order. */
const HEADERS = [
  { column: "referrer", format: ' "$http_referer"' },
  { column: "userAgent", format: ' "$http_user_agent"' },
  { column: "forwardedFor", format: ' "$http_x_forwarded_for"' },
] as const;

const INGRESS = " $request_length $request_time [$proxy_upstream_name]";
const UPSTREAM = " $upstream_addr $upstream_response_length $upstream_response_time $upstream_status";

/** The known tails of ingress-nginx, Traefik and nginx. A tail is listed before any shorter one that is its prefix. */
const KNOWN_TAILS = [
  `${INGRESS} [$proxy_alternative_upstream_name]${UPSTREAM} $req_id`,
  `${INGRESS}${UPSTREAM} $req_id`,
  `${INGRESS}${UPSTREAM}`,
  ' $request_count "$router" "$server_url" ${time_taken_ms}ms',
  " $request_time $upstream_response_time $pipe",
  " $request_time $upstream_response_time",
  " $request_time",
  ' "$request_time"',
].map((format) => ({ format, layout: new Layout(parseDirective(format)) }));

/** Matches an nginx duration: seconds with three decimals. The limit of six digits rules out nginx's timestamps. */
const SECONDS = /^\d{1,6}\.\d{3}$/;
/** Matches spaces and a quoted value. The closing quote is optional, because servers truncate long lines. */
const QUOTED = / +"([^"\\]*(?:\\.?[^"\\]*)*)"?/y;
/** Matches a word or a quoted value, with an optional `key=` or `key:` before it. */
const WORD = /(?:([\w-]+)[=:])?(?:"([^"]*)"?|([^\s",;|]+))/g;
const DURATION_KEY = /^(rt|req(uest)?[-_]?time)$/i;
const HOST_KEY = /^(v?host|http_host|sn|server_name)$/i;

/** What `addTail` learned about a tail. */
export interface Tail {
  /**
   * The directive that describes the tail, if all of the tail was understood. ncsa.ts builds a fast scanner from it.
   */
  readonly format?: string | undefined;
  /** Whether the row has no duration, while the tail has a number of unknown meaning that might be one. */
  readonly hasUnreadNumber?: boolean;
}

/** Stores the values of a line's tail in the open row. Text that is not understood is kept too: see `addUnread`. */
export function addTail(row: BatchBuilder, text: string): Tail | Rejection {
  let [end, headers] = [0, ""];
  for (const { column, format } of HEADERS) {
    const value = quotedAt(text, end);
    // nginx has X-Forwarded-For in third place, but other servers may have anything there, so it must hold an address.
    if (value === undefined || (column === "forwardedFor" && present(value) && !hasAddress(value))) break;
    row.set(column, present(unescaped(value)));
    [end, headers] = [QUOTED.lastIndex, headers + format];
  }
  if (end === text.length) return { format: headers };

  // Some formats have one more quoted header before their durations, so the known tails are also tried after it.
  for (const start of quotedAt(text, end) === undefined ? [end] : [end, QUOTED.lastIndex]) {
    for (const { format, layout } of KNOWN_TAILS) {
      const match = layout.match(text.slice(start));
      if (!match || !/^( |$)/.test(match.rest) || !hasPlausibleDuration(layout, match.values)) continue;
      const unread = (text.slice(end, start) + match.rest).trim();
      const rejection = layout.fill(row, match.values);
      addUnread(row, unread);
      return rejection ?? { format: unread ? undefined : headers + format };
    }
  }
  const rest = text.slice(end).trim();
  const hasNumber = addNamedValues(row, rest);
  addUnread(row, rest);
  return { hasUnreadNumber: hasNumber && Number.isNaN(row.numberOf("durationMs")) };
}

/**
 * Returns the quoted value at an offset, or undefined if there is none. `QUOTED.lastIndex` is left at the value's end.
 */
function quotedAt(text: string, at: number): string | undefined {
  QUOTED.lastIndex = at;
  return QUOTED.exec(text)?.[1];
}

/** Returns false if the layout has `$request_time` and the matched value does not look like an nginx duration. */
function hasPlausibleDuration({ directive: { variables } }: Layout, values: readonly string[]): boolean {
  return !variables.includes("request_time") || SECONDS.test(values[variables.indexOf("request_time")]!);
}

/** Reads words such as `rt=0.020`, `host=example.com` and a last `20ms`, and returns whether any word is a number. */
function addNamedValues(row: BatchBuilder, text: string): boolean {
  let hasNumber = false;
  for (const [, key = "", inQuotes, value = inQuotes!] of text.matchAll(WORD)) {
    if (DURATION_KEY.test(key) && SECONDS.test(value)) row.set("durationMs", value, "s");
    if (HOST_KEY.test(key) && !row.textOf("host")) row.put({ column: "host" }, present(value));
    hasNumber ||= /^[[(*]*\d+([./]\d+)?([mµun]?s)?[\])*]*$/.test(value);
  }
  if (Number.isNaN(row.numberOf("durationMs"))) row.set("durationMs", /(?:^| )(\d+(?:\.\d+)?)ms$/.exec(text)?.[1]);
  return hasNumber;
}

/** Stores text that was not understood: in `cookie` if it looks like a quoted cookie, and in `extra` if not. */
function addUnread(row: BatchBuilder, text: string): void {
  // Apache's and NCSA's own extensions put the cookie here, with nothing to mark it as one.
  if (/^"[^"=]*=/.test(text)) row.set("cookie", text.replace(/^"|"$/g, ""));
  else row.addExtra("rest", text);
}
