// Works out the figures that an explanation reports, by counting again the rows that a cause describes.
import { MINUTE_MS } from "../../../shared/base/calendar.js";
import type { Tables } from "../../sql/tables.js";
import { type Measure, periodCondition, TABLE_MEASURES } from "../measures.js";
import type { Figures, TailFigures } from "./answer.js";
import { andWhere, NO_ROWS, rowsOfPeriods, type Scope, type Totals, totalsSql } from "./baseline.js";
import { type Description, listRows, selectRows } from "./descriptions.js";
import type { Outcome } from "./outcomes.js";
import type { Sample } from "./sample.js";
import { toSql } from "./spelling.js";

/** The tail is told from a duration that this share of its requests exceed, so that it takes in nearly all of them. */
const SHARE_OF_TAIL_TOLD = 0.9;

/** The exact sums of some rows in the window and in the baseline. */
export interface Counted {
  readonly window: Totals;
  readonly baseline: Totals;
  /** Set for a change in the slow tail. */
  readonly tail?: TailFigures | undefined;
}

/** Rounds to six significant digits. Sums that DuckDB adds up on several threads differ in their last bits. */
export const round = (value: number): number => Number(value.toPrecision(6));

/** Rounds a weighted count of requests to two decimals, for the same reason. */
export const roundCount = (count: number): number => Number(count.toFixed(2));

const divide = (sum: number, count: number): number | null => (count > 0 ? sum / count : null);

export function addTotals(parts: readonly Totals[]): Totals {
  const sum = (field: keyof Totals): [string, number] => [field, parts.reduce((total, part) => total + part[field], 0)];
  return Object.fromEntries((Object.keys(NO_ROWS) as (keyof Totals)[]).map(sum)) as unknown as Totals;
}

export const countScope = ({ window, baseline }: Scope): Counted => ({ window, baseline: addTotals(baseline) });

/** Returns a measure's value in the window and in the baseline, in the units that `Figures` describes. */
export function toFigures(scope: Scope, measure: Measure, counted: Counted): Figures {
  const valueOf = (totals: Totals, coveredMs: number): number | null => {
    if (measure === "traffic") return divide(totals.requests, coveredMs / MINUTE_MS);
    if (measure !== "latency")
      return divide(measure === "errors" ? totals.errors : totals.clientErrors, totals.requests);
    return totals.timed > 0 ? Math.exp(totals.logDurations / totals.timed) : null;
  };
  const baselineMs = scope.baseline.reduce((sum, { coveredMs }) => sum + coveredMs, 0);
  const [observed, expected] = [valueOf(counted.window, scope.window.coveredMs), valueOf(counted.baseline, baselineMs)];
  return { observed: observed && round(observed), expected: expected && round(expected) };
}

/**
 * Adds up the rows that match a description, or all rows if it is empty. The window's sums come from all its rows, so
 * that they agree with the printed query. The baseline's come from the sample, which has all its rows unless they are many.
 */
export async function countMatches(
  tables: Tables,
  scope: Scope,
  description: Description,
  outcome: Outcome,
): Promise<Counted> {
  const { weight, durationMs } = TABLE_MEASURES[scope.table];
  const overMs = outcome.kind === "tail" ? findStartOfTail(outcome, description) : Infinity;
  const [window] = await tables.select<SumsWithTail>(
    `select ${totalsSql(scope.table)}, coalesce(sum(${weight}) filter (${durationMs} > '${overMs}'::double), 0)::double as slow
    ${rowsOfPeriods(scope.table, [scope.window], scope.where).from} and ${toSql(description) || "true"}`,
  );
  const baseline = addUpBaseline(outcome.sample, description, overMs);
  const shareOfSlow = ({ slow, timed }: SumsWithTail): number | null => (timed > 0 ? round(slow / timed) : null);
  const tail = { overMs, observed: shareOfSlow(window!), expected: shareOfSlow(baseline) };
  return { window: window!, baseline, tail: outcome.kind === "tail" ? tail : undefined };
}

/** `slow` counts the requests that took longer than the start of the tail. */
type SumsWithTail = Totals & { readonly slow: number };

function addUpBaseline(sample: Sample, description: Description, overMs: number): SumsWithTail {
  const sums = { ...NO_ROWS, slow: 0 };
  for (const row of selectRows(listRows(sample.size).subarray(sample.windowSize), description)) {
    const [weight, durationMs] = [sample.weight[row]!, sample.durationMs[row]!];
    sums.records += sample.records[row]!;
    sums.requests += weight;
    sums.errors += weight * sample.isError[row]!;
    sums.clientErrors += weight * sample.isClientError[row]!;
    if (Number.isNaN(durationMs)) continue;
    sums.timed += weight;
    sums.logDurations += weight * Math.log(Math.max(1, durationMs));
    if (durationMs > overMs) sums.slow += weight;
  }
  return sums;
}

/** Returns a round duration above which the slow requests among these lie. */
function findStartOfTail({ sample, value }: Outcome, description: Description): number {
  const slowRows = selectRows(listRows(sample.windowSize), description).filter((row) => value[row] === 1);
  const durations = Float64Array.from(slowRows, (row) => sample.durationMs[row]!).sort();
  const start = Math.max(2, durations[Math.floor((1 - SHARE_OF_TAIL_TOLD) * durations.length)] ?? 0) * 0.999;
  const step = 10 ** Math.floor(Math.log10(start));
  return Math.floor(start / step) * step;
}

/** Returns the query for the rows of the window that match, the worst first. */
export function buildRowsSql({ table, window, where }: Scope, measure: Measure, description: Description): string {
  const { isError, isClientError } = TABLE_MEASURES[table];
  const order = {
    errors: `${isError} desc, time`,
    "client-errors": `${isClientError} desc, time`,
    latency: "duration_ms desc",
    traffic: "time",
  };
  return `select * from ${table} where ${toSql(description)} and ${periodCondition(window)}${andWhere(where)} order by ${order[measure]}`;
}

/** The most common statuses among some failures, each with its share of them. */
export type Statuses = readonly { readonly status: string; readonly share: number }[];

/** Returns the statuses of the window's failures that match any of the descriptions, or of all if there is none. */
export function countStatuses(
  tables: Tables,
  scope: Scope,
  measure: Measure,
  descriptions: readonly Description[],
): Promise<Statuses> {
  const { weight, isError, isClientError, status } = TABLE_MEASURES[scope.table];
  const matches = descriptions.map((description) => `(${toSql(description)})`).join(" or ") || "true";
  return tables.select(`
    select status, (requests / sum(requests) over ())::double as share
    from (select ${status} as status, sum(${weight}) as requests ${rowsOfPeriods(scope.table, [scope.window], scope.where).from}
      and ${measure === "errors" ? isError : isClientError} and (${matches}) group by 1)
    qualify regexp_full_match(status, '[\\w. -]{1,40}') order by round(share, 9) desc, status limit 3`);
}
