// Gathers the totals and the hourly figures of a day's busiest and slowest routes, for data.ts. A route is a URI with
// its variable parts, such as ids, replaced by placeholders.
//
// A "group" is the log rows that share a key, such as one URI, with their totals. A "ranking" is a sorted list of
// groups, such as the slowest URIs.
import { ROUTE_HOURS } from "../../summary/breakdowns.js";
import { GroupTable } from "../../summary/group-table.js";
import type { Scope } from "../product.js";
import type { RankedRows } from "../rankings.js";
import { redact } from "./encode/redact.js";
import { sortIfComplete, type NamedValues, type Period, type Traffic } from "./traffic.js";

/**
 * Returns the traffic of the first `count` routes of each ranking of routes. Routes whose names are equal after
 * redaction are merged.
 */
export function gatherRoutes({ summary, rankings }: Scope, count: number): NamedValues<Traffic> {
  const ofRoutes = rankings.filter(({ breakdown }) => breakdown.id === "routes");
  const { table } = ofRoutes[0]!;
  const routes = interleave(ofRoutes, count);
  const totals = new GroupTable();
  // Maps each chosen route's group in `table` to the group of its redacted name in `totals`.
  const targets = new Map(
    routes.map((group) => [group, totals.keys.idOfText(redact(table.keys.textOf(group), "name"))]),
  );
  totals.merge(table, (group) => targets.get(group) ?? -1);

  // The hourly table is keyed by route and hour. Regroup it by the route's group in `totals` and the hour.
  const byRoute = new Map(Array.from(targets, ([group, target]) => [table.keys.textOf(group), target]));
  const hours = summary.table(ROUTE_HOURS.id).regroup((key) => {
    const border = key.lastIndexOf("\0");
    const target = byRoute.get(key.slice(0, border));
    return target === undefined ? undefined : `${target} ${key.slice(border + 1)}`;
  });
  const periods = totals.groups().map((): Period[] => []);
  for (const group of hours.groups()) {
    const [target, hour] = hours.keys.textOf(group).split(" ").map(Number);
    periods[target!]!.push({ ...hours.figuresOf(group), minute: hour! * 60 });
  }

  const entries = totals.groups().map((group): [string, Traffic] => {
    const figures = totals.figuresOf(group);
    return [totals.keys.textOf(group), { totals: figures, hours: sortIfComplete(periods[group]!, figures) }];
  });
  return { entries, isCut: targets.size < table.size || table.isPartial };
}

/** Returns the first `count` groups of each ranking, interleaved: every first place, then every second, and so on. */
function interleave(rankings: readonly RankedRows[], count: number): number[] {
  const lists = rankings.map(({ groups }) => groups(count));
  return Array.from({ length: count }, (_, place) => lists.flatMap((list) => list[place] ?? [])).flat();
}
