// Turns the names in a W3C `#Fields` line into a layout, which says which column each value of a row goes to. header.ts
// calls this whenever a directive changes.
//
// `extra` is the JSON column for values that have no column of their own.
import { type Field, type FieldMap, fieldsByPosition } from "../../rows/field-map.js";
import type { ColumnName } from "../../rows/tables.js";

/** The clues to which server wrote a log, which decide the unit of `time-taken`. They are stored as JSON. */
export interface ServerHints {
  /** The value of the last `#Software` directive. */
  software?: string | undefined;
  /** The value of the last `#Start-Date` directive, which ASP.NET Core writes. */
  startDate?: string | undefined;
  /** Whether the log has a `#Version` directive, and so claims to follow the W3C standard. */
  hasVersion?: boolean | undefined;
  /**
   * Whether a `time-taken` has had a fraction. That puts its unit in doubt: IIS writes whole milliseconds, and the
   * standard says seconds.
   */
  hasFractions?: boolean | undefined;
}

const DATE_NAMES = ["date", "date-utc", "date-local"];
const CLOCK_NAMES = ["time", "time-utc", "time-local"];

/** The W3C fields that fill each column, best first, as IIS writes them. The names are in lower case. */
const IIS: FieldMap<"web_requests"> = {
  method: "cs-method",
  uri: ["cs-uri-stem", { name: "cs-uri", spelling: "withQuery" }],
  query: "cs-uri-query",
  status: "sc-status",
  subStatus: "sc-substatus",
  win32Status: "sc-win32-status",
  durationMs: ["timetakenms", "time-taken"],
  bytesSent: ["sc-bytes", "bytes"],
  bytesReceived: "cs-bytes",
  clientIp: "c-ip",
  forwardedFor: ["x-forwarded-for", "cs(x-forwarded-for)"],
  username: ["cs-username", "c-auth-id"],
  userAgent: { name: "cs(user-agent)", spelling: "plusForSpace" },
  referrer: ["cs(referer)", "cs(referrer)"],
  cookie: "cs(cookie)",
  host: ["cs-host", "cs(host)"],
  protocol: ["cs-version", "cs-protocol-version"],
  site: "s-sitename",
  serverName: "s-computername",
  serverIp: "s-ip",
  serverPort: "s-port",
};

/** CloudFront's fields, which differ in two ways: `time-taken` is in seconds, and `+` in a user agent is no space. */
const CLOUDFRONT: typeof IIS = { ...IIS, durationMs: { name: "time-taken", unit: "s" }, userAgent: "cs(user-agent)" };

/** Matches the `#Software` of servers whose `time-taken` has a unit that depends on their version or set-up. */
const UNKNOWN_UNIT = /netscaler|oracle|tomcat|weblogic/i;

/**
 * The columns that any network service may log. A log that fills only these may come from a firewall, for example. It
 * counts as a web log only if all its other fields have a W3C prefix such as `cs-`.
 */
const ANY_SERVICE = ["clientIp", "serverIp", "serverPort", "serverName", "username", "bytesSent", "bytesReceived"];
const W3C_PREFIX = /^(c|s|cs|sc|x)[-(]/;

/** The meaning of each value in the rows under one `#Fields` line. */
export interface Layout {
  /** The field at each position of a row, named as the log writes it. The date and the time of day are undefined. */
  readonly fields: readonly (Field | undefined)[];
  /** The position of the date in a row, or -1. */
  readonly date: number;
  /** The position of the time of day in a row, or -1. */
  readonly clock: number;
  readonly isLocalTime: boolean;
  /** Whether the fields are those of a web server. Firewalls and mail servers use the W3C format too. */
  readonly isWebLog: boolean;
  /** The position of a `time-taken` that is only assumed to be in milliseconds, as IIS's is, or -1. */
  readonly assumedMs: number;
  /** The assumptions that were made about the fields, as warnings for the user. */
  readonly warnings: readonly string[];
}

/** Returns the layout for the value of a `#Fields` directive. A field that has no column goes to `extra`. */
export function parseFieldList(
  fieldList: string,
  { software = "", startDate, hasVersion, hasFractions }: ServerHints,
): Layout {
  const written = fieldList.split(/[ \t]+/).filter(Boolean);
  const names = written.map((name) => name.toLowerCase());
  const positionOf = (choices: string[]): number => names.indexOf(choices.find((name) => names.includes(name)) ?? "");
  const [date, clock] = [positionOf(DATE_NAMES), positionOf(CLOCK_NAMES)];
  const isCloudFront = names.includes("x-edge-location");
  const known = fieldsByPosition(isCloudFront ? CLOUDFRONT : IIS, names);
  const others = names.filter((_, position) => position !== date && position !== clock && !known.has(position));
  const isWebLog =
    [...known.values()].some(({ column }) => !ANY_SERVICE.includes(column)) ||
    (known.size > 0 ? others.every((name) => W3C_PREFIX.test(name)) : date >= 0 && clock >= 0 && others.length === 0);
  // ASP.NET Core's W3CLogger does not name itself, and writes fractions of milliseconds.
  const isAspNetCore = !software && startDate !== undefined && !/\t|cs-uri( |$)/i.test(fieldList);
  const timeTaken = known.has(names.indexOf("time-taken")) ? names.indexOf("time-taken") : -1;
  const assumedMs = isCloudFront || isAspNetCore || /microsoft|iis/i.test(software) ? -1 : timeTaken;

  const warnings: string[] = [];
  if (clock < 0) warnings.push("there is no time field, so requests count at the start of their day");
  // With fractions, a `time-taken` of assumed unit may be in seconds. It is still read as milliseconds, with a warning,
  // if the log has no `#Software`, no `#Version` and no tabs to suggest another server. Otherwise it is not counted.
  if (hasFractions && assumedMs >= 0 && !software && !hasVersion && !fieldList.includes("\t")) {
    warnings.push(
      "time-taken has fractions, and is read as milliseconds; if it is in seconds, describe the rows in logFormat (--log-format)",
    );
  } else if ((UNKNOWN_UNIT.test(software) || hasFractions) && known.delete(assumedMs)) {
    warnings.push(
      "this server does not state the unit of time-taken, so it is kept in `extra` and not counted; to count it, describe the rows in logFormat (--log-format)",
    );
  }

  const fields = written.map((name, position) =>
    position === date || position === clock
      ? undefined
      : { column: "extra" as ColumnName, ...known.get(position), name },
  );
  return { fields, date, clock, isLocalTime: names[clock] === "time-local", isWebLog, assumedMs, warnings };
}
