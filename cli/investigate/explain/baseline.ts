// Chooses the baseline for a window, loads the days that both need, and adds up the rows of each period.
import { dateOf, DAY_MS, MINUTE_MS } from "../../../shared/base/calendar.js";
import type { Tables } from "../../sql/tables.js";
import type { Period } from "../../times.js";
import { listDays, periodCondition, type RequestTable, TABLE_MEASURES, timeLiteral } from "../measures.js";
import type { Question } from "./answer.js";

const MAX_EARLIER_DAYS = 7;
/** How far back to look for those days, where some have no logs. */
const MAX_DAYS_BACK = 28;
/** Without earlier days, the baseline is this many window lengths on each side of the window. */
const LENGTHS_AROUND = 4;
/** A baseline of the user's is cut into at most this many periods, whose differences show how much is usual drift. */
const MAX_PIECES = 8;

/** The exact sums over some rows. All but `records` are weighted by sampling. */
export interface Totals {
  readonly records: number;
  readonly requests: number;
  readonly errors: number;
  readonly clientErrors: number;
  /** The requests that have a duration, and the sum of the natural logarithms of those durations. */
  readonly timed: number;
  readonly logDurations: number;
}

export interface CountedPeriod extends Period, Totals {
  /** How much of the period lies between the start and the end of the logs. */
  readonly coveredMs: number;
}

/** The rows that one question looks at. */
export interface Scope {
  readonly table: RequestTable;
  readonly where: string | undefined;
  readonly window: CountedPeriod;
  /** Only periods that have rows. It is empty if no baseline was found. */
  readonly baseline: readonly CountedPeriod[];
  readonly baselineKind: "earlier-days" | "around" | "given";
}

/** Returns the SQL list of the sums in `Totals`. */
export function totalsSql(table: RequestTable): string {
  const { weight, isError, isClientError, durationMs } = TABLE_MEASURES[table];
  const sum = (term: string, condition = "true"): string => `coalesce(sum(${term}) filter (${condition}), 0)::double`;
  return `count(*) as records, ${sum(weight)} as requests, ${sum(weight, isError)} as errors,
    ${sum(weight, isClientError)} as "clientErrors", ${sum(weight, `${durationMs} is not null`)} as timed,
    ${sum(`${weight} * ln(greatest(${durationMs}, 1))`, `${durationMs} is not null`)} as "logDurations"`;
}

export const NO_ROWS: Totals = { records: 0, requests: 0, errors: 0, clientErrors: 0, timed: 0, logDurations: 0 };

/** Returns the SQL for the index of the period that a row lies in, and the FROM and WHERE clauses for those rows. */
export function rowsOfPeriods(
  table: RequestTable,
  periods: readonly Period[],
  where?: string,
): { index: string; from: string } {
  const cases = periods.map(
    ({ from, to }, index) => `when time >= ${timeLiteral(from)} and time < ${timeLiteral(to)} then ${index}`,
  );
  const conditions = periods.map((period) => `(${periodCondition(period)})`).join(" or ");
  return { index: `case ${cases.join(" ")} end`, from: `from ${table} where (${conditions})${andWhere(where)}` };
}

/** Returns the user's condition as a further term. The line break ends any comment that the condition ends with. */
export const andWhere = (where: string | undefined): string =>
  where === undefined ? "" : ` and (${where}${where.includes("--") ? "\n" : ""})`;

/** Finds the baseline of a question in one table, and leaves the days of both loaded. */
export async function findScope(
  tables: Tables,
  table: RequestTable,
  { during, against, where }: Question,
): Promise<Scope> {
  const dates = await tables.listDates(table);
  const candidates: [Scope["baselineKind"], Period[]][] = against
    ? [["given", subtract(against, during).flatMap((part) => cutIntoPieces(part, during.to - during.from))]]
    : [
        ["earlier-days", listEarlierDays(during, dates)],
        ["around", listPeriodsAround(during)],
      ];
  let scope!: Scope;
  for (const [baselineKind, periods] of candidates) {
    const [window, ...counted] = await countPeriods(tables, table, [during, ...periods], where);
    scope = { table, where, window: window!, baseline: counted.filter(({ records }) => records > 0), baselineKind };
    if (scope.baseline.length > 0) break;
  }
  return scope;
}

