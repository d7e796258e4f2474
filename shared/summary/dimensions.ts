// Lists the dimensions: the columns that rows can be grouped by, with their headings. breakdowns.ts combines them.
import type { ColumnName } from "../rows/tables.js";
import type { DerivedName } from "./columns/table-columns.js";

/** A column to group by, and how it is presented. */
export interface Dimension {
  /** The column of the table, or a value that columns/table-columns.ts derives from its columns. */
  readonly column: ColumnName | DerivedName;
  /** If `column` is `time`, rows are grouped into intervals of this many minutes, numbered from 0 at midnight. */
  readonly minutes?: number;
  /** The column's heading in a CSV file. */
  readonly name: string;
  /** The column's heading in the report. */
  readonly title: string;
  /**
   * The set of rules with which the report redacts a value: `prose` for free text, and `own` for the names of the
   * user's own sites, machines and releases, which must stay readable even if they look like IP addresses.
   * @default "name"
   */
  readonly privacy?: "name" | "prose" | "own";
}

export const DIMENSIONS = {
  minute: { column: "time", minutes: 1, name: "minute", title: "Minute" },
  hour: { column: "time", minutes: 60, name: "hour", title: "Hour" },
  uri: { column: "uri", name: "uri", title: "URI" },
  status: { column: "status", name: "status", title: "Status" },
  subStatus: { column: "subStatus", name: "sub_status", title: "Sub-status" },
  win32Status: { column: "win32Status", name: "win32_status", title: "Win32 status" },
  reason: { column: "reason", name: "reason", title: "Reason" },
  route: { column: "route", name: "route", title: "Route" },
  site: { column: "siteName", name: "site", title: "Site", privacy: "own" },
  server: { column: "server", name: "server", title: "Server", privacy: "own" },
  client: { column: "client", name: "client", title: "Client" },
  agentKind: { column: "agentKind", name: "kind", title: "Kind" },
  agentName: { column: "agentName", name: "name", title: "Agent" },
  referrerHost: { column: "referrerHost", name: "host", title: "Referrer" },
  role: { column: "role", name: "role", title: "Role", privacy: "own" },
  instance: { column: "roleInstance", name: "instance", title: "Instance", privacy: "own" },
  version: { column: "appVersion", name: "version", title: "Version", privacy: "own" },
  operation: { column: "name", name: "name", title: "Operation" },
  dependency: { column: "name", name: "name", title: "Dependency" },
  type: { column: "type", name: "type", title: "Type" },
  target: { column: "target", name: "target", title: "Target" },
  message: { column: "message", name: "message", title: "Message", privacy: "prose" },
  city: { column: "city", name: "city", title: "City" },
  country: { column: "country", name: "country", title: "Country" },
} as const satisfies Record<string, Dimension>;

/**
 * An SQL expression for the site of a row of `web_requests`. It must agree with `siteName` in columns/table-columns.ts.
 */
export const SITE_SQL = String.raw`coalesce(site, host, nullif(upper(regexp_extract(source, '(?i)(?:^|/)(W3SVC\d+)/', 1)), ''))`;
/** An SQL expression for the server of such a row. It must agree with `server` in columns/table-columns.ts. */
export const SERVER_SQL = "coalesce(server_name, server_ip)";
