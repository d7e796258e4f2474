// What the names in a `#Fields` line mean.
import type { WebRow } from "../../columns/tables.js";

export const NUMBER_COLUMNS = [
  "status",
  "subStatus",
  "win32Status",
  "durationMs",
  "bytesSent",
  "bytesReceived",
  "serverPort",
] as const satisfies (keyof WebRow)[];

export type NumberColumn = (typeof NUMBER_COLUMNS)[number];

/** For each meaning, the field names that have it, in lower case and best first. */
const NAMES = {
  date: ["date", "date-utc", "date-local"],
  clock: ["time", "time-utc", "time-local"],
  /** The path and the query in one. */
  target: ["cs-uri"],
  method: ["cs-method"],
  uri: ["cs-uri-stem"],
  query: ["cs-uri-query"],
  status: ["sc-status"],
  subStatus: ["sc-substatus"],
  win32Status: ["sc-win32-status"],
  durationMs: ["timetakenms", "time-taken"],
  bytesSent: ["sc-bytes", "bytes"],
  bytesReceived: ["cs-bytes"],
  clientIp: ["c-ip"],
  forwardedFor: ["x-forwarded-for", "cs(x-forwarded-for)"],
  username: ["cs-username", "c-auth-id"],
  userAgent: ["cs(user-agent)"],
  referrer: ["cs(referer)", "cs(referrer)"],
  cookie: ["cs(cookie)"],
  host: ["cs-host", "cs(host)"],
  protocol: ["cs-version", "cs-protocol-version"],
  site: ["s-sitename"],
  serverName: ["s-computername"],
  serverIp: ["s-ip"],
  serverPort: ["s-port"],
} as const;

export type Meaning = keyof typeof NAMES;

export interface Layout {
  readonly fields: readonly string[];
  /** The position of the field with each meaning. */
  readonly at: Partial<Record<Meaning, number>>;
  /** The positions of the fields that go to the column `extra`. */
  readonly extras: readonly number[];
  /** CloudFront writes seconds, and percent-encodes where IIS writes a plus sign. */
  readonly isCloudFront: boolean;
  readonly warnings: readonly string[];
}

/** Servers whose `time-taken` is in a unit that depends on their version or set-up. */
const UNKNOWN_UNIT = /netscaler|oracle|tomcat|weblogic/i;

export function layoutOf(fieldList: string, software: string | undefined): Layout {
  const fields = fieldList.split(/[ \t]+/).filter(Boolean);
  const names = fields.map((field) => field.toLowerCase());
  const at: Layout["at"] = {};
  for (const [meaning, candidates] of Object.entries(NAMES)) {
    const name = candidates.find((candidate) => names.includes(candidate));
    if (name) at[meaning as Meaning] = names.indexOf(name);
  }
  if (at.uri !== undefined) delete at.target;

  const nameOf = (meaning: Meaning): string | undefined => names[at[meaning] ?? -1];
  const warnings: string[] = [];
  if (at.clock === undefined) warnings.push("there is no time field, so requests count at the start of their day");
  if (nameOf("clock") === "time-local") warnings.push("times are the server's local time, which is taken as UTC");
  if (nameOf("durationMs") === "time-taken" && UNKNOWN_UNIT.test(software ?? "")) {
    warnings.push("this server does not state the unit of time-taken, so it is kept in `extra` and not counted");
    delete at.durationMs;
  }

  const bound = new Set(Object.values(at));
  const extras = fields.map((_, position) => position).filter((position) => !bound.has(position));
  return { fields, at, extras, isCloudFront: names.includes("x-edge-location"), warnings };
}

/** The column `extra`: the named fields that have a value, as a JSON object. */
export function extraOf(
  { fields }: Layout,
  positions: readonly number[],
  valueAt: (position: number) => string | null | undefined,
): string | undefined {
  let members = "";
  for (const position of positions) {
    const value = valueAt(position);
    if (value) members += `${members ? "," : ""}${JSON.stringify(fields[position])}:${JSON.stringify(value)}`;
  }
  return members ? `{${members}}` : undefined;
}