/** Returns the same time of day on the latest earlier days that have logs. A window of several days moves by as many. */
function listEarlierDays({ from, to }: Period, dates: readonly string[]): Period[] {
  const stepDays = Math.ceil((to - from) / DAY_MS);
  const known = new Set(dates);
  const periods: Period[] = [];
  for (let days = stepDays; days <= Math.max(MAX_DAYS_BACK, stepDays); days += stepDays) {
    const period = { from: from - days * DAY_MS, to: to - days * DAY_MS };
    if ([...listDays([period])].some((date) => known.has(date))) periods.push(period);
  }
  return periods.slice(0, Math.max(1, Math.floor(MAX_EARLIER_DAYS / stepDays)));
}

function listPeriodsAround({ from, to }: Period): Period[] {
  const length = Math.max(to - from, MINUTE_MS);
  const steps = Array.from({ length: LENGTHS_AROUND }, (_, step) => step * length);
  const before = steps.map((gap) => ({ from: from - gap - length, to: from - gap }));
  return [...before.reverse(), ...steps.map((gap) => ({ from: to + gap, to: to + gap + length }))].filter(
    (it) => it.from >= 0,
  );
}

/** Returns the parts of a period that lie outside the window. */
function subtract({ from, to }: Period, window: Period): Period[] {
  const parts = [
    { from, to: Math.min(to, window.from) },
    { from: Math.max(from, window.to), to },
  ];
  return parts.filter((part) => part.from < part.to);
}

function cutIntoPieces({ from, to }: Period, shortestMs: number): Period[] {
  const count = Math.max(1, Math.min(MAX_PIECES, Math.floor((to - from) / shortestMs)));
  const border = (index: number): number => from + Math.round(((to - from) * index) / count);
  return Array.from({ length: count }, (_, index) => ({ from: border(index), to: border(index + 1) }));
}

async function countPeriods(
  tables: Tables,
  table: RequestTable,
  periods: readonly Period[],
  where?: string,
): Promise<CountedPeriod[]> {
  const dates = await tables.listDates(table);
  const isNeeded = (date: string): boolean =>
    periods.some(({ from, to }) => dateOf(from) <= date && date <= dateOf(to - 1));
  await tables.load([table], new Set(dates.filter(isNeeded)));
  const { index, from } = rowsOfPeriods(table, periods, where);
  const rows = await tables.select<Totals & { index: number }>(
    `select ${index} as index, ${totalsSql(table)} ${from} group by 1`,
  );
  const logs = await findExtentOfLogs(tables, table, dates);
  return periods.map((period, at) => {
    const totals = rows.find((row) => row.index === at) ?? NO_ROWS;
    return {
      ...totals,
      ...period,
      coveredMs: Math.max(0, Math.min(period.to, logs.to) - Math.max(period.from, logs.from)),
    };
  });
}

/**
 * Returns the time from the table's first row to its last, in whole minutes, so that a period which the logs cover only
 * in part does not pass for one with little traffic. An end whose day is not loaded lies outside every period.
 */
async function findExtentOfLogs(tables: Tables, table: RequestTable, dates: readonly string[]): Promise<Period> {
  const [first = "1970-01-01", last = first] = [dates[0], dates.at(-1)];
  const [extent] = await tables.select<{ from: number | null; to: number | null }>(
    `select (select epoch_ms(min(time)) from ${table} where date = '${first}') as "from",
      (select epoch_ms(max(time)) from ${table} where date = '${last}') as "to"`,
  );
  const from = extent!.from ?? Date.parse(first);
  const to = extent!.to ?? Date.parse(last) + DAY_MS - 1;
  return { from: from - (from % MINUTE_MS), to: to - (to % MINUTE_MS) + MINUTE_MS };
}
