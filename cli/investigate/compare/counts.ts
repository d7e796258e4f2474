// Counts the rows of a plan in DuckDB. Rows are grouped into strata, each of one site, route and method, and only like
// strata are compared, so that a shift in the mix of requests changes nothing.
import { SITE_SQL } from "../../../shared/summary/dimensions.js";
import type { Tables } from "../../sql/tables.js";
import { TABLE_KEYS } from "../keys.js";
import { periodCondition, TABLE_MEASURES } from "../measures.js";
import type { BeforeAndAfter, ComparedTable } from "./answer.js";
import { type Plan, sideCondition } from "./plan.js";

/** What is tested: whether a request failed, its log duration, and whether it is among its stratum's slowest 5% or 1%. */
export const OUTCOMES = ["errors", "typical", "p95", "p99"] as const;
export type Outcome = (typeof OUTCOMES)[number];

export type Side = "history" | "before" | "after";

/** The assumed correlation between one client's requests. At 0.05 a client never counts for more than 20 requests. */
const CLIENT_CORRELATION = 0.05;
/** The most failures that one client counts for on a route, since a client that retries fails many times over. */
const MOST_FAILURES_OF_CLIENT = 2;
/** A client with this share of a route on both sides is a proxy or a monitor, and its requests count one by one. */
const SHARE_OF_PROXY = 0.25;
/** Routes with fewer records than this are pooled by their first segment, as in `/blog/*`. */
const FEWEST_RECORDS_OF_ROUTE = 4;

/** A telemetry record's user or address, in any shape of export. Without either, its operation stands for the client. */
const TELEMETRY_CLIENT = `coalesce(list_filter(json_extract_string(record, ['$.UserId', '$.user_Id', '$.context.user.anonId',
  '$.ClientIP', '$.client_IP', '$.context.location.clientip']), lambda id: id not in ('', '0.0.0.0'))[1], operation_id)`;

/** The SQL for the parts of a row's stratum, and for its client. `owner` is the site or the role. */
export const COLUMNS: Readonly<Record<ComparedTable, Record<"owner" | "route" | "method" | "client", string>>> = {
  web_requests: { owner: SITE_SQL, route: "route", method: "method", client: TABLE_KEYS.web_requests.clusterSql },
  requests: { owner: "role", route: "name", method: "''", client: TELEMETRY_CLIENT },
};

/** Weighted sums of one outcome over some rows. */
export interface Sums {
  weight: number;
  squaredWeight: number;
  total: number;
  squares: number;
}

/** The rows of one stratum and side, from one boundary of the timeline to the next. */
export interface Cell {
  readonly side: Side;
  readonly start: number;
  readonly records: number;
  /** The sums that are tested, in which busy clients count for less. */
  readonly tested: Readonly<Record<Outcome, Sums>>;
  /** The sums that are shown, weighted by sampling alone. */
  readonly shown: Readonly<Record<"errors" | "typical", { readonly weight: number; readonly total: number }>>;
}

export interface Stratum {
  readonly id: number;
  /** The site or role, and the route or operation. Either is empty if the rows have none. */
  readonly owner: string;
  readonly route: string;
  /** Whether `route` is a prefix with an asterisk, which stands for many rare routes. */
  readonly isPooled: boolean;
  readonly cells: Cell[];
}

/** Some strata that are judged together: a route, or a whole site. */
export type Group = readonly Stratum[];

/** Rounds a sum, whose last digits depend on the order in which threads added it up. */
const stable = (sum: number | null): number => Number((sum ?? 0).toPrecision(10));

