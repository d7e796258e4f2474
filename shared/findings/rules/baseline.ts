// Computes the baseline for the errors and latency rules: the usual failure rate or duration of each cell, taken from
// its ordinary hours. A cell is one combination of site, server and route, or their equivalents in telemetry. An
// "action" is a route or an operation, and a "machine" is a server or an instance.
//
// A "bin" is five minutes; times are bin numbers since 1970. The "period" is the day being searched ("today") with the
// days around it. Telemetry may be sampled, so one "record" (a logged row) can stand for many events; that number is
// its "weight".
import { DIMENSIONS } from "../../summary/slices/keys.js";
import { REQUESTS, SAMPLING } from "../../summary/slices/measures.js";
import { type BinRange, BINS_PER_DAY, BINS_PER_HOUR, lengthOf } from "../bins.js";
import { addSeries, buildSeries, type Cell } from "../cells.js";
import type { Anomaly, Incident } from "../incident.js";
import type { Period } from "../period.js";
import { excessOf, type PrefixSums } from "../prefix-sums.js";
import { cellsIn, groupCells } from "../slices.js";
import { median, quantile } from "../statistics.js";
import type { Adjustment, Rule } from "./rule.js";

/** A machine whose first requests come within this many hours of the period's start never counts as new. */
const FIRST_HOURS = 3;
/**
 * The number of days for which a machine counts as new, and gets the baseline of all machines. With a baseline of its
 * own, a machine that has been broken from its start would look normal.
 */
const DAYS_AS_NEW = 2;
/**
 * The quantile of hourly requests at which an hour's weight is capped, so that a crawler's visit does not set the
 * baseline.
 */
const BUSY_QUANTILE = 0.75;
/**
 * The quantile at which `poolOrdinaryHours` picks its first hour, with hours sorted from the lowest failure rate or
 * duration up. It is low, so that the hour is a normal one even if an incident fills most of the time.
 */
const START_SHARE = 0.25;
/** The maximum number of iterations of `poolOrdinaryHours`, in case its choice of hours does not converge. */
const MOST_ROUNDS = 4;

/** The minimum number of earlier days for a baseline that leaves today out. With fewer, today's hours are used too. */
const ENOUGH_DAYS = 3;
/** The minimum number of requests that an action needs before each machine gets its own baseline for that action. */
const FEW_TO_SPLIT = 30;

/**
 * The totals of the requests in the ordinary hours: their number, the sum of the measured value, and the sum of its
 * squares.
 */
export interface Pool {
  readonly count: number;
  readonly sum: number;
  readonly squares: number;
}

/**
 * Describes what a rule measures. `count`, `sum` and `squares` list the stored measures that add up to each field of a
 * `Pool`.
 */
export interface Measured {
  readonly count: readonly number[];
  readonly sum: readonly number[];
  readonly squares: readonly number[];
  /**
   * Returns the largest sum that an hour with this many records can have and still be ordinary, given the usual mean.
   */
  ceiling(records: number, mean: number): number;
}

/** The two pools from which a cell's baseline is blended. */
export interface Pools {
  /** The pool of the cell's action on all machines. */
  readonly action: Pool;
  /**
   * The pool of that action on the cell's own machine, in any version. It is empty for a new machine, whose baseline
   * then comes from `action` alone.
   */
  readonly own: Pool;
}

const EMPTY_POOL: Pool = { count: 0, sum: 0, squares: 0 };

/**
 * Returns the number of requests that one sampled record stands for. It is the median over hours, since one heavy
 * record would dominate a mean.
 */
export function usualWeightOf(cells: readonly Cell[], range: BinRange): number {
  const sampling = buildSeries(cells, [SAMPLING], range, BINS_PER_HOUR);
  if (!sampling.some(Boolean)) return 1;
  const requests = buildSeries(cells, REQUESTS, range, BINS_PER_HOUR);
  return 1 + median(sampling.map((sum, hour) => sum / requests[hour]!).filter((added) => added >= 0));
}

/**
 * Returns the pools of every cell whose action has recent requests.
 * @param known Incidents whose hours are left out of the baseline.
 */
export function computePools(period: Period, measured: Measured, known: readonly Anomaly[]): Map<Cell, Pools> {
  const { application, action, machine } = DIMENSIONS[period.data];
  const from = Math.floor(period.past.from / BINS_PER_HOUR) * BINS_PER_HOUR;
  const range = { from, to: period.earlierDays.length >= ENOUGH_DAYS ? period.today : period.past.to };
  const latestFirstHour = Math.max(FIRST_HOURS, (range.to - from - DAYS_AS_NEW * BINS_PER_DAY) / BINS_PER_HOUR);
  const hit = known.map((incident) => ({ incident, cells: new Set(cellsIn(period.cells(), incident.scope)) }));

  // The three arrays are reused for every action, so a result of `hoursOf` is valid only until the next call.
  const [count, sum, squares] = Array.from(
    { length: 3 },
    () => new Float64Array(Math.ceil(lengthOf(range) / BINS_PER_HOUR)),
  );
  const hoursOf = (cells: readonly Cell[]): Hours => {
    addSeries(count!.fill(0), cells, measured.count, range, BINS_PER_HOUR);
    for (const { incident, cells: affected } of hit) {
      if (!cells.some((cell) => affected.has(cell))) continue;
      const hourOf = (bin: number): number => Math.max(0, (bin - from) / BINS_PER_HOUR);
      count!.fill(0, Math.floor(hourOf(incident.from)), Math.ceil(hourOf(incident.to)));
    }
    addSeries(sum!.fill(0), cells, measured.sum, range, BINS_PER_HOUR);
    addSeries(squares!.fill(0), cells, measured.squares, range, BINS_PER_HOUR);
    return { used: placesAboveZero(count!), count: count!, sum: sum!, squares: squares! };
  };

  const weight = usualWeightOf(period.cells(), period.past);
  const pools = new Map<Cell, Pools>();
  for (const { cells } of groupCells(period.cells(), [application, action])) {
    if (!cells.some((cell) => period.isRecent(cell))) continue;
    const ofAction = poolOrdinaryHours(hoursOf(cells), measured, weight);
    const machines = groupCells(cells, [machine]);
    for (const onMachine of machines) {
      const hours = machines.length > 1 && ofAction.count >= FEW_TO_SPLIT ? hoursOf(onMachine.cells) : undefined;
      const own = hours && hours.used[0]! <= latestFirstHour ? poolOrdinaryHours(hours, measured, weight) : EMPTY_POOL;
      for (const cell of onMachine.cells) pools.set(cell, { action: ofAction, own });
    }
  }
  return pools;
}

