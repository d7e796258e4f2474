// Tests whether an anomaly has happened so often that it is routine, as a nightly job is. search.ts dismisses such
// anomalies, however far they are from the baseline. Times are five-minute bins, and a day is identified by its
// midnight. A "window" is a time range that is compared with the anomaly. Its log-likelihood ratio measures how clearly
// it differs from the baseline.
//
// An "anomaly" is a time range in which some requests differ from their baseline (their usual values). A "slice" is a
// subset of the requests, such as those of one route. The "period" is the day being searched ("today") with the days
// around it.
import { type BinRange, BINS_PER_DAY, BINS_PER_HOUR, lengthOf, moved } from "../bins.js";
import type { PrefixSums, Totals } from "../prefix-sums.js";
import { daysLike } from "../rules/rhythm.js";
import type { Rule } from "../rules/rule.js";
import { maxBy, median } from "../statistics.js";

/**
 * Another window can be a run of the same job if its log-likelihood ratio is at least the anomaly's divided by this.
 */
const SAME_JOB_DIVISOR = 4;
/** A window counts as a similar event if its log-likelihood ratio is at least the anomaly's divided by this. */
const OCCASION_DIVISOR = 8;
/** `isHabitual` slides a window over the period with a stride of the window's length divided by this. */
const STEPS_PER_WINDOW = 4;

/** The time by which a scheduled job may move between days. It moves by an hour when the clocks change. */
const SLIP = BINS_PER_HOUR;
const WEEK = 7 * BINS_PER_DAY;
/** The log-likelihood ratio that a similar event must reach to count, which equals three standard deviations. */
const NOTICEABLE = 4.5;
/**
 * The tighter tolerance, in bins, for a weekly job. A single match a week apart is enough to dismiss an anomaly, so a
 * wide tolerance would let coincidences do that.
 */
const SMALL_SLIP = 2;
/** An anomaly counts as scheduled if it recurs on at least `share` of the other days, and on at least `fewest` days. */
const SCHEDULED_DAYS = { share: 0.4, fewest: 2 };
/**
 * The number of similar events that make an anomaly routine: `perDay` times the number of other days, but at least
 * `fewest` and at most `most`.
 */
const HABITUAL_OCCASIONS = { perDay: 0.6, fewest: 4, most: 6 };

/** Returns whether an anomaly recurs on a schedule, or is common at any time. `sums` must cover the whole period. */
export const isRoutine = (rule: Rule, sums: PrefixSums, range: BinRange): boolean =>
  isScheduled(rule, sums, range) || isHabitual(rule, sums, range);

/**
 * Returns whether a similar change happens at about the same time on many other days, or at the same time a week apart.
 */
