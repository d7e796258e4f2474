// The leading routes of a day, each with its requests by the hour.
import { ROUTE_HOURS } from "../../summary/breakdowns.js";
import { GroupTable } from "../../summary/group-table.js";
import type { Scope } from "../product.js";
import type { RankedRows } from "../rankings.js";
import type { Leaders } from "./data.js";
import { redact } from "./pack/redact.js";
import { ifComplete, type Period, type Traffic } from "./traffic.js";

/** The first `count` of each ranking of routes, taken in turn. Routes that read the same once redacted are one. */
export function routesOf({ summary, rankings }: Scope, count: number): Leaders<Traffic> {
  const ofRoutes = rankings.filter(({ breakdown }) => breakdown.id === "routes");
  const { table } = ofRoutes[0]!;
  const routes = inTurn(ofRoutes, count);
  const totals = new GroupTable();
  const targets = new Map(
    routes.map((group) => [group, totals.keys.idOfText(redact(table.keys.textOf(group), "name"))]),
  );
  totals.merge(table, (group) => targets.get(group) ?? -1);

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
    return [totals.keys.textOf(group), { totals: figures, hours: ifComplete(periods[group]!, figures) }];
  });
  return { entries, isCut: targets.size < table.size || table.isPartial };
}

function inTurn(rankings: readonly RankedRows[], count: number): number[] {
  const lists = rankings.map(({ groups }) => groups(count));
  return Array.from({ length: count }, (_, place) => lists.flatMap((list) => list[place] ?? [])).flat();
}
