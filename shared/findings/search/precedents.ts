// Tests whether an anomaly has happened so often that it is routine, as a nightly job is. search.ts dismisses such
// anomalies, however far they are from the baseline. Times are five-minute bins, and a day is identified by its
// midnight.
import { type BinRange, BINS_PER_DAY, BINS_PER_HOUR, lengthOf, moved } from "../bins.js";
import type { PrefixSums, Totals } from "../prefix-sums.js";
import { daysLike } from "../rules/rhythm.js";
import type { Rule } from "../rules/rule.js";
import { maxBy, median } from "../statistics.js";

/**
 * Another window can be a run of the same job if its log-likelihood ratio is at least the anomaly's divided by this.
 */
const SAME_JOB_DIVISOR = 4;
/** A window counts as a like occasion if its log-likelihood ratio is at least the anomaly's divided by this. */
const OCCASION_DIVISOR = 8;
/** The number of steps in which a window is moved by its own length when looking for like occasions. */
const STEPS_PER_WINDOW = 4;

/** The time by which a scheduled job may move between days. It moves by an hour when the clocks change. */
const SLIP = BINS_PER_HOUR;
const WEEK = 7 * BINS_PER_DAY;
/** The log-likelihood ratio that a precedent must reach, which equals three standard deviations. */
const NOTICEABLE = 4.5;
/** The bins by which a punctual job may move. A weekly job has only one precedent, so it must be this punctual. */
const SMALL_SLIP = 2;
/** An anomaly is scheduled if it recurs on this share of the other days, and on at least the fewest. */
const SCHEDULED_DAYS = { share: 0.4, fewest: 2 };
/** The number of like occasions that make an anomaly habitual: `perDay` for each other day, within these bounds. */
const HABITUAL_OCCASIONS = { perDay: 0.6, fewest: 4, most: 6 };

/** Returns whether an anomaly recurs on a schedule, or is common at any time. `sums` must cover the whole period. */
export const isRoutine = (rule: Rule, sums: PrefixSums, range: BinRange): boolean =>
  isScheduled(rule, sums, range) || isHabitual(rule, sums, range);

/** Returns whether the like happens at about the same time on many other days, or at the same time a week apart. */
function isScheduled(rule: Rule, sums: PrefixSums, range: BinRange): boolean {
  const { period, scale, direction } = rule;
  const totals = sums.over(range);
  // Lists the offsets at which to look on other days. An offset is left out if today has a run of its own there, since
  // that job has not moved to this time.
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
    const surroundings = sums.over(moved({ from: range.from - 2 * SLIP, to: range.from - SLIP }, day - period.today));
    return (
      scale.logLikelihoodRatio(window) >= scale.logLikelihoodRatio(totals) / SAME_JOB_DIVISOR &&
      !(surroundings.count > 0 && rule.isLike(totals, surroundings))
    );
  };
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
    // Nearby windows are skipped, so that an incident that comes and goes is not its own precedent. A single day
    // allows only a small distance.
    const distance = Math.abs(from - range.from) - length;
    if (distance < (days > 0 ? BINS_PER_DAY / 2 : BINS_PER_HOUR / 2)) continue;
    const window = sums.between(from, from + length);
    if (!(window.count > 0 && direction * scale.shift(window) > 0 && rule.isLike(totals, window))) continue;
    if (scale.logLikelihoodRatio(window) < least) continue;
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