/** Reads the sums of a plan. It leaves the temporary table `compared` for the other functions of this file. */
export async function readStrata(tables: Tables, plan: Plan, boundaries: readonly number[]): Promise<Stratum[]> {
  await tables.select(`create or replace temp table compared as ${buildRowsSql(plan, boundaries)}`);
  const sums = OUTCOMES.map(
    (outcome) => `[sum(tested) filter (${outcome} is not null), sum(tested * tested) filter (${outcome} is not null),
      sum(tested * ${outcome}), sum(tested * ${outcome} * ${outcome}),
      sum(weight) filter (${outcome} is not null), sum(weight * ${outcome})]`,
  );
  type Row = Omit<Stratum, "cells"> & Pick<Cell, "side" | "start" | "records"> & { sums: (number | null)[][] };
  const rows = await tables.select<Row>(
    `select stratum as id, owner, route, isPooled, side, start, count(*) as records, [${sums.join(", ")}] as sums
     from compared group by all order by id, side, start`,
  );
  const strata: Stratum[] = [];
  for (const { id, owner, route, isPooled, side, start, records, sums } of rows) {
    if (strata.at(-1)?.id !== id) strata.push({ id, owner, route, isPooled, cells: [] });
    const [errors, typical, p95, p99] = sums.map((values) => {
      const [weight = 0, squaredWeight = 0, total = 0, squares = 0, shownWeight = 0, shown = 0] = values.map(stable);
      return { tested: { weight, squaredWeight, total, squares }, shown: { weight: shownWeight, total: shown } };
    });
    const tested = { errors: errors!.tested, typical: typical!.tested, p95: p95!.tested, p99: p99!.tested };
    const shown = { errors: errors!.shown, typical: typical!.shown };
    strata.at(-1)!.cells.push({ side, start, records, tested, shown });
  }
  return strata;
}

/** Returns a query for the rows of a plan, each with its stratum, side, client, weights and outcomes. */
function buildRowsSql(plan: Plan, boundaries: readonly number[]): string {
  const { weight, isError, isClientError, durationMs } = TABLE_MEASURES[plan.table];
  const { owner, route, method, client } = COLUMNS[plan.table];
  const read = plan.isSideBySide ? plan.after : plan.whole;
  // Requests that failed or were refused have no say in latency, since failing fast is no improvement.
  return `with sided as (
      select *, case when ${sideCondition(plan, "after")} then 'after'
        when ${sideCondition(plan, "before")} then 'before' else 'history' end as side
      from ${plan.table} where ${periodCondition(read)} and ${plan.scopeSql}
    ), plain as materialized (
      select side, epoch_ms(time) as ms, coalesce(${owner}, '') as owner, coalesce(${route}, '') as exact,
        coalesce(${method}, '') as method, hash(${client}) as client, ${weight}::double as weight,
        ${isError}::int::double as errors,
        if(${isError} or ${isClientError} or not isfinite(duration_ms) or duration_ms < 0, null, ${durationMs}) as duration
      from sided where ${weight} > 0
    ), common as (
      select owner, exact from plain where side != 'history' group by all having count(*) >= ${FEWEST_RECORDS_OF_ROUTE}
    ), named as materialized (
      select plain.*, start, common.exact is null as isPooled,
        if(isPooled, regexp_extract(plain.exact, '^[^/]*/(?:[^/]+/)?') || '*', plain.exact) as route,
        if(side = 'history', start, 0) as block
      from plain asof join (select unnest([${boundaries.join(", ")}]::bigint[]) as start) on ms >= start
        left join common using (owner, exact)
    ), strata as (
      select *, row_number() over (order by owner, route, isPooled, method) as stratum from (
        select owner, route, isPooled, method, quantile_disc(duration, [0.95, 0.99]) as slow
        from named where side != 'history' group by all)
    ), placed as materialized (
      select * from named join strata using (owner, route, isPooled, method)
    ), visits as materialized (
      select stratum, side, block, client, count(*) as records, sum(errors) as failures,
        count(*) / sum(count(*)) over (partition by stratum, side, block) as share
      from placed group by stratum, side, block, client
    ), proxies as (
      select stratum, client from visits where side != 'history' and share >= ${SHARE_OF_PROXY}
      group by all having count(*) = 2
    )
    select stratum, owner, route, isPooled, side, start, weight, errors, duration,
      if(proxies.client is null and placed.client != hash(null), placed.client, null) as cluster,
      weight / if(cluster is null, 1,
        greatest(1 + (records - 1) * ${CLIENT_CORRELATION}, failures / ${MOST_FAILURES_OF_CLIENT})) as tested,
      ln(1 + duration) as typical, (duration > slow[1])::int::double as p95, (duration > slow[2])::int::double as p99
    from placed join visits using (stratum, side, block, client) left join proxies using (stratum, client)`;
}

