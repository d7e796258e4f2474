// Finds the stretches in which unusually many requests failed, so that a short outage shows on a year's timeline.
import { MINUTE_MS } from "../base/calendar.js";
import type { LogKind } from "./breakdown.js";
import { faultsOf, type Period, type Traffic } from "./timeline.js";

const LEAST_FAULTS = 10;
const LONGEST_LULL_MS = 15 * MINUTE_MS;
const MOST_PER_DAY = 5;

/** It lies within one day. Times are in milliseconds since 1970. */
export interface Burst {
  readonly from: number;
  readonly to: number;
  readonly count: number;
  readonly faults: number;
}

export function findBursts(days: readonly Traffic[], kind: LogKind): Burst[] {
  const shares = Float64Array.from(days.flatMap((day) => day.hours.map((hour) => faultsOf(hour, kind) / hour.count)));
  const median = shares.sort()[Math.floor((shares.length - 1) / 2)] ?? 0;
  // Five minutes are bad from three times the median hour's share of faults, but from 10% at least and 50% at most.
  const badShare = Math.min(0.5, Math.max(0.1, 3 * median));
  return days.flatMap(({ fiveMinutes }) => burstsOfDay(fiveMinutes, kind, badShare));
}

function burstsOfDay(periods: readonly Period[], kind: LogKind, badShare: number): Burst[] {
  const runs: Period[][] = [];
  for (const period of periods) {
    if (faultsOf(period, kind) < badShare * period.count) continue;
    const run = runs.at(-1);
    if (run && period.start - run.at(-1)!.start <= LONGEST_LULL_MS) run.push(period);
    else runs.push([period]);
  }
  // One sampled failure can weigh as much as many, so telemetry must fail more than once.
  const leastPeriods = kind === "web" ? 1 : 2;
  return runs
    .filter((run) => run.length >= leastPeriods)
    .map((run): Burst => {
      const [from, to] = [run[0]!.start, run.at(-1)!.start + 5 * MINUTE_MS];
      const within = periods.filter(({ start }) => start >= from && start < to);
      const count = Math.round(within.reduce((sum, period) => sum + period.count, 0));
      return { from, to, count, faults: Math.round(within.reduce((sum, period) => sum + faultsOf(period, kind), 0)) };
    })
    .filter(({ faults }) => faults >= LEAST_FAULTS)
    .sort((a, b) => b.faults - a.faults)
    .slice(0, MOST_PER_DAY);
}
