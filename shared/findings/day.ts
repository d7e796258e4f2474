// Runs every rule on one day, for history.ts. The inputs are the day's sums, those of the days around it, and the
// incidents of the day before. A day is identified by its midnight, in five-minute bins since 1970.
//
// The "sums" are stored counts and durations of requests, per five minutes. A "rule" detects one kind of incident, such
// as errors or latency. The "kind of data" is web logs or telemetry.
import type { DaySums } from "../summary/slices/day-sums.js";
import { BINS_PER_DAY } from "./bins.js";
import type { FindingData } from "./finding.js";
import type { Incident } from "./incident.js";
import { hasData, Period } from "./period.js";
import { RULES } from "./rules/all-rules.js";

/**
 * The number of earlier days that form a day's baseline. Two weeks hold every weekday twice. The baseline is the usual
 * level against which the day is compared.
 */
export const DAYS_BEFORE = 14;
/** The number of later days that a day with little history also uses, to tell a nightly job from an incident. */
export const DAYS_AHEAD = 7;

/** The kinds of data, each of which is searched separately. */
export const DATA: readonly FindingData[] = ["web", "telemetry"];

/**
 * Returns whether fewer than a week of the days before today have this kind of data. If so, `searchDay` also compares
 * today with later days.
 */
export function hasLittleHistory(data: FindingData, today: number, days: ReadonlyMap<number, DaySums>): boolean {
  return [...days].filter(([midnight, sums]) => midnight < today && hasData(sums, data)).length < DAYS_AHEAD;
}

/**
 * Returns the day's incidents in one kind of data, both new and continued.
 * @param earlier The incidents of the latest earlier day that has this kind of data.
 */
export function searchDay(
  data: FindingData,
  today: number,
  days: ReadonlyMap<number, DaySums>,
  earlier: readonly Incident[],
): Incident[] {
  const last = hasLittleHistory(data, today, days) ? today + DAYS_AHEAD * BINS_PER_DAY : today;
  const period = new Period(data, today, new Map([...days].filter(([midnight]) => midnight <= last)));
  return Object.values(RULES)
    .filter((kind) => kind.data.includes(data))
    .flatMap((kind) =>
      kind.findIncidents(
        period,
        earlier.filter(({ rule }) => rule === kind.name),
      ),
    );
}
