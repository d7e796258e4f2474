// A summary's tables as sorted rows, for the CSV files and the report alike.
import type { Figures, GroupTable } from "../summary/group-table.js";
import { routeOf } from "../summary/routes.js";
import type { GroupName, Summary } from "../summary/summary.js";
import { inKeyOrder } from "../summary/timeline.js";

/** Rows are made on demand, since most rankings are only read from the top. */
export interface Ranking<Row> {
  readonly total: number;
  top(count?: number): Row[];
}

type Text = string | null;
export type NamedRow = Figures & { readonly name: Text };
export type FailureRow = Figures & { readonly uri: Text; readonly status: number | null };

const FILES_OF: Partial<Record<GroupName, string[]>> = {
  uris: ["web/slowest-uris.csv", "web/busiest-uris.csv"],
  overflowRoutes: ["web/routes.csv"],
  failures: ["web/failing-uris.csv"],
  operations: ["telemetry/operations.csv"],
  dependencies: ["telemetry/dependencies.csv"],
  exceptions: ["telemetry/exceptions.csv"],
  cities: ["telemetry/cities.csv"],
};

export class SummaryRankings {
  readonly slowestUris: Ranking<NamedRow>;
  readonly busiestUris: Ranking<NamedRow>;
  readonly slowestRoutes: Ranking<NamedRow>;
  readonly busiestRoutes: Ranking<NamedRow>;
  readonly failures: Ranking<FailureRow>;
  readonly serverFailures: Ranking<FailureRow>;
  readonly clientFailures: Ranking<FailureRow>;
  readonly operations: Ranking<NamedRow>;
  readonly dependencies: Ranking<NamedRow & { type: Text; target: Text }>;
  readonly exceptions: Ranking<Figures & { type: Text; message: Text }>;
  readonly cities: Ranking<Figures & { city: Text; country: Text }>;
  readonly statuses: { status: number | null; count: number }[];
  /** The result files that lack rows, because their table outgrew the limit. */
  readonly partial: string[];

  constructor(readonly summary: Summary) {
    const uris = summary.table("uris");
    const routes = routesOf(uris, summary.table("overflowRoutes"));
    this.slowestUris = rank(uris, (group) => uris.meanOf(group), named);
    this.busiestUris = byCount(uris, named);
    this.slowestRoutes = rank(routes, (group) => routes.meanOf(group), named);
    this.busiestRoutes = byCount(routes, named);

    const failures = summary.table("failures");
    const failuresWhere = (isServerError: boolean): Ranking<FailureRow> =>
      rank(
        failures,
        (group) => (failures.hasServerErrors(group) === isServerError ? failures.countOf(group) : NaN),
        failure,
      );
    this.failures = byCount(failures, failure);
    this.serverFailures = failuresWhere(true);
    this.clientFailures = failuresWhere(false);

    this.operations = byCount(summary.table("operations"), named);
    this.dependencies = byCount(summary.table("dependencies"), keyParts("type", "target", "name"));
    this.exceptions = byCount(summary.table("exceptions"), keyParts("type", "message"));
    this.cities = byCount(summary.table("cities"), keyParts("city", "country"));

    const statuses = summary.table("statuses");
    this.statuses = inKeyOrder(statuses).map((group) => {
      const key = statuses.keys.textOf(group);
      return { status: key === "" ? null : Number(key), count: statuses.countOf(group) };
    });
    this.partial = Object.entries(FILES_OF).flatMap(([name, files]) =>
      summary.table(name as GroupName).isPartial ? files : [],
    );
  }
}

function routesOf(uris: GroupTable, overflow: GroupTable): GroupTable {
  const hasId = (group: number): boolean => routeOf(uris.keys.textOf(group)) !== uris.keys.textOf(group);
  return overflow.size > 0 || uris.groups().some(hasId) ? uris.regroup(routeOf).merge(overflow) : uris;
}

const named = (key: string): { name: Text } => ({ name: key || null });

function failure(key: string): { uri: Text; status: number | null } {
  const [uri, status] = JSON.parse(key) as [Text, number | null];
  return { uri, status };
}

function keyParts<Name extends string>(...names: Name[]): (key: string) => Record<Name, Text> {
  return (key) => {
    const parts = JSON.parse(key) as Text[];
    return Object.fromEntries(names.map((name, index) => [name, parts[index]])) as Record<Name, Text>;
  };
}

function byCount<Key extends object>(table: GroupTable, describe: (key: string) => Key): Ranking<Key & Figures> {
  return rank(table, (group) => table.countOf(group), describe);
}

/** Highest score first, and ties by key. A group whose score is NaN is left out. */
function rank<Key extends object>(
  table: GroupTable,
  scoreOf: (group: number) => number,
  describe: (key: string) => Key,
): Ranking<Key & Figures> {
  const scores = new Float64Array(table.size).map((_, group) => scoreOf(group));
  const ascending = scores.filter((score) => score >= 0).sort();
  return {
    total: ascending.length,
    top(count = Infinity) {
      const lowest = ascending[Math.max(0, ascending.length - count)]!;
      const groups = table.groups().filter((group) => scores[group]! >= lowest);
      groups.sort((a, b) => scores[b]! - scores[a]! || table.keys.compare(a, b));
      return groups
        .slice(0, count)
        .map((group) => Object.assign(describe(table.keys.textOf(group)), table.figuresOf(group)));
    },
  };
}
