// A summary's tables as sorted rows, for the CSV files and the report alike.
import { splitFailureKey } from "../summary/failure-keys.js";
import type { Figures, GroupTable } from "../summary/group-table.js";
import { hasId, routeOf } from "../summary/routes.js";
import type { GroupName, Summary } from "../summary/summary.js";
import { inKeyOrder } from "../summary/timeline.js";

/** Rows are made one by one on demand: most rankings are only read from the top, and the rest are long. */
export interface Ranking<Row> {
  readonly total: number;
  top(count?: number): Iterable<Row>;
}

type Text = string | null;
export type NamedRow = Figures & { readonly name: Text };
export type Seen = Pick<Figures, "count" | "first" | "last">;
export type FailureRow = Seen & { readonly uri: Text; readonly status: number | null };

const FILES_OF: Partial<Record<GroupName, string[]>> = {
  uris: ["web/slowest-uris.csv", "web/busiest-uris.csv"],
  overflowRoutes: ["web/routes.csv"],
  failures: ["web/failing-uris.csv"],
  operations: ["telemetry/operations.csv"],
  dependencies: ["telemetry/dependencies.csv"],
  exceptions: ["telemetry/exceptions.csv"],
  cities: ["telemetry/cities.csv"],
};

export interface SummaryRankings {
  readonly summary: Summary;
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
}

export function rankingsOf(summary: Summary): SummaryRankings {
  const uris = summary.table("uris");
  const routes = routesOf(uris, summary.table("overflowRoutes"));
  const [slowestUris, busiestUris] = [byMean(uris), byCount(uris, named)];
  const failures = summary.table("failures");
  const failuresWhere = (isServerError: boolean): Ranking<FailureRow> =>
    rank(
      failures,
      (group) => (failures.hasServerErrors(group) === isServerError ? failures.countOf(group) : NaN),
      failure,
    );
  const statuses = summary.table("statuses");

  return {
    summary,
    slowestUris,
    busiestUris,
    slowestRoutes: routes === uris ? slowestUris : byMean(routes),
    busiestRoutes: routes === uris ? busiestUris : byCount(routes, named),
    failures: byCount(failures, failure),
    serverFailures: failuresWhere(true),
    clientFailures: failuresWhere(false),
    operations: byCount(summary.table("operations"), named),
    dependencies: byCount(summary.table("dependencies"), keyParts("type", "target", "name")),
    exceptions: byCount(summary.table("exceptions"), keyParts("type", "message")),
    cities: byCount(summary.table("cities"), keyParts("city", "country")),
    statuses: inKeyOrder(statuses).map((group) => {
      const key = statuses.keys.textOf(group);
      return { status: key === "" ? null : Number(key), count: statuses.countOf(group) };
    }),
    partial: Object.entries(FILES_OF).flatMap(([name, files]) =>
      summary.table(name as GroupName).isPartial ? files : [],
    ),
  };
}

function routesOf(uris: GroupTable, overflow: GroupTable): GroupTable {
  return overflow.size > 0 || uris.groups().some((group) => hasId(uris.keys.textOf(group)))
    ? uris.regroup(routeOf).merge(overflow)
    : uris;
}

type RowMaker<Row> = (key: string, table: GroupTable, group: number) => Row;

const named: RowMaker<NamedRow> = (key, table, group) => Object.assign(table.figuresOf(group), { name: key || null });

const failure: RowMaker<FailureRow> = (key, table, group) => {
  const [uri, status] = splitFailureKey(key);
  const { count, first, last } = table.sumsOf(group);
  return { uri, status, count, first, last };
};

function keyParts<Name extends string>(...names: Name[]): RowMaker<Figures & Record<Name, Text>> {
  return (key, table, group) => {
    const parts = JSON.parse(key) as Text[];
    const members = Object.fromEntries(names.map((name, index) => [name, parts[index]])) as Record<Name, Text>;
    return Object.assign(table.figuresOf(group), members);
  };
}

function byMean(table: GroupTable): Ranking<NamedRow> {
  return rank(table, (group) => table.meanOf(group), named);
}

function byCount<Row>(table: GroupTable, rowOf: RowMaker<Row>): Ranking<Row> {
  return rank(table, (group) => table.countOf(group), rowOf);
}

/** Highest score first, and ties by key. A group whose score is NaN is left out. */
function rank<Row>(table: GroupTable, scoreOf: (group: number) => number, rowOf: RowMaker<Row>): Ranking<Row> {
  const scores = new Float64Array(table.size);
  let total = 0;
  for (let group = 0; group < scores.length; group++) total += Number((scores[group] = scoreOf(group)) >= 0);
  let leaders: number[] = [];
  return {
    total,
    *top(count = Infinity) {
      count = Math.min(count, total);
      if (leaders.length < count) {
        // NaN sorts last.
        const lowest = count === total ? 0 : scores.toSorted()[total - count]!;
        leaders = table.groups().filter((group) => scores[group]! >= lowest);
        leaders.sort((a, b) => scores[b]! - scores[a]! || table.keys.compare(a, b));
      }
      for (const group of leaders.slice(0, count)) yield rowOf(table.keys.textOf(group), table, group);
    },
  };
}
