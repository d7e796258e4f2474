// Pairs the report's chosen days with as many days directly before them, for changes.ts. Only time that was logged in
// both periods counts, so that a missing or unfinished day does not look like a change in traffic.
import {
  type Counts,
  type Histogram,
  type LogKind,
  MINUTES_PER_DAY,
  type Slot,
} from "../shared/outputs/report/payload.js";
import type { Range } from "./choice.js";
import { historyOf, sum, type TrafficDay, type View } from "./view.js";

/**
 * The first day of the logs is taken as incomplete, and not compared, if it starts more than this much later than its
 * counterpart.
 */
const LATE_START_MINUTES = 60;

/** The figures of the part of a day that is compared: the whole day, or its first hours. */
export interface DayPart {
  readonly counts: Counts;
  /** Histograms that together cover this part, or undefined if the page does not hold them. */
  readonly durations: readonly Histogram[] | undefined;
}

/** Two periods of equal length, with their figures. */
export interface Comparison {
  readonly range: Range;
  readonly earlierRange: Range;
  /** The days that both periods have. Each entry of `current` is paired with the same entry of `earlier`. */
  readonly current: readonly DayPart[];
  readonly earlier: readonly DayPart[];
  /** The minute up to which the last day of both periods counts, if the logs end before midnight. */
  readonly untilMinute: number | undefined;
}

/** Pairs each day of `wanted` with its counterpart in the period before. Returns undefined if no day has one. */
export function compare(view: View, kind: LogKind, wanted: Range): Comparison | undefined {
  const history = historyOf(view, kind);
  // The end of the logs is taken from all sites, because a quiet site's last request can be long before it.
  const latest = historyOf({ ...view, site: undefined }, kind).at(-1);
  if (!latest) return undefined;
  const range = { from: wanted.from, to: Math.min(wanted.to, latest.day) };
  const shift = range.to - range.from + 1;
  const byDay = new Map(history.map((traffic) => [traffic.day, traffic]));
  let untilMinute: number | undefined;

  const pairs = history.flatMap((current): DayPart[][] => {
    const earlier = byDay.get(current.day - shift);
    if (!earlier || current.day < range.from || current.day > range.to) return [];
    if (earlier === history[0] && startOf(earlier) > startOf(current) + LATE_START_MINUTES) return [];
    const both = [current, earlier];
    if (current.day < latest.day || endOf(latest) === MINUTES_PER_DAY) return [both.map(wholeDay)];
    // The latest day is unfinished, so both days are cut at the time of day where the logs end.
    const isFine = both.every((day) => day.fiveMinutes);
    const until = isFine ? endOf(latest) : endOf(latest) - (endOf(latest) % 60);
    if (until === 0 || !both.every((day) => day.hours)) return [];
    untilMinute = until;
    return [both.map((day) => dayUntil(view, kind, day, (isFine ? day.fiveMinutes : day.hours)!, until))];
  });
  if (pairs.length === 0) return undefined;
  return {
    range,
    earlierRange: { from: range.from - shift, to: range.to - shift },
    current: pairs.map(([current]) => current!),
    earlier: pairs.map(([, earlier]) => earlier!),
    untilMinute,
  };
}

/** Returns the minute at which the day's first slot with requests starts, or 0 if the day has no timeline. */
const startOf = ({ fiveMinutes, hours }: TrafficDay): number => (fiveMinutes ?? hours)?.[0]?.[0] ?? 0;

/** Returns the minute at which the day's last slot with requests ends, or the day's end if it has no timeline. */
function endOf({ fiveMinutes, hours }: TrafficDay): number {
  if (fiveMinutes) return fiveMinutes.at(-1)![0] + 5;
  return hours ? hours.at(-1)![0] + 60 : MINUTES_PER_DAY;
}

const wholeDay = ({ counts, durations }: TrafficDay): DayPart => ({ counts, durations: durations && [durations] });

/**
 * Adds up a day's slots before the minute `until`. The page holds histograms by hour only for all sites together, so
 * one site among several gets no durations.
 */
function dayUntil(view: View, kind: LogKind, { day }: TrafficDay, slots: readonly Slot[], until: number): DayPart {
  const isEarly = ([minute]: readonly [number, ...unknown[]]): boolean => minute < until;
  const total = (at: 1 | 2 | 3): number => sum(slots.filter(isEarly), (slot) => slot[at]);
  const { durationsByHour, onlySite } = view.payload.days.find((each) => each.day === day)!;
  const isAll = kind === "telemetry" || view.site === undefined || view.site === onlySite;
  const hours = isAll ? durationsByHour?.[kind]?.filter(isEarly) : undefined;
  return { counts: [total(1), total(2), total(3)], durations: hours?.map(([, durations]) => durations) };
}