/** The fields of a pool for each hour. `used` lists the hours that have requests, which for most routes are few. */
interface Hours extends Record<keyof Pool, Float64Array> {
  readonly used: readonly number[];
}

function placesAboveZero(values: Float64Array): number[] {
  const places: number[] = [];
  for (let at = 0; at < values.length; at++) if (values[at]! > 0) places.push(at);
  return places;
}

/**
 * Returns the totals of the hours that look normal. It starts with one hour of low mean, and then repeatedly selects
 * all hours that are within `measured.ceiling` for the mean so far. Starting from the mean of all hours would let a
 * long incident raise the ceiling and pass as normal.
 */
function poolOrdinaryHours(hours: Hours, measured: Measured, weight: number): Pool {
  const { used, count, sum, squares } = hours;
  if (used.length === 0) return EMPTY_POOL;
  const counts = used.map((at) => count[at]!);
  const busy = quantile(counts, BUSY_QUANTILE);
  let rest = counts.reduce((total, count) => total + Math.min(count, busy), 0) * START_SHARE;
  const start = used
    .toSorted((a, b) => sum[a]! / count[a]! - sum[b]! / count[b]!)
    .find((at) => (rest -= Math.min(count[at]!, busy)) <= 0)!;

  let pool: Pool = { count: count[start]!, sum: sum[start]!, squares: squares[start]! };
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const mean = pool.sum / pool.count;
    const near = used.filter((at) => !(sum[at]! > weight * measured.ceiling(count[at]! / weight, mean)));
    const totalOf = (values: Float64Array): number => cappedTotal(values, near, count, busy);
    if (round > 0 && totalOf(count) === pool.count) break;
    pool = { count: totalOf(count), sum: totalOf(sum), squares: totalOf(squares) };
  }
  return pool;
}

/**
 * Returns the sum of the values over some hours. An hour with more than `busy` requests is scaled down to that many.
 */
function cappedTotal(values: Float64Array, hours: readonly number[], count: Float64Array, busy: number): number {
  let total = 0;
  for (let index = 0; index < hours.length; index++) {
    const at = hours[index]!;
    total += (Math.min(count[at]!, busy) / count[at]!) * values[at]!;
  }
  return total;
}

/**
 * Returns what the adjustments add to a cell's expected value per request in each bin, or undefined if none concerns
 * the cell.
 */
export function adjustmentPerBin(
  cell: Cell,
  range: BinRange,
  adjustments: readonly Adjustment[],
): Float64Array | undefined {
  let added: Float64Array | undefined;
  for (const { from, to, amounts } of adjustments) {
    const amount = amounts.get(cell);
    if (!amount) continue;
    added ??= new Float64Array(range.to - range.from);
    for (let bin = Math.max(from, range.from); bin < Math.min(to, range.to); bin++) added[bin - range.from]! += amount;
  }
  return added;
}

/**
 * Returns `Rule.adjust` for the errors and latency rules. That function makes a known anomaly look normal, so that it
 * is not found again, by adding its mean excess (observed minus expected) to each request's expected value.
 */
export function adjustPerRequest(
  buildSums: (cells: readonly Cell[], range: BinRange, adjustments: readonly Adjustment[]) => PrefixSums,
): Rule["adjust"] {
  return (cells, range, perCell, adjustments) => {
    const amounts = new Map<Cell, number>();
    for (const part of perCell ? cells.map((cell) => [cell]) : [cells]) {
      const totals = buildSums(part, range, adjustments).over(range);
      for (const cell of part) amounts.set(cell, totals.count > 0 ? Math.max(0, excessOf(totals) / totals.count) : 0);
    }
    return { from: range.from, to: range.to, amounts };
  };
}

/**
 * The maximum age of an incident whose hours are left out of the baseline. An older one may cover nearly all of the
 * period, so that no hours would remain.
 */
const LONGEST_LEFT_OUT = 7 * BINS_PER_DAY;

/** Returns the incidents to leave out of today's baseline. An older incident is measured against its `usualLevel`. */
export const incidentsToLeaveOut = ({ today }: Period, earlier: readonly Incident[]): Incident[] =>
  earlier.filter(({ from }) => from >= today - LONGEST_LEFT_OUT);
