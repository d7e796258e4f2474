// Lays the chosen days out as evenly spaced points, at the finest step that they can fill.
import { DAY_MS, MINUTE_MS, MINUTES_PER_DAY, type Slot } from "../shared/outputs/report/payload.js";
import { type Course, sum, type TrafficDay } from "./view.js";

const MOST_DAYS_BY_HOUR = 31;
const MOST_DAYS_BY_FIVE_MINUTES = 3;
const FEWEST_POINTS = 12;

export interface Point {
  readonly time: number;
  /** Missing where there were no requests, and null where the page does not know. */
  readonly slot: Slot | undefined | null;
}

export interface Timeline {
  readonly stepMinutes: number;
  readonly points: readonly Point[];
  /** The days lie so far apart that those between them are left out. */
  readonly skipsDays: boolean;
}

/** With fewer than `leastPerPoint` requests in five minutes, a chart would show only noise, so it goes by hours. */
export function timelineOf({ days, unheld }: Course, leastPerPoint: number): Timeline {
  const [first, last] = [days[0]!, days.at(-1)!];
  const length = last.day - first.day + 1;
  const skipsDays = length > 3 * days.length;
  const shown = skipsDays ? days.map(({ day }) => day) : Array.from({ length }, (_, index) => first.day + index);
  const stepMinutes = stepFor(days, shown.length, leastPerPoint);
  const byDay = new Map(days.map((traffic) => [traffic.day, traffic]));
  const points = shown.flatMap((day) => pointsOf(day, unheld.includes(day) ? null : byDay.get(day), stepMinutes));

  if (skipsDays) return { stepMinutes, skipsDays, points };

  // Before the first row and after the last, nothing is known: that is not the same as no requests.
  const end = points.findLastIndex((point) => point.slot) + 1;
  const start = Math.min(
    points.findIndex((point) => point.slot),
    Math.max(0, end - FEWEST_POINTS),
  );
  return { stepMinutes, skipsDays, points: points.slice(start, Math.max(end, FEWEST_POINTS)) };
}

function stepFor(days: readonly TrafficDay[], length: number, leastPerPoint: number): number {
  if (length <= MOST_DAYS_BY_FIVE_MINUTES && days.every((day) => day.fiveMinutes)) {
    const perPoint = sum(days, (day) => day.counts[0]) / sum(days, (day) => day.fiveMinutes!.length);
    const slots = days[0]!.fiveMinutes!;
    const brief = length === 1 && slots.at(-1)![0] - slots[0]![0] < 6 * 60;
    if (brief || perPoint >= leastPerPoint * length) return 5;
  }
  return length <= MOST_DAYS_BY_HOUR && days.every((day) => day.hours) ? 60 : MINUTES_PER_DAY;
}

function pointsOf(day: number, traffic: TrafficDay | undefined | null, stepMinutes: number): Point[] {
  const wholeDay: Slot[] = traffic ? [[0, ...traffic.counts, ...traffic.percentiles]] : [];
  const slots = stepMinutes === 5 ? traffic?.fiveMinutes : stepMinutes === 60 ? traffic?.hours : wholeDay;
  const byMinute = new Map(slots?.map((slot) => [slot[0], slot]));
  return Array.from({ length: MINUTES_PER_DAY / stepMinutes }, (_, index) => ({
    time: day * DAY_MS + index * stepMinutes * MINUTE_MS,
    slot: traffic && byMinute.get(index * stepMinutes),
  }));
}
