import { DAY_MS, MINUTE_MS } from "../shared/outputs/report/payload.js";
import { type Clock, dayAt, moment, UTC } from "./clock.js";
import { date, dayAndMonth, isoDate, monthAndYear, timeOfDay } from "./format.js";
import type { Chart } from "./plot.js";

const TICKS_MS = [5, 10, 15, 30, 60, 120, 180, 360, 720].map((minutes) => minutes * MINUTE_MS);

export interface Steps {
  /** When each begins. */
  readonly times: readonly number[];
  readonly stepMs: number;
  /** Some days between them are left out. */
  readonly skipsDays?: boolean;
}

/** @param marked The stretches of time to shade. */
export function timeAxis(steps: Steps, chosen: Clock, marked: readonly { from: number; to: number }[]): Chart["x"] {
  const { times, stepMs } = steps;
  const isDaily = stepMs >= DAY_MS;
  const clock = isDaily ? UTC : chosen;
  return {
    label: `${isDaily ? "Day" : "Time"} (${clock.name})`,
    ticks: (most) => ticksOf(steps, clock, most),
    describe: (index) => (isDaily ? date(dayAt(clock, times[index]!)) : moment(clock, times[index]!)),
    shaded: (index) => marked.some(({ from, to }) => from < times[index]! + stepMs && to > times[index]!),
  };
}

function ticksOf({ times, stepMs, skipsDays }: Steps, clock: Clock, most: number): Map<number, string> {
  const dayOf = (index: number): number => dayAt(clock, times[index]!);
  // Not "is a multiple of", since some time zones are half an hour off.
  const begins = (periodMs: number, index: number): boolean =>
    ((clock.shifted(times[index]!) % periodMs) + periodMs) % periodMs < stepMs;
  const labelled = (indexes: number[], room: number, label: (index: number) => string): Map<number, string> =>
    new Map(indexes.filter((_, at) => at % Math.ceil(indexes.length / room) === 0).map((at) => [at, label(at)]));

  const midnights = [...times.keys()].filter((index) => begins(DAY_MS, index));
  if (skipsDays) return labelled(midnights, most * 0.7, (index) => date(dayOf(index)));
  if (midnights.length > 90 && stepMs <= DAY_MS) {
    const months = midnights.filter((index) => isoDate(dayOf(index)).endsWith("-01"));
    return labelled(months, most, (index) => monthAndYear(dayOf(index)));
  }
  const everyMs = TICKS_MS.find((ms) => ms >= Math.max(stepMs, (times.length * stepMs) / most));
  if (!everyMs) return labelled(midnights, most, (index) => dayAndMonth(dayOf(index)));
  const label = (index: number): string =>
    begins(DAY_MS, index) ? dayAndMonth(dayOf(index)) : timeOfDay(clock.shifted(times[index]!));
  return new Map([...times.keys()].filter((index) => begins(everyMs, index)).map((index) => [index, label(index)]));
}