/** Returns a query for the rows of both sides, each with the index of its group as `member`. */
function selectMembers(groups: readonly Group[]): string {
  const ids = groups.flatMap((group) => group.map(({ id }) => id));
  const members = groups.flatMap((group, index) => group.map(() => index));
  return `select * from compared join (select unnest([${ids.join(", ")}]::bigint[]) as stratum,
    unnest([${members.join(", ")}]::int[]) as member) using (stratum) where side != 'history'`;
}

/** A figure for each outcome, on each side. */
export type ByOutcome = BeforeAndAfter<Record<Outcome, number>>;

/**
 * Reads the jackknife variance of each group's means: how much they move when one client is left out. It is large if
 * a few clients had most of the failures, or of the slow requests.
 */
export async function readClientVariances(tables: Tables, groups: readonly Group[]): Promise<ByOutcome[]> {
  const each = (write: (outcome: Outcome) => string): string => OUTCOMES.map(write).join(", ");
  return readByOutcome(
    tables,
    groups,
    `with members as materialized (${selectMembers(groups)}), means as (
       select stratum, ${each((x) => `weighted_avg(${x}, tested) as mean_${x}`)} from members group by 1
     ), clients as (
       select member, side, cluster,
         ${each((x) => `sum(tested * (${x} - mean_${x})) as r_${x}, sum(tested) filter (${x} is not null) as w_${x}`)}
       from members join means using (stratum) group by all
     ), totals as (
       select member, side, ${each((x) => `sum(r_${x}) / sum(w_${x}) as offset_${x}, sum(w_${x}) as all_${x}`)}
       from clients group by all
     )
     select member, side, ${each(
       // A side that is all one client cannot do without it, so that client's whole offset is in doubt.
       (x) => `sum(pow(if(all_${x} - w_${x} < 1e-6, 2 * offset_${x},
         (r_${x} - w_${x} * offset_${x}) / (all_${x} - w_${x})), 2)) as ${x}`,
     )}
     from clients join totals using (member, side) where cluster is not null group by all`,
  );
}

/** Reads each group's weighted percentiles of duration. `typical` is the median. */
export function readPercentiles(tables: Tables, groups: readonly Group[]): Promise<ByOutcome[]> {
  const percentile = (share: number): string => `min(duration) filter (below >= ${share} - 1e-9)`;
  return readByOutcome(
    tables,
    groups,
    `select member, side, ${percentile(0.5)} as typical, ${percentile(0.95)} as p95, ${percentile(0.99)} as p99
     from (select member, side, duration, sum(sum(weight)) over (partition by member, side order by duration)
         / sum(sum(weight)) over (partition by member, side) as below
       from (${selectMembers(groups)}) where duration is not null group by member, side, duration)
     group by all`,
  );
}

async function readByOutcome(tables: Tables, groups: readonly Group[], sql: string): Promise<ByOutcome[]> {
  const zeros = (): Record<Outcome, number> => ({ errors: 0, typical: 0, p95: 0, p99: 0 });
  const figures = groups.map(() => ({ before: zeros(), after: zeros() }));
  type Row = { member: number; side: "before" | "after" } & Partial<Record<Outcome, number | null>>;
  for (const row of groups.length > 0 ? await tables.select<Row>(sql) : []) {
    for (const outcome of OUTCOMES) figures[row.member]![row.side][outcome] = stable(row[outcome] ?? 0);
  }
  return figures;
}
