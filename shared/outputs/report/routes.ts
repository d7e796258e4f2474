// The leading routes of a day, each with its requests by the hour.
import { valuesOf } from "../../summary/breakdown.js";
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
  const names = new Map(inTurn(ofRoutes, count).map((route) => [route, redact(route, "name")]));

  const totals = new GroupTable();
  for (const name of names.values()) totals.keys.idOfText(name);
  const groupOf = (route: string): number => (names.has(route) ? totals.keys.idOfText(names.get(route)!) : -1);
  totals.merge(table, (group) => groupOf(table.keys.textOf(group)));

  const stored = summary.table(ROUTE_HOURS.id);
  const hours = new GroupTable();
  hours.merge(stored, (group) => {
    const [route, hour] = valuesOf(ROUTE_HOURS, stored.keys.textOf(group));
    const target = groupOf(route ?? "");
    return target < 0 ? -1 : hours.keys.idOfText(`${target} ${hour}`);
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
  return { entries, isCut: names.size < table.size || table.isPartial };
}

function inTurn(rankings: readonly RankedRows[], count: number): string[] {
  const lists = rankings.map(({ top }) => top(count).map(({ values }) => values[0] ?? ""));
  return Array.from({ length: count }, (_, place) => lists.flatMap((list) => list[place] ?? [])).flat();
}
