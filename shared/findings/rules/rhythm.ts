// How many requests to expect at each time of day.
import { DAY, HOUR, type Period } from "../period.js";
import { median, sumOf } from "../statistics.js";

const QUARTER = HOUR / 4;
/** Without like days, the level is the median of this long before and after. Nothing longer stands out then. */
const SURROUNDINGS = 4 * HOUR;

/** 1 January 1970 was a Thursday. */
const isWeekend = (midnight: number): boolean => [2, 3].includes((midnight / DAY) % 7);

/** Other weekdays for a weekday, and days of a weekend for one of those. Later days serve only if no earlier one does. */
export function daysLike(period: Period, midnight: number): number[] {
  const isLike = (other: number): boolean => other !== midnight && isWeekend(other) === isWeekend(midnight);
  const earlier = period.earlierDays.filter(isLike);
  return earlier.length > 0 ? earlier : period.laterDays.filter(isLike);
}

/** Weekdays if today is not one, and the reverse. */
export const daysUnlike = ({ today, earlierDays, laterDays }: Period): number[] =>
  [...earlierDays, ...laterDays].filter((other) => isWeekend(other) !== isWeekend(today));

/** From Friday to Monday. Somewhere, the weekend begins or ends in the middle of such a day. */
export const isNearWeekend = (midnight: number): boolean => isWeekend(midnight - DAY) || isWeekend(midnight + DAY);

/** Whether the logs cover this bin. They do not on a missing day, nor before the first row or after the last. */
export function isCovered({ whole, recent, today, earlierDays, laterDays }: Period, bin: number): boolean {
  const midnight = bin - (bin % DAY);
  if (midnight === today) return bin >= recent.from && bin < recent.to;
  return bin >= whole.from && bin < whole.to && (earlierDays.includes(midnight) || laterDays.includes(midnight));
}

/** @param counts For each bin of `period.whole`, as is the result. */
export function expectedCounts(period: Period, counts: Float64Array): Float64Array {
  const { whole, today, earlierDays, laterDays } = period;
  const expected = new Float64Array(counts.length);
  const meanOf = (from: number, bins: number): number[] =>
    isCovered(period, from) && isCovered(period, from + bins - 1)
      ? [sumOf(counts.subarray(from - whole.from, from - whole.from + bins)) / bins]
      : [];
  const quarters = Array.from({ length: (2 * SURROUNDINGS) / QUARTER + 1 }, (_, at) => at * QUARTER - SURROUNDINGS);
  const days = [...earlierDays, today, ...laterDays];
  const likeDays = days.map((midnight) => daysLike(period, midnight).map((other) => days.indexOf(other)));

  for (let time = 0; time < DAY; time += QUARTER) {
    const around = (midnight: number): number[] => {
      const wide = meanOf(midnight + time - QUARTER, 3 * QUARTER);
      return wide.length > 0 ? wide : meanOf(midnight + time, QUARTER);
    };
    const levels = days.map((midnight) => around(midnight)[0]);
    for (const [index, midnight] of days.entries()) {
      const bin = midnight + time;
      if (bin + QUARTER <= whole.from) continue;
      const like = likeDays[index]!.map((other) => levels[other]).filter((level) => level !== undefined);
      const level = median(like.length > 0 ? like : quarters.flatMap((offset) => meanOf(bin + offset, QUARTER)));
      expected.fill(level, Math.max(0, bin - whole.from), bin - whole.from + QUARTER);
    }
  }
  return expected;
}
