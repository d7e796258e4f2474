// Lists every breakdown (a GROUP BY over one table; breakdown.ts explains the fields). This list alone decides which
// tables a summary computes and stores, and which of them the CSV files, the report and the terminal show.
//
// A "summary" holds the aggregated totals of a set of log rows.
import { LIMITS } from "../base/limits.js";
import type { Breakdown } from "./breakdown.js";
import { routeOf } from "./columns/routes.js";
import { DIMENSIONS } from "./dimensions.js";
import { explanationOf } from "./reasons.js";

const { minute, uri, status, operation, dependency, type, target, message, city, country } = DIMENSIONS;
const { site, server, route, subStatus, win32Status, reason, client, agentKind, agentName, referrerHost } = DIMENSIONS;
const { role, instance, version } = DIMENSIONS;
/** The number of rows in a CSV file that lists only the top groups. */
const TOP_ROWS = 1000;
/**
 * The limit for breakdowns by a name, such as a site or an agent. The rarest names past it are merged into `(other)`.
 */
const NAME_LIMITS = { maxKeys: LIMITS.distinctNames, hasOther: true };

/**
 * The breakdown by route and hour, from which the report draws a selected route over time. It covers only the first
 * routes to appear (`earlyRoute`), because covering all of them would cost more than all the other breakdowns together.
 */
export const ROUTE_HOURS: Breakdown = {
  id: "routeHours",
  table: "web_requests",
  by: [{ ...route, column: "earlyRoute" }, DIMENSIONS.hour],
  figures: ["errors", "durations"],
  // The limit leaves room for all 24 hours of each of the `LIMITS.routesByHour` routes.
  maxKeys: 25 * LIMITS.routesByHour,
  isDailyOnly: true,
  rankings: [],
};

export const BREAKDOWNS: Breakdown[] = [
  // The two breakdowns by minute supply the totals and the timelines; see timeline.ts.
  { id: "webMinutes", table: "web_requests", by: [minute], figures: ["durations", "seen"], rankings: [] },
  { id: "telemetryMinutes", table: "requests", by: [minute], figures: ["durations", "seen"], rankings: [] },
  {
    id: "sites",
    table: "web_requests",
    by: [site],
    figures: ["errors", "serverErrors", "durations"],
    ...NAME_LIMITS,
    rankings: [{ csv: "web/sites.csv", title: "Sites", terminalRows: 10, needsSeveralRows: true }],
  },
  {
    id: "servers",
    table: "web_requests",
    by: [server],
    figures: ["errors", "serverErrors", "durations"],
    ...NAME_LIMITS,
    rankings: [{ csv: "web/servers.csv", title: "Servers", terminalRows: 10, needsSeveralRows: true }],
  },
  {
    id: "uris",
    table: "web_requests",
    by: [uri],
    figures: ["errors", "durations"],
    maxKeys: LIMITS.distinctUris,
    rankings: [
      { order: "mean", csv: "web/slowest-uris.csv", csvRows: TOP_ROWS, title: "Slowest URIs", terminalRows: 25 },
      { csv: "web/busiest-uris.csv", csvRows: TOP_ROWS, title: "Busiest URIs" },
    ],
  },
  {
    id: "routes",
    table: "web_requests",
    by: [{ ...uri, title: "Route" }],
    figures: ["errors", "durations"],
    foldedFrom: { id: "uris", fold: routeOf },
    rankings: [
      { order: "mean", title: "Slowest routes" },
      { csv: "web/routes.csv", csvRows: TOP_ROWS, title: "Busiest routes" },
    ],
  },
  ROUTE_HOURS,
  {
    id: "siteRoutes",
    table: "web_requests",
    by: [site, route],
    figures: ["errors", "serverErrors", "durations"],
    maxKeys: LIMITS.siteRoutes,
    hasOther: true,
    rankings: [{ csv: "web/site-routes.csv" }],
  },
  {
    id: "failures",
    table: "web_requests",
    by: [uri, status],
    only: "errors",
    figures: ["seen"],
    rankings: [
      { csv: "web/failing-uris.csv" },
      { where: "serverErrors", title: "Server errors (5xx)" },
      { where: "noServerErrors", title: "Client errors (4xx)" },
    ],
  },
  {
    id: "failureReasons",
    table: "web_requests",
    by: [status, subStatus, win32Status, reason],
    only: "errors",
    figures: [],
    explain: explanationOf,
    ...NAME_LIMITS,
    rankings: [{ csv: "web/failure-reasons.csv", title: "Reasons" }],
  },
  {
    id: "statuses",
    table: "web_requests",
    by: [status],
    figures: [],
    rankings: [{ order: "number", csv: "web/statuses.csv" }, { title: "Statuses" }],
  },
  {
    id: "clients",
    table: "web_requests",
    by: [client],
    figures: ["errors", "bytesSent"],
    // This ranking has no title, which keeps clients' addresses out of the report.
    rankings: [{ csv: "web/clients.csv", csvRows: TOP_ROWS }],
  },
  {
    id: "agents",
    table: "web_requests",
    by: [agentKind, agentName],
    figures: ["errors"],
    ...NAME_LIMITS,
    rankings: [{ csv: "web/agents.csv", title: "Agents" }],
  },
  {
    id: "referrers",
    table: "web_requests",
    by: [referrerHost],
    figures: [],
    ...NAME_LIMITS,
    rankings: [{ csv: "web/referrers.csv", title: "Referrers" }],
  },
  {
    id: "countries",
    table: "web_requests",
    by: [country],
    figures: [],
    rankings: [{ csv: "web/countries.csv", title: "Countries" }],
  },
  {
    id: "roles",
    table: "requests",
    by: [role, instance, version],
    figures: ["errors", "durations"],
    ...NAME_LIMITS,
    rankings: [{ csv: "telemetry/roles.csv", title: "Roles" }],
  },
  {
    id: "operations",
    table: "requests",
    by: [operation],
    figures: ["errors", "durations"],
    rankings: [{ csv: "telemetry/operations.csv", title: "Operations", terminalRows: 10 }],
  },
  {
    id: "dependencies",
    table: "dependencies",
    by: [type, target, dependency],
    figures: ["errors", "durations"],
    hasJsonKeys: true,
    rankings: [{ csv: "telemetry/dependencies.csv", title: "Dependencies" }],
  },
  {
    id: "cities",
    table: "requests",
    by: [city, country],
    figures: [],
    hasJsonKeys: true,
    rankings: [{ csv: "telemetry/cities.csv", title: "Cities", terminalRows: 5 }],
  },
  {
    id: "exceptions",
    table: "exceptions",
    by: [{ ...type, title: "Exception" }, message],
    figures: ["seen"],
    hasJsonKeys: true,
    rankings: [{ csv: "telemetry/exceptions.csv", title: "Exceptions" }],
  },
];
