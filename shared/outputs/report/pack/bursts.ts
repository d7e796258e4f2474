// Finds the stretches in which unusually many requests failed, so that a short outage shows on a year's timeline.
import type { Period, Traffic } from "../data.js";
import { MINUTE_MS, type Burst, type Kind } from "../payload.js";

const LEAST_FAULTS = 10;
const LONGEST_LULL_MS = 15 * MINUTE_MS;
const MOST_PER_DAY = 5;

export function faultsOf(period: Period, kind: Kind): number {
  return kind === "web" ? period.serverErrors : period.errors;
}

/** The share of faults from which five minutes count as bad: three times the median hour's, from 10% to 50%. */
export function burstThreshold(days: readonly Traffic[], kind: Kind): number {
  const shares = Float64Array.from(days.flatMap((day) => day.hours.map((hour) => faultsOf(hour, kind) / hour.count)));
  const median = shares.sort()[Math.floor((shares.length - 1) / 2)] ?? 0;
  return Math.min(0.5, Math.max(0.1, 3 * median));
}

export function findBursts(periods: readonly Period[], kind: Kind, threshold: number, midnight: number): Burst[] {
  const runs: Period[][] = [];
  for (const period of periods) {
    if (faultsOf(period, kind) < threshold * period.count) continue;
    const run = runs.at(-1);
    if (run && period.start - run.at(-1)!.start <= LONGEST_LULL_MS) run.push(period);
    else runs.push([period]);
  }
  // One sampled failure can weigh as much as many, so telemetry must fail more than once.
  const leastPeriods = kind === "web" ? 1 : 2;
  return runs
    .filter((run) => run.length >= leastPeriods)
    .map((run): Burst => {
      const [from, to] = [run[0]!.start, run.at(-1)!.start];
      const within = periods.filter(({ start }) => start >= from && start <= to);
      const count = within.reduce((sum, period) => sum + period.count, 0);
      const faults = within.reduce((sum, period) => sum + faultsOf(period, kind), 0);
      return [(from - midnight) / MINUTE_MS, (to - midnight) / MINUTE_MS + 5, Math.round(count), Math.round(faults)];
    })
    .filter((burst) => burst[3] >= LEAST_FAULTS)
    .sort((a, b) => b[3] - a[3])
    .slice(0, MOST_PER_DAY);
}
