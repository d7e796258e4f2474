// How many requests to expect at each time of day.
import { DAY, HOUR, type Period } from "../period.js";
import { median, sumOf } from "../statistics.js";

const QUARTER = HOUR / 4;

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

/**
 * @param counts For each bin of `period.whole`, as is the result.
 * @param surroundings Without like days, the level is the median of this long before and after.
 */
export function expectedCounts(period: Period, counts: Float64Array, surroundings: number): Float64Array {
  const { whole, today, earlierDays, laterDays } = period;
  const first = Math.floor(whole.from / QUARTER);
  const means = Array.from({ length: Math.ceil(whole.to / QUARTER) - first }, (_, at) => {
    const from = (first + at) * QUARTER;
    let sum = 0;
    for (let bin = from; bin < from + QUARTER; bin++) sum += counts[bin - whole.from] ?? 0;
    return isCovered(period, from) && isCovered(period, from + QUARTER - 1) ? sum / QUARTER : NaN;
  });
  const levels = means.map((mean, at) => (means[at - 1]! + mean + means[at + 1]!) / 3 || mean);
  const isKnown = (level: number | undefined): level is number => level! >= 0;

  const quarters = surroundings / QUARTER;
  const around = (at: number): number[] => means.slice(Math.max(0, at - quarters), at + quarters + 1).filter(isKnown);

  const expected = new Float64Array(counts.length);
  for (const midnight of [...earlierDays, today, ...laterDays]) {
    const likeDays = daysLike(period, midnight);
    for (let bin = midnight; bin < midnight + DAY; bin += QUARTER) {
      const at = bin / QUARTER - first;
      if (at < 0) continue;
      const like = likeDays.map((other) => levels[at + (other - midnight) / QUARTER]).filter(isKnown);
      const level = median(like.length > 0 ? like : around(at));
      expected.fill(level, Math.max(0, bin - whole.from), bin - whole.from + QUARTER);
    }
  }
  return expected;
}

/** What a machine gets for each request that its peers get, in an ordinary hour. */
export function usualShare(counts: Float64Array, peers: Float64Array): number {
  const shares = [];
  for (let at = 0; at < counts.length; at += HOUR) {
    const others = sumOf(peers.subarray(at, at + HOUR));
    if (others > 0) shares.push(sumOf(counts.subarray(at, at + HOUR)) / others);
  }
  return median(shares);
}