function isScheduled(rule: Rule, sums: PrefixSums, range: BinRange): boolean {
  const { period, scale, direction } = rule;
  const totals = sums.over(range);
  // A scheduled job's time can vary, so other days are searched at these offsets from the anomaly's time of day. A
  // larger offset is left out if today also has a clear change that far before or after the anomaly. For example, if a
  // backup ran at 02:00 today as on every day, the other days' backups must not excuse a separate anomaly at 02:45.
  const offsets = Array.from({ length: 2 * SLIP + 1 }, (_, at) => at - SLIP).filter((offset) => {
    const beside =
      offset < 0 ? sums.between(range.from + offset, range.from) : sums.between(range.to, range.to + offset);
    return (
      Math.abs(offset) <= SMALL_SLIP ||
      !(
        direction * scale.shift(beside) > 0 &&
        scale.logLikelihoodRatio(beside) >= scale.logLikelihoodRatio(totals) / SAME_JOB_DIVISOR
      )
    );
  });
  /** Returns the totals of a day's worst window within `slip` bins of the anomaly's time of day. */
  const worstNear = (day: number, slip: number): Totals | undefined => {
    const windows = offsets
      .filter((offset) => Math.abs(offset) <= slip)
      .map((offset) => sums.over(moved(range, day - period.today + offset)))
      .filter(({ count }) => count > 0);
    const worst = maxBy(
      windows,
      (window) => direction * Math.sign(scale.shift(window)) * scale.logLikelihoodRatio(window),
    );
    // A later day that is bad throughout shows that the change has lasted, not that it recurs.
    return worst && day > period.today && isBadThroughout(rule, sums, day, totals) ? undefined : worst;
  };

  // A range of nearly a day, moved to a neighbouring day, could overlap itself and count as its own recurrence.
  if (lengthOf(range) > BINS_PER_DAY - 2 * SLIP) return false;
  const others = [...period.earlierDays, ...period.laterDays];
  const recurs = (days: readonly number[]): boolean => {
    const windows = days.flatMap((day) => worstNear(day, SLIP) ?? []);
    const alike = windows.filter((window) => rule.isLike(totals, window));
    if (windows.length === 1) return alike.length === 1 && scale.logLikelihoodRatio(alike[0]!) >= NOTICEABLE;
    return alike.length >= Math.max(SCHEDULED_DAYS.fewest, SCHEDULED_DAYS.share * windows.length);
  };
  const recursWeekly = (day: number): boolean => {
    const window = others.includes(day) ? worstNear(day, SMALL_SLIP) : undefined;
    if (!window || !rule.isLike(totals, window) || !rule.isLike(window, totals)) return false;
    // The window must stand out from the time shortly before it, or that day may just have been bad for hours.
    const surroundings = sums.over(moved({ from: range.from - 2 * SLIP, to: range.from - SLIP }, day - period.today));
    return (
      scale.logLikelihoodRatio(window) >= scale.logLikelihoodRatio(totals) / SAME_JOB_DIVISOR &&
      !(surroundings.count > 0 && rule.isLike(totals, surroundings))
    );
  };
  // A job may run only on weekdays or only at weekends, so the days of today's kind are also tested alone.
  const like = daysLike(period, period.today);
  return (
    recurs(others) ||
    (like.length > 1 && recurs(like)) ||
    recursWeekly(period.today - WEEK) ||
    recursWeekly(period.today + WEEK)
  );
}

/** Returns whether most hours of a day are as bad as `totals`. */
function isBadThroughout(rule: Rule, sums: PrefixSums, midnight: number, totals: Totals): boolean {
  const hours = Array.from({ length: BINS_PER_DAY / BINS_PER_HOUR }, (_, hour) =>
    sums.between(midnight + hour * BINS_PER_HOUR, midnight + (hour + 1) * BINS_PER_HOUR),
  );
  return median(hours.filter(({ count }) => count > 0).map((hour) => Number(rule.isLike(totals, hour)))) === 1;
}

/**
 * Returns whether the slice has been as bad on many other occasions. They must be at different times of day, so that
 * one nightly job counts once.
 */
function isHabitual(rule: Rule, sums: PrefixSums, range: BinRange): boolean {
  const { period, scale, direction } = rule;
  const totals = sums.over(range);
  const length = lengthOf(range);
  const days = period.earlierDays.length + period.laterDays.length;
  const least = Math.max(NOTICEABLE, scale.logLikelihoodRatio(totals) / OCCASION_DIVISOR);
  const timesOfDay: number[] = [];
  let occasions = 0;
  let lastEnd = -Infinity;
  for (let from = sums.range.from; from + length <= sums.range.to; from += Math.ceil(length / STEPS_PER_WINDOW)) {
    // Skip windows within 12 hours of the anomaly, so that an intermittent incident is not dismissed as a repeat of
    // itself. With only one day of logs, that would leave too little, so the distance is 30 minutes.
    const distance = Math.abs(from - range.from) - length;
    if (distance < (days > 0 ? BINS_PER_DAY / 2 : BINS_PER_HOUR / 2)) continue;
    const window = sums.between(from, from + length);
    if (!(window.count > 0 && direction * scale.shift(window) > 0 && rule.isLike(totals, window))) continue;
    if (scale.logLikelihoodRatio(window) < least) continue;
    // Windows up to 30 minutes apart are one event, and events within an hour of the same time of day count once.
    const isNew = from > lastEnd + BINS_PER_HOUR / 2;
    lastEnd = from + length;
    if (
      !isNew ||
      timesOfDay.some(
        (time) => Math.min((from - time) % BINS_PER_DAY, BINS_PER_DAY - ((from - time) % BINS_PER_DAY)) < SLIP,
      )
    )
      continue;
    timesOfDay.push(from);
    occasions++;
  }
  const { perDay, fewest, most } = HABITUAL_OCCASIONS;
  return occasions >= Math.min(most, Math.max(fewest, perDay * days));
}
