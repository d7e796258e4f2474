// Every breakdown. The summary, its stored form, the CSV files, the report and the terminal all follow this list.
import { LIMITS } from "../base/limits.js";
import type { Breakdown } from "./breakdown.js";
import { DIMENSIONS } from "./dimensions.js";
import { routeOf } from "./routes.js";

const { minute, uri, status, operation, dependency, type, target, message, city, country } = DIMENSIONS;
const TOP_ROWS = 1000;

export const BREAKDOWNS: Breakdown[] = [
  // The totals and the timelines come from these two; see timeline.ts.
  { id: "webMinutes", table: "web_requests", by: [minute], figures: ["durations", "seen"], rankings: [] },
  { id: "telemetryMinutes", table: "requests", by: [minute], figures: ["durations", "seen"], rankings: [] },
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
    id: "statuses",
    table: "web_requests",
    by: [status],
    figures: [],
    rankings: [{ order: "number", csv: "web/statuses.csv" }, { title: "Statuses" }],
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
