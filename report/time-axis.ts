// Describes the x axis of the report's charts over time: its title, its labels, and the points to highlight.
import { DAY_MS, MINUTE_MS } from "../shared/outputs/report/payload.js";
import { type Clock, dayAt, formatDateTime, UTC } from "./clock.js";
import { date, dayAndMonth, isoDate, monthAndYear, timeOfDay } from "./format.js";
import type { Chart } from "./plot.js";

/** The allowed distances between labels within a day. */
const TICKS_MS = [5, 10, 15, 30, 60, 120, 180, 360, 720].map((minutes) => minutes * MINUTE_MS);

/** An axis of more days than this is labelled by month. */
const MOST_DAYS_LABELLED_BY_DAY = 90;
/** A date with its year is wider than the other labels, so only this share of the usual number fits. */
const FULL_DATE_SHARE = 0.7;

/** The points of a time axis, each of which covers `stepMs` milliseconds. */
export interface Steps {
  /** The start of each point, in milliseconds since 1970. */
  readonly times: readonly number[];
  readonly stepMs: number;
  /** True if days without requests are left out, so that the points are not evenly spaced in time. */
  readonly skipsDays?: boolean;
}

/**
 * Returns the axis in the `chosen` time zone, or in UTC if each point is a whole day.
 * @param marked The time ranges to highlight.
 */
export function timeAxis(steps: Steps, chosen: Clock, marked: readonly { from: number; to: number }[]): Chart["x"] {
  const { times, stepMs } = steps;
  const isDaily = stepMs >= DAY_MS;
  const clock = isDaily ? UTC : chosen;
  return {
    label: `${isDaily ? "Day" : "Time"} (${clock.name})`,
    ticks: (most) => ticksOf(steps, clock, most),
    describe: (index) => (isDaily ? date(dayAt(clock, times[index]!)) : formatDateTime(clock, times[index]!)),
    shaded: (index) => marked.some(({ from, to }) => from < times[index]! + stepMs && to > times[index]!),
  };
}

/** Returns about `most` labels by the indexes of their points: months, days or times of day, whichever fit. */
function ticksOf({ times, stepMs, skipsDays }: Steps, clock: Clock, most: number): Map<number, string> {
  const dayOf = (index: number): number => dayAt(clock, times[index]!);
  // A point begins a period if it is the first one in it. It need not start exactly on the boundary, since some time
  // zones are offset by half an hour.
  const begins = (periodMs: number, index: number): boolean =>
    ((clock.shifted(times[index]!) % periodMs) + periodMs) % periodMs < stepMs;
  const labelled = (indexes: number[], room: number, label: (index: number) => string): Map<number, string> =>
    new Map(indexes.filter((_, at) => at % Math.ceil(indexes.length / room) === 0).map((at) => [at, label(at)]));

  const midnights = [...times.keys()].filter((index) => begins(DAY_MS, index));
  if (skipsDays) return labelled(midnights, most * FULL_DATE_SHARE, (index) => date(dayOf(index)));
  if (midnights.length > MOST_DAYS_LABELLED_BY_DAY && stepMs <= DAY_MS) {
    const months = midnights.filter((index) => isoDate(dayOf(index)).endsWith("-01"));
    return labelled(months, most, (index) => monthAndYear(dayOf(index)));
  }
  const everyMs = TICKS_MS.find((ms) => ms >= Math.max(stepMs, (times.length * stepMs) / most));
  if (!everyMs) return labelled(midnights, most, (index) => dayAndMonth(dayOf(index)));
  const label = (index: number): string =>
    begins(DAY_MS, index) ? dayAndMonth(dayOf(index)) : timeOfDay(clock.shifted(times[index]!));
  return new Map([...times.keys()].filter((index) => begins(everyMs, index)).map((index) => [index, label(index)]));
}
