// What rows can be grouped by.
import type { ColumnName } from "../rows/tables.js";
import type { DerivedName } from "./columns/table-columns.js";

export interface Dimension {
  readonly column: ColumnName | DerivedName;
  /** For the column `time`: the value is the period of the day, counted from 0, and each has this many minutes. */
  readonly minutes?: number;
  /** Its heading in a CSV file. */
  readonly name: string;
  /** Its heading in the report. */
  readonly title: string;
  /** Which of the report's rules take private details out of a value. @default "name" */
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

/** The site and the server of a row of `web_requests`, in SQL. */
export const SITE_SQL = String.raw`coalesce(site, host, nullif(upper(regexp_extract(source, '(?i)(?:^|/)(W3SVC\d+)/', 1)), ''))`;
export const SERVER_SQL = "coalesce(server_name, server_ip)";
