// The usual level of each cell, for what is measured of every request: failing, and taking long.
import { REQUESTS, SAMPLING } from "../../summary/slices/measures.js";
import type { Sighting } from "../incident.js";
import { type Cell, cellsIn, DAY, groupBy, HOUR, KEYS, type Period, seriesOf, type Span, totalOf } from "../period.js";
import { quantile, sumOf } from "../statistics.js";
import { excessOf, type Track } from "../track.js";
import type { Allowance, Rule } from "./rule.js";

/** With fewer earlier days than this, today is part of its own baseline. */
const ENOUGH_DAYS = 3;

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

/** How many requests a record stands for, on the whole. */
export const meanWeightOf = (period: Period): number =>
  1 + totalOf(period.cells(), [SAMPLING], period.past) / Math.max(1, totalOf(period.cells(), REQUESTS, period.past));

/** @param known Incidents that are left out of the baseline. */
export function poolsOf(period: Period, measured: Measured, known: readonly Sighting[]): Map<Cell, Pools> {
  const { application, action, machine } = KEYS[period.data];
  const from = Math.floor(period.past.from / HOUR) * HOUR;
  const span = { from, to: period.earlierDays.length >= ENOUGH_DAYS ? period.today : period.past.to };
  const latestFirstHour = Math.max(3, (span.to - from - 2 * DAY) / HOUR);
  const hit = known.map((incident) => ({ incident, cells: new Set(cellsIn(period.cells(), incident.scope)) }));

  const hoursOf = (cells: readonly Cell[]): Hours => {
    const count = seriesOf(cells, measured.count, span, HOUR);
    for (const { incident, cells: affected } of hit) {
      if (!cells.some((cell) => affected.has(cell))) continue;
      const hourOf = (bin: number): number => Math.max(0, (bin - from) / HOUR);
      count.fill(0, Math.floor(hourOf(incident.from)), Math.ceil(hourOf(incident.to)));
    }
    const [sum, squares] = [seriesOf(cells, measured.sum, span, HOUR), seriesOf(cells, measured.squares, span, HOUR)];
    return { count, sum, squares };
  };

  const weight = meanWeightOf(period);
  const pools = new Map<Cell, Pools>();
  for (const { cells } of groupBy(period.cells(), [application, action])) {
    if (!cells.some(({ days }) => days.some(({ midnight }) => midnight >= period.today - DAY))) continue;
    const ofAction = ordinaryHours(hoursOf(cells), measured, weight);
    const machines = groupBy(cells, [machine]);
    for (const onMachine of machines) {
      const hours = machines.length > 1 ? hoursOf(onMachine.cells) : undefined;
      const isSettled = hours && hours.count.findIndex((count) => count > 0) <= latestFirstHour;
      const own = isSettled ? ordinaryHours(hours, measured, weight) : NOTHING;
      for (const cell of onMachine.cells) pools.set(cell, { action: ofAction, own });
    }
  }
  return pools;
}

type Hours = Record<keyof Pool, Float64Array>;

/** Starts from the level of the better hours and takes in all that are near it, so even a long incident stays out. */
function ordinaryHours({ count, sum, squares }: Hours, measured: Measured, weight: number): Pool {
  const hours: number[] = [];
  for (let hour = 0; hour < count.length; hour++) if (count[hour]! > 0) hours.push(hour);
  if (hours.length === 0) return NOTHING;
  // No hour counts for more than a busy one, or a crawler's visit would set the level for everyone.
  const busy = quantile(count.filter(Boolean), 0.75);
  const weightOf = (hour: number): number => Math.min(count[hour]!, busy);
  const levels = sum.map((value, hour) => value / count[hour]!);
  let rest = sumOf(hours.map(weightOf)) / 4;
  const start = hours.toSorted((a, b) => levels[a]! - levels[b]!).find((hour) => (rest -= weightOf(hour)) <= 0)!;

  let level = levels[start]!;
  let pool = NOTHING;
  for (let round = 0; round < 4; round++) {
    const kept = { count: 0, sum: 0, squares: 0 };
    for (const hour of hours) {
      if (sum[hour]! > weight * measured.ceiling(count[hour]! / weight, level)) continue;
      const share = weightOf(hour) / count[hour]!;
      kept.count += share * count[hour]!;
      kept.sum += share * sum[hour]!;
      kept.squares += share * squares[hour]!;
    }
    pool = kept;
    level = kept.sum / kept.count;
  }
  return pool;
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
