// The query for the rows that a finding's figures were taken from.
import { SERVER_SQL, SITE_SQL } from "../../summary/dimensions.js";
import { BIN_MS } from "../../summary/slices/measures.js";
import type { Incident, RuleName } from "../incident.js";
import type { Labels } from "../period.js";

/** Enough for any site that is not named after the folder of its logs, and easier to read. */
const SITE = "coalesce(site, host)";

const COLUMNS: Record<string, string> = {
  site: SITE,
  server: SERVER_SQL,
  route: "route",
  client: "client_ip",
  role: "role",
  instance: "role_instance",
  version: "app_version",
  operation: "name",
  exception: "type",
};

const quoted = (text: string): string => `'${text.replaceAll("'", "''")}'`;

const minuteOf = (bin: number): string => new Date(bin * BIN_MS).toISOString().slice(0, 16).replace("T", " ");

const SERVED = "coalesce(status, 0) not in (401, 404)";

/** Which of the scope's rows a rule counts. */
const COUNTED: Record<Incident["data"], Partial<Record<RuleName, string>>> = {
  web: {
    latency: `duration_ms is not null and coalesce(status, 0) < 500 and ${SERVED}`,
    "traffic-surge": SERVED,
    flood: "status is distinct from 404",
  },
  telemetry: {
    latency: "duration_ms is not null and success is not false",
    "traffic-surge": `(success is not false or ${SERVED})`,
  },
};

/** The worst rows come first. */
const ORDER: Record<Incident["data"], Partial<Record<RuleName, string>>> = {
  web: { errors: "status < 500, time", latency: "duration_ms desc" },
  telemetry: { errors: "success, time", latency: "duration_ms desc" },
};

function conditionOf(labels: Labels): string {
  const terms = Object.entries(labels).map(([key, value]) => {
    if (key === "message") return `coalesce(message, '') like ${quoted(value)}`;
    return `${key === "site" && value.startsWith("W3SVC") ? SITE_SQL : COLUMNS[key]} = ${quoted(value)}`;
  });
  return terms.join(" and ");
}

/** @param hidesClient Has the query find the client, so that its address is not in the text. */
export function sqlOf(incident: Incident, hidesClient: boolean): string {
  const { data, rule, scope, from, to, sitesLeftOut } = incident;
  const table = rule === "new-exception" ? "exceptions" : data === "web" ? "web_requests" : "requests";
  // The condition on `date` spares reading the other days' files.
  const [firstDate, lastDate] = [minuteOf(from).slice(0, 10), minuteOf(to - 1).slice(0, 10)];
  const general = [
    firstDate === lastDate ? `date = '${firstDate}'` : `date between '${firstDate}' and '${lastDate}'`,
    `time >= '${minuteOf(from)}' and time < '${minuteOf(to)}'`,
    sitesLeftOut.length > 0 && `coalesce(site, host, '') not in (${sitesLeftOut.map(quoted).join(", ")})`,
    COUNTED[data][rule],
  ].filter(Boolean);

  const busiest = `client_ip = (select mode(client_ip) from ${table} where ${general.join(" and ")})`;
  const parts = scope.map(conditionOf);
  const own = rule === "flood" && hidesClient ? busiest : parts.length > 1 ? `(${parts.join(" or ")})` : parts[0];
  return `select * from ${table} where ${[own, ...general].filter(Boolean).join(" and ")} order by ${ORDER[data][rule] ?? "time"}`;
}
