// Lays a time series out as evenly spaced points for the report's charts (traffic-charts.ts). A point is five minutes,
// an hour or a day, whichever is the finest step that the data supports.
import { DAY_MS, MINUTE_MS, MINUTES_PER_DAY, type Slot } from "../shared/outputs/report/payload.js";
import { type TimeSeries, sum, type TrafficDay } from "./view.js";

const MOST_DAYS_BY_HOUR = 31;
const MOST_DAYS_BY_FIVE_MINUTES = 3;
/** A log shorter than this goes by five minutes however quiet it is, since it would fill too few hours. */
const BRIEF_LOG_MINUTES = 6 * 60;
/** Days without requests are left out when the range is more than this many times as long as the days with some. */
const SPARSE_FACTOR = 3;
/** A timeline is not trimmed to fewer points than this, so that a short log does not give a few huge bars. */
const FEWEST_POINTS = 12;

/** One step of a timeline. `time` is its start, in milliseconds since 1970. */
export interface Point {
  readonly time: number;
  /** The step's figures: undefined if it had no requests, and null if the page does not hold that day's figures. */
  readonly slot: Slot | undefined | null;
}

/** The points of a chart, in order of time. */
export interface Timeline {
  readonly stepMinutes: number;
  readonly points: readonly Point[];
  /** True if the days with requests are so sparse that the days between them are left out. */
  readonly skipsDays: boolean;
}

/**
 * Returns the points for a time series that has at least one day.
 * @param leastPerPoint The mean number of requests in five minutes, for each day shown, below which the timeline goes
 * by hours. With fewer, a chart would show only noise.
 */
export function layOutTimeline({ days, omittedDays }: TimeSeries, leastPerPoint: number): Timeline {
  const [first, last] = [days[0]!, days.at(-1)!];
  const length = last.day - first.day + 1;
  const skipsDays = length > SPARSE_FACTOR * days.length;
  const shown = skipsDays ? days.map(({ day }) => day) : Array.from({ length }, (_, index) => first.day + index);
  const stepMinutes = stepFor(days, shown.length, leastPerPoint);
  const byDay = new Map(days.map((traffic) => [traffic.day, traffic]));
  const points = shown.flatMap((day) => pointsOf(day, omittedDays.includes(day) ? null : byDay.get(day), stepMinutes));

  if (skipsDays) return { stepMinutes, skipsDays, points };

  // Trim the empty points at both ends: the logs may not cover that time, which is not the same as no requests.
  const end = points.findLastIndex((point) => point.slot) + 1;
  const start = Math.min(
    points.findIndex((point) => point.slot),
    Math.max(0, end - FEWEST_POINTS),
  );
  return { stepMinutes, skipsDays, points: points.slice(start, Math.max(end, FEWEST_POINTS)) };
}

/** Chooses the minutes for each point, for a timeline that shows `length` days. */
function stepFor(days: readonly TrafficDay[], length: number, leastPerPoint: number): number {
  if (length <= MOST_DAYS_BY_FIVE_MINUTES && days.every((day) => day.fiveMinutes)) {
    const perPoint = sum(days, (day) => day.counts[0]) / sum(days, (day) => day.fiveMinutes!.length);
    const slots = days[0]!.fiveMinutes!;
    const brief = length === 1 && slots.at(-1)![0] - slots[0]![0] < BRIEF_LOG_MINUTES;
    if (brief || perPoint >= leastPerPoint * length) return 5;
  }
  return length <= MOST_DAYS_BY_HOUR && days.every((day) => day.hours) ? 60 : MINUTES_PER_DAY;
}

/**
 * Returns one day's points. `traffic` is undefined for a day without requests, and null for one that the page omits.
 */
function pointsOf(day: number, traffic: TrafficDay | undefined | null, stepMinutes: number): Point[] {
  const wholeDay: Slot[] = traffic ? [[0, ...traffic.counts, ...traffic.percentiles]] : [];
  const slots = stepMinutes === 5 ? traffic?.fiveMinutes : stepMinutes === 60 ? traffic?.hours : wholeDay;
  const byMinute = new Map(slots?.map((slot) => [slot[0], slot]));
  return Array.from({ length: MINUTES_PER_DAY / stepMinutes }, (_, index) => ({
    time: day * DAY_MS + index * stepMinutes * MINUTE_MS,
    slot: traffic && byMinute.get(index * stepMinutes),
  }));
}
