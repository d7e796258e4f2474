// Writes a finding's `sql`: the query for the rows that its figures were taken from. The keys' columns come from
// `CAUSE_KEYS`, and the rest from the rule's `query`. A finding is a reported incident, and its rule is the detector
// that found it. Labels are key values, such as `{ route: "/a" }`.
import { CAUSE_KEYS, type CauseKey } from "../../summary/slices/keys.js";
import { BIN_MS } from "../../summary/slices/measures.js";
import type { Incident } from "../incident.js";
import type { Labels } from "../labels.js";
import type { RuleKind } from "../rules/rule.js";

const quoted = (text: string): string => `'${text.replaceAll("'", "''")}'`;

/** Returns the start of a five-minute bin as "YYYY-MM-DD hh:mm", in UTC. */
const minuteOf = (bin: number): string => new Date(bin * BIN_MS).toISOString().slice(0, 16).replace("T", " ");

/** Returns the SQL condition for the rows that have the labels. A message is a template, and is matched with `like`. */
function conditionOf(labels: Labels): string {
  const terms = Object.entries(labels).map(([key, value]) => {
    if (key === "message") return `coalesce(message, '') like ${quoted(value)}`;
    return `${CAUSE_KEYS[key as CauseKey].sql(value)} = ${quoted(value)}`;
  });
  return terms.join(" and ");
}

/**
 * Returns the query for an incident's rows, worst first.
 * @param hidesClient If true, a client is selected as the busiest one of that time, so that its address is not in the
 * text.
 */
export function buildSql(kind: RuleKind, incident: Incident, hidesClient: boolean): string {
  const { data, scope, from, to, sitesLeftOut } = incident;
  const requestsTable = data === "web" ? "web_requests" : "requests";
  const { table = requestsTable, where, orderBy = "time" } = kind.query[data] ?? {};
  // The condition on `date` spares reading the other days' files.
  const [firstDate, lastDate] = [minuteOf(from).slice(0, 10), minuteOf(to - 1).slice(0, 10)];
  const general = [
    firstDate === lastDate ? `date = '${firstDate}'` : `date between '${firstDate}' and '${lastDate}'`,
    `time >= '${minuteOf(from)}' and time < '${minuteOf(to)}'`,
    sitesLeftOut.length > 0 && `coalesce(site, host, '') not in (${sitesLeftOut.map(quoted).join(", ")})`,
    where,
  ].filter(Boolean);

  const busiest = `client_ip = (select mode(client_ip) from ${table} where ${general.join(" and ")})`;
  const parts = scope.map(conditionOf);
  const inScope = parts.length > 1 ? `(${parts.join(" or ")})` : parts[0];
  const own = hidesClient && scope.some(({ client }) => client) ? busiest : inScope;
  return `select * from ${table} where ${[own, ...general].filter(Boolean).join(" and ")} order by ${orderBy}`;
}
