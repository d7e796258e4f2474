// Every breakdown. The summary, its stored form, the CSV files, the report and the terminal all follow this list.
import { LIMITS } from "../base/limits.js";
import type { Breakdown } from "./breakdown.js";
import { routeOf } from "./columns/routes.js";
import { DIMENSIONS } from "./dimensions.js";
import { explanationOf } from "./reasons.js";

const { minute, uri, status, operation, dependency, type, target, message, city, country } = DIMENSIONS;
const { site, server, route, subStatus, win32Status, reason, client, agentKind, agentName, referrerHost } = DIMENSIONS;
const { role, instance, version } = DIMENSIONS;
const TOP_ROWS = 1000;
const NAMES = { maxKeys: LIMITS.distinctNames, hasOther: true };

/** For the report, which draws a selected route over time. Every route would cost more than all the others here. */
export const ROUTE_HOURS: Breakdown = {
  id: "routeHours",
  table: "web_requests",
  by: [{ ...route, column: "earlyRoute" }, DIMENSIONS.hour],
  figures: ["errors", "durations"],
  maxKeys: 25 * LIMITS.routesByHour,
  isDailyOnly: true,
  rankings: [],
};

export const BREAKDOWNS: Breakdown[] = [
  // The totals and the timelines come from these two; see timeline.ts.
  { id: "webMinutes", table: "web_requests", by: [minute], figures: ["durations", "seen"], rankings: [] },
  { id: "telemetryMinutes", table: "requests", by: [minute], figures: ["durations", "seen"], rankings: [] },
  {
    id: "sites",
    table: "web_requests",
    by: [site],
    figures: ["errors", "serverErrors", "durations"],
    ...NAMES,
    rankings: [{ csv: "web/sites.csv", title: "Sites", terminalRows: 10, needsSeveralRows: true }],
  },
  {
    id: "servers",
    table: "web_requests",
    by: [server],
    figures: ["errors", "serverErrors", "durations"],
    ...NAMES,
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
    ...NAMES,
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
    // No title: the report holds no client's address.
    rankings: [{ csv: "web/clients.csv", csvRows: TOP_ROWS }],
  },
  {
    id: "agents",
    table: "web_requests",
    by: [agentKind, agentName],
    figures: ["errors"],
    ...NAMES,
    rankings: [{ csv: "web/agents.csv", title: "Agents" }],
  },
  {
    id: "referrers",
    table: "web_requests",
    by: [referrerHost],
    figures: [],
    ...NAMES,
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
    ...NAMES,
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
