// The usual level of each cell, for what is measured of every request: failing, and taking long.
import { REQUESTS, SAMPLING } from "../../summary/slices/measures.js";
import type { Sighting } from "../incident.js";
import {
  addSeries,
  type Cell,
  cellsIn,
  DAY,
  groupBy,
  HOUR,
  KEYS,
  lengthOf,
  type Period,
  seriesOf,
  type Span,
} from "../period.js";
import { median, quantile } from "../statistics.js";
import { excessOf, type Track } from "../track.js";
import type { Allowance, Rule } from "./rule.js";

/** With fewer earlier days than this, today is part of its own baseline. */
const ENOUGH_DAYS = 3;
/** Fewer requests of one route say nothing about how its machines differ. */
const FEW_TO_SPLIT = 30;

export interface Pool {
  readonly count: number;
  readonly sum: number;
  readonly squares: number;
}

export interface Measured {
  /** The measures that add up to each field of a pool. */
  readonly count: readonly number[];
  readonly sum: readonly number[];
  readonly squares: readonly number[];
  /** The largest sum that an ordinary hour of so many records has, at this usual level. */
  ceiling(records: number, level: number): number;
}

export interface Pools {
  /** Of the cell's route or operation on all machines. */
  readonly action: Pool;
  /** Of that on the cell's own machine, in any version. Empty for a new machine, which is judged by the others. */
  readonly own: Pool;
}

const NOTHING: Pool = { count: 0, sum: 0, squares: 0 };

/** How many requests a record stands for in an ordinary hour. In a mean, one heavy record would outweigh the rest. */
export function usualWeightOf(cells: readonly Cell[], span: Span): number {
  const sampling = seriesOf(cells, [SAMPLING], span, HOUR);
  if (!sampling.some(Boolean)) return 1;
  const requests = seriesOf(cells, REQUESTS, span, HOUR);
  return 1 + median(sampling.map((sum, hour) => sum / requests[hour]!).filter((added) => added >= 0));
}

/** @param known Incidents that are left out of the baseline. */
export function poolsOf(period: Period, measured: Measured, known: readonly Sighting[]): Map<Cell, Pools> {
  const { application, action, machine } = KEYS[period.data];
  const from = Math.floor(period.past.from / HOUR) * HOUR;
  const span = { from, to: period.earlierDays.length >= ENOUGH_DAYS ? period.today : period.past.to };
  const latestFirstHour = Math.max(3, (span.to - from - 2 * DAY) / HOUR);
  const hit = known.map((incident) => ({ incident, cells: new Set(cellsIn(period.cells(), incident.scope)) }));

  // These are filled again for each route.
  const [count, sum, squares] = Array.from({ length: 3 }, () => new Float64Array(Math.ceil(lengthOf(span) / HOUR)));
  const hoursOf = (cells: readonly Cell[]): Hours => {
    addSeries(count!.fill(0), cells, measured.count, span, HOUR);
    for (const { incident, cells: affected } of hit) {
      if (!cells.some((cell) => affected.has(cell))) continue;
      const hourOf = (bin: number): number => Math.max(0, (bin - from) / HOUR);
      count!.fill(0, Math.floor(hourOf(incident.from)), Math.ceil(hourOf(incident.to)));
    }
    addSeries(sum!.fill(0), cells, measured.sum, span, HOUR);
    addSeries(squares!.fill(0), cells, measured.squares, span, HOUR);
    return { used: placesAboveZero(count!), count: count!, sum: sum!, squares: squares! };
  };

  const weight = usualWeightOf(period.cells(), period.past);
  const pools = new Map<Cell, Pools>();
  for (const { cells } of groupBy(period.cells(), [application, action])) {
    if (!cells.some((cell) => period.isRecent(cell))) continue;
    const ofAction = ordinaryHours(hoursOf(cells), measured, weight);
    const machines = groupBy(cells, [machine]);
    for (const onMachine of machines) {
      const hours = machines.length > 1 && ofAction.count >= FEW_TO_SPLIT ? hoursOf(onMachine.cells) : undefined;
      const own = hours && hours.used[0]! <= latestFirstHour ? ordinaryHours(hours, measured, weight) : NOTHING;
      for (const cell of onMachine.cells) pools.set(cell, { action: ofAction, own });
    }
  }
  return pools;
}

/** A pool for each hour. Most routes have requests in few, which are those `used`. */
interface Hours extends Record<keyof Pool, Float64Array> {
  readonly used: readonly number[];
}

function placesAboveZero(values: Float64Array): number[] {
  const places: number[] = [];
  for (let at = 0; at < values.length; at++) if (values[at]! > 0) places.push(at);
  return places;
}

/** Starts from the level of the better hours and takes in all that are near it, so even a long incident stays out. */
function ordinaryHours(hours: Hours, measured: Measured, weight: number): Pool {
  const { used, count, sum, squares } = hours;
  if (used.length === 0) return NOTHING;
  // No hour counts for more than a busy one, or a crawler's visit would set the level for everyone.
  const counts = used.map((at) => count[at]!);
  const busy = quantile(counts, 0.75);
  let rest = counts.reduce((total, count) => total + Math.min(count, busy), 0) / 4;
  const start = used
    .toSorted((a, b) => sum[a]! / count[a]! - sum[b]! / count[b]!)
    .find((at) => (rest -= Math.min(count[at]!, busy)) <= 0)!;

  let pool: Pool = { count: count[start]!, sum: sum[start]!, squares: squares[start]! };
  for (let round = 0; round < 4; round++) {
    const level = pool.sum / pool.count;
    const near = used.filter((at) => !(sum[at]! > weight * measured.ceiling(count[at]! / weight, level)));
    const totalOf = (values: Float64Array): number => cappedTotal(values, near, count, busy);
    if (round > 0 && totalOf(count) === pool.count) break;
    pool = { count: totalOf(count), sum: totalOf(sum), squares: totalOf(squares) };
  }
  return pool;
}

/** An hour with more requests than `busy` is scaled down to that many. */
function cappedTotal(values: Float64Array, hours: readonly number[], count: Float64Array, busy: number): number {
  let total = 0;
  for (let index = 0; index < hours.length; index++) {
    const at = hours[index]!;
    total += (Math.min(count[at]!, busy) / count[at]!) * values[at]!;
  }
  return total;
}

/** What allowances add to a cell's level in each bin of the span, if any concern it. */
export function allowedFor(cell: Cell, span: Span, allowances: readonly Allowance[]): Float64Array | undefined {
  let added: Float64Array | undefined;
  for (const { from, to, amounts } of allowances) {
    const amount = amounts.get(cell);
    if (!amount) continue;
    added ??= new Float64Array(span.to - span.from);
    for (let bin = Math.max(from, span.from); bin < Math.min(to, span.to); bin++) added[bin - span.from]! += amount;
  }
  return added;
}

/** `Rule.allow` where a level is something for each request. */
export function allowByLevel(
  track: (cells: readonly Cell[], span: Span, allowances: readonly Allowance[]) => Track,
): Rule["allow"] {
  return (cells, span, each, allowances) => {
    const amounts = new Map<Cell, number>();
    for (const part of each ? cells.map((cell) => [cell]) : [cells]) {
      const totals = track(part, span, allowances).over(span);
      for (const cell of part) amounts.set(cell, totals.count > 0 ? Math.max(0, excessOf(totals) / totals.count) : 0);
    }
    return { from: span.from, to: span.to, amounts };
  };
}
