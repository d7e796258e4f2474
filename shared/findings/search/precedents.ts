// What happens again and again is no incident, however far it is from the slice's usual level.
import { DAY, HOUR, lengthOf, moved, type Span } from "../period.js";
import { daysLike } from "../rules/rhythm.js";
import type { Rule } from "../rules/rule.js";
import { maxBy, median } from "../statistics.js";
import type { Totals, Track } from "../track.js";

/** A schedule slips, and moves by an hour when the clocks change. */
const SLIP = HOUR;
const WEEK = 7 * DAY;
/** Of `surprise`: three standard deviations. */
const NOTICEABLE = 4.5;

/** @param track Over all of the period. */
export const isRoutine = (rule: Rule, track: Track, span: Span): boolean =>
  isScheduled(rule, track, span) || isHabitual(rule, track, span);

/** At the same time on many of the other days, or just the same a week apart. */
function isScheduled(rule: Rule, track: Track, span: Span): boolean {
  const { period, scale, direction } = rule;
  const totals = track.over(span);
  // A job that ran at its own time today has not moved to this one.
  const offsets = Array.from({ length: 2 * SLIP + 1 }, (_, at) => at - SLIP).filter((offset) => {
    const beside = offset < 0 ? track.between(span.from + offset, span.from) : track.between(span.to, span.to + offset);
    return (
      Math.abs(offset) <= 2 ||
      !(direction * scale.shift(beside) > 0 && scale.surprise(beside) >= scale.surprise(totals) / 4)
    );
  });
  const worstNear = (day: number, slip: number): Totals | undefined => {
    const windows = offsets
      .filter((offset) => Math.abs(offset) <= slip)
      .map((offset) => track.over(moved(span, day - period.today + offset)))
      .filter(({ count }) => count > 0);
    const worst = maxBy(windows, (window) => direction * Math.sign(scale.shift(window)) * scale.surprise(window));
    // A later day that is bad throughout shows that the change has lasted, not that it recurs.
    return worst && day > period.today && isBadThroughout(rule, track, day, totals) ? undefined : worst;
  };

  if (lengthOf(span) > DAY - 2 * SLIP) return false;
  const others = [...period.earlierDays, ...period.laterDays];
  const recurs = (days: readonly number[]): boolean => {
    const windows = days.flatMap((day) => worstNear(day, SLIP) ?? []);
    const alike = windows.filter((window) => rule.isLike(totals, window));
    if (windows.length === 1) return alike.length === 1 && scale.surprise(alike[0]!) >= NOTICEABLE;
    return alike.length >= Math.max(2, 0.4 * windows.length);
  };
  const recursWeekly = (day: number): boolean => {
    const window = others.includes(day) ? worstNear(day, 2) : undefined;
    if (!window || !rule.isLike(totals, window) || !rule.isLike(window, totals)) return false;
    const surroundings = track.over(moved({ from: span.from - 2 * SLIP, to: span.from - SLIP }, day - period.today));
    return (
      scale.surprise(window) >= scale.surprise(totals) / 4 &&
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

function isBadThroughout(rule: Rule, track: Track, midnight: number, totals: Totals): boolean {
  const hours = Array.from({ length: DAY / HOUR }, (_, hour) =>
    track.between(midnight + hour * HOUR, midnight + (hour + 1) * HOUR),
  );
  return median(hours.filter(({ count }) => count > 0).map((hour) => Number(rule.isLike(totals, hour)))) === 1;
}

/** As bad on many occasions, at different times of day, so that one nightly job counts once. */
function isHabitual(rule: Rule, track: Track, span: Span): boolean {
  const { period, scale, direction } = rule;
  const totals = track.over(span);
  const length = lengthOf(span);
  const days = period.earlierDays.length + period.laterDays.length;
  const least = Math.max(NOTICEABLE, scale.surprise(totals) / 8);
  const timesOfDay: number[] = [];
  let occasions = 0;
  let lastEnd = -Infinity;
  for (let from = track.span.from; from + length <= track.span.to; from += Math.ceil(length / 4)) {
    // An incident that comes and goes must not excuse itself, unless there is nothing else to go by.
    const distance = Math.abs(from - span.from) - length;
    if (distance < (days > 0 ? DAY / 2 : HOUR / 2)) continue;
    const window = track.between(from, from + length);
    if (!(window.count > 0 && direction * scale.shift(window) > 0 && rule.isLike(totals, window))) continue;
    if (scale.surprise(window) < least) continue;
    const isNew = from > lastEnd + HOUR / 2;
    lastEnd = from + length;
    if (!isNew || timesOfDay.some((time) => Math.min((from - time) % DAY, DAY - ((from - time) % DAY)) < SLIP))
      continue;
    timesOfDay.push(from);
    occasions++;
  }
  return occasions >= Math.min(6, Math.max(4, 0.6 * days));
}
