// Computes the baseline for the traffic rules: how many requests to expect at each time of day. Times are five-minute
// bins, and a day is identified by its midnight. "Like days" are other weekdays for a weekday, and other weekend days
// for a weekend day.
//
// The "period" is the day being searched ("today") with the days around it. A "machine" is a server or an instance.
import { BINS_PER_DAY, BINS_PER_HOUR } from "../bins.js";
import type { Period } from "../period.js";
import { median, sumOf } from "../statistics.js";

/** The bins in a quarter of an hour, which is the resolution of the baseline. */
const QUARTER = BINS_PER_HOUR / 4;

/** Returns whether a day is a Saturday or a Sunday in UTC. Day 0, 1 January 1970, was a Thursday. */
const isWeekend = (midnight: number): boolean => [2, 3].includes((midnight / BINS_PER_DAY) % 7);

/** Returns the like days of a day. Days after today are used only if there is no like day before today. */
export function daysLike(period: Period, midnight: number): number[] {
  const isLike = (other: number): boolean => other !== midnight && isWeekend(other) === isWeekend(midnight);
  const earlier = period.earlierDays.filter(isLike);
  return earlier.length > 0 ? earlier : period.laterDays.filter(isLike);
}

/** Returns the period's weekdays if today is a weekend day, and its weekend days if today is a weekday. */
export const daysUnlike = ({ today, earlierDays, laterDays }: Period): number[] =>
  [...earlierDays, ...laterDays].filter((other) => isWeekend(other) !== isWeekend(today));

/** Returns whether a day is Friday to Monday. In some time zone, the weekend begins or ends during such a UTC day. */
export const isNearWeekend = (midnight: number): boolean =>
  isWeekend(midnight - BINS_PER_DAY) || isWeekend(midnight + BINS_PER_DAY);

/** Returns whether the logs cover a bin. They do not on a missing day, before the first row or after the last. */
export function isCovered({ whole, recent, today, earlierDays, laterDays }: Period, bin: number): boolean {
  const midnight = bin - (bin % BINS_PER_DAY);
  if (midnight === today) return bin >= recent.from && bin < recent.to;
  return bin >= whole.from && bin < whole.to && (earlierDays.includes(midnight) || laterDays.includes(midnight));
}

/**
 * Returns the expected count for each bin of `period.whole`: the median of that time of day on like days.
 * @param counts The observed count for each bin of `period.whole`.
 * @param surroundings If there are no like days, the median is taken over this many bins before and after.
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
  // Each quarter is averaged with its neighbours, unless one of them is not covered (NaN).
  const smoothed = means.map((mean, at) => (means[at - 1]! + mean + means[at + 1]!) / 3 || mean);
  const isKnown = (level: number | undefined): level is number => level! >= 0;

  const quarters = surroundings / QUARTER;
  const around = (at: number): number[] => means.slice(Math.max(0, at - quarters), at + quarters + 1).filter(isKnown);

  const expected = new Float64Array(counts.length);
  for (const midnight of [...earlierDays, today, ...laterDays]) {
    const likeDays = daysLike(period, midnight);
    for (let bin = midnight; bin < midnight + BINS_PER_DAY; bin += QUARTER) {
      const at = bin / QUARTER - first;
      if (at < 0) continue;
      const like = likeDays.map((other) => smoothed[at + (other - midnight) / QUARTER]).filter(isKnown);
      const level = median(like.length > 0 ? like : around(at));
      expected.fill(level, Math.max(0, bin - whole.from), bin - whole.from + QUARTER);
    }
  }
  return expected;
}

/**
 * Returns the ratio of one machine's requests to those of the site's other machines (`peers`), as the median over
 * hours.
 */
export function usualShare(counts: Float64Array, peers: Float64Array): number {
  const shares = [];
  for (let at = 0; at < counts.length; at += BINS_PER_HOUR) {
    const others = sumOf(peers.subarray(at, at + BINS_PER_HOUR));
    if (others > 0) shares.push(sumOf(counts.subarray(at, at + BINS_PER_HOUR)) / others);
  }
  return median(shares);
}
