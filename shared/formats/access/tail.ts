// What comes after the status and the size in an NCSA line. Nothing in the file declares it.
import { hasAddress } from "../../rows/addresses.js";
import type { BatchBuilder } from "../../rows/builder.js";
import { directiveOf } from "../../base/directive.js";
import { Rejection } from "../format.js";
import { present } from "../lines.js";
import { Layout, unescaped } from "./layout.js";

const HEADERS = [
  { column: "referrer", format: ' "$http_referer"' },
  { column: "userAgent", format: ' "$http_user_agent"' },
  { column: "forwardedFor", format: ' "$http_x_forwarded_for"' },
] as const;

const INGRESS = " $request_length $request_time [$proxy_upstream_name]";
const UPSTREAM = " $upstream_addr $upstream_response_length $upstream_response_time $upstream_status";

/** Each comes before those that are its start. */
const KNOWN_TAILS = [
  `${INGRESS} [$proxy_alternative_upstream_name]${UPSTREAM} $req_id`,
  `${INGRESS}${UPSTREAM} $req_id`,
  `${INGRESS}${UPSTREAM}`,
  ' $request_count "$router" "$server_url" ${time_taken_ms}ms',
  " $request_time $upstream_response_time $pipe",
  " $request_time $upstream_response_time",
  " $request_time",
  ' "$request_time"',
].map((format) => ({ format, layout: new Layout(directiveOf(format)) }));

/** Other numbers have a point too, but nginx's durations have three digits after it, and its clock has ten before. */
const SECONDS = /^\d{1,6}\.\d{3}$/;
/** The closing quote is optional, since servers cut long lines short. */
const QUOTED = / +"([^"\\]*(?:\\.?[^"\\]*)*)"?/y;
const WORD = /(?:([\w-]+)[=:])?(?:"([^"]*)"?|([^\s",;|]+))/g;
const DURATION_KEY = /^(rt|req(uest)?[-_]?time)$/i;
const HOST_KEY = /^(v?host|http_host|sn|server_name)$/i;

export interface Tail {
  /** The directive for tails like this one, if all of it is understood. */
  readonly format?: string | undefined;
  readonly hasUnreadNumber?: boolean;
}

export function addTail(row: BatchBuilder, text: string): Tail | Rejection {
  let [end, headers] = [0, ""];
  for (const { column, format } of HEADERS) {
    const value = quotedAt(text, end);
    // In third place nginx has X-Forwarded-For; other servers have anything.
    if (value === undefined || (column === "forwardedFor" && present(value) && !hasAddress(value))) break;
    row.set(column, present(unescaped(value)));
    [end, headers] = [QUOTED.lastIndex, headers + format];
  }
  if (end === text.length) return { format: headers };

  // Some formats have one more header before their times.
  for (const start of quotedAt(text, end) === undefined ? [end] : [end, QUOTED.lastIndex]) {
    for (const { format, layout } of KNOWN_TAILS) {
      const match = layout.match(text.slice(start));
      if (!match || !/^( |$)/.test(match.rest) || !isComplete(layout, match.values)) continue;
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

function quotedAt(text: string, at: number): string | undefined {
  QUOTED.lastIndex = at;
  return QUOTED.exec(text)?.[1];
}

function isComplete({ directive: { variables } }: Layout, values: readonly string[]): boolean {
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

function addUnread(row: BatchBuilder, text: string): void {
  // Apache's and NCSA's own extensions put the cookie here, with nothing to mark it as one.
  if (/^"[^"=]*=/.test(text)) row.set("cookie", text.replace(/^"|"$/g, ""));
  else row.addExtra("rest", text);
}
