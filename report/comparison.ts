// Sets a period against the one before it, like for like.
import {
  type Counts,
  type Histogram,
  type LogKind,
  MINUTES_PER_DAY,
  type Slot,
} from "../shared/outputs/report/payload.js";
import type { Range } from "./choice.js";
import { historyOf, sum, type TrafficDay, type View } from "./view.js";

/** A first day that starts this much later than its counterpart was only partly logged. */
const LATE_START_MINUTES = 60;

/** A day, or its first hours. */
export interface Stretch {
  readonly counts: Counts;
  /** Undefined if the page does not hold them. */
  readonly durations: readonly Histogram[] | undefined;
}

export interface Comparison {
  readonly range: Range;
  readonly earlierRange: Range;
  /** Day by day, for the days that both periods have. */
  readonly current: readonly Stretch[];
  readonly earlier: readonly Stretch[];
  /** The last day of both periods counts up to this minute, since the logs end there. */
  readonly untilMinute: number | undefined;
}

export function compare(view: View, kind: LogKind, wanted: Range): Comparison | undefined {
  const history = historyOf(view, kind);
  // Where the logs end, which a quiet site cannot tell.
  const latest = historyOf({ ...view, site: undefined }, kind).at(-1);
  if (!latest) return undefined;
  const range = { from: wanted.from, to: Math.min(wanted.to, latest.day) };
  const shift = range.to - range.from + 1;
  const byDay = new Map(history.map((traffic) => [traffic.day, traffic]));
  let untilMinute: number | undefined;

  const pairs = history.flatMap((current): Stretch[][] => {
    const earlier = byDay.get(current.day - shift);
    if (!earlier || current.day < range.from || current.day > range.to) return [];
    if (earlier === history[0] && startOf(earlier) > startOf(current) + LATE_START_MINUTES) return [];
    const both = [current, earlier];
    if (current.day < latest.day || endOf(latest) === MINUTES_PER_DAY) return [both.map(wholeOf)];
    const isFine = both.every((day) => day.fiveMinutes);
    const until = isFine ? endOf(latest) : endOf(latest) - (endOf(latest) % 60);
    if (until === 0 || !both.every((day) => day.hours)) return [];
    untilMinute = until;
    return [both.map((day) => headOf(view, kind, day, (isFine ? day.fiveMinutes : day.hours)!, until))];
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

const startOf = ({ fiveMinutes, hours }: TrafficDay): number => (fiveMinutes ?? hours)?.[0]?.[0] ?? 0;

const endOf = ({ fiveMinutes, hours }: TrafficDay): number =>
  fiveMinutes ? fiveMinutes.at(-1)![0] + 5 : hours ? hours.at(-1)![0] + 60 : MINUTES_PER_DAY;

const wholeOf = ({ counts, durations }: TrafficDay): Stretch => ({ counts, durations: durations && [durations] });

function headOf(view: View, kind: LogKind, { day }: TrafficDay, slots: readonly Slot[], until: number): Stretch {
  const isEarly = ([minute]: readonly [number, ...unknown[]]): boolean => minute < until;
  const total = (at: 1 | 2 | 3): number => sum(slots.filter(isEarly), (slot) => slot[at]);
  const { durationsByHour, onlySite } = view.payload.days.find((each) => each.day === day)!;
  const isAll = kind === "telemetry" || view.site === undefined || view.site === onlySite;
  const hours = isAll ? durationsByHour?.[kind]?.filter(isEarly) : undefined;
  return { counts: [total(1), total(2), total(3)], durations: hours?.map(([, durations]) => durations) };
}
