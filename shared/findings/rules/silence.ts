// Tells a change in traffic from a quiet day, and a silent server from one whose log has not come yet.
import { REQUESTS } from "../../summary/slices/measures.js";
import type { Sighting } from "../incident.js";
import {
  type Cell,
  cellsIn,
  DAY,
  groupBy,
  HOUR,
  KEYS,
  lengthOf,
  moved,
  type Period,
  seriesOf,
  type Span,
  totalOf,
  without,
} from "../period.js";
import { isBeyondChance, noiseOf } from "../search/noise.js";
import { quantile, sumOf } from "../statistics.js";
import type { Totals } from "../track.js";
import { daysLike, daysUnlike, isNearWeekend } from "./rhythm.js";
import type { Rule } from "./rule.js";

/** Fewer requests than this can be missing, or stray from another file, by chance. */
const A_FEW = 5;

const hourBefore = ({ from }: Span): Span => ({ from: from - HOUR, to: from });
const startOf = ({ from, to }: Span): Span => ({ from, to: Math.min(to, from + 2 * HOUR) });
const rateOf = ({ observed, count }: Totals): number => observed / count;

/** A gap between visits. It is weighed against the hours beside it too, since other days may have had a crawler. */
export function isLull(rule: Rule, sighting: Sighting, cells: readonly Cell[]): boolean {
  const track = rule.track(cells, rule.period.past);
  const totals = track.over(sighting);
  const beside = [hourBefore(sighting), { from: sighting.to, to: sighting.to + HOUR }];
  const rate = Math.max(...beside.map((span) => rateOf(track.over(span)) || 0));
  const expected = Math.min(totals.expected, rate * totals.count);
  const local = { ...totals, expected, variance: (totals.variance * expected) / totals.expected };
  // The more keys, the more such slices there are, of which one may be quiet by chance.
  const strictness = (totals.observed > expected / 20 ? 1.2 : 0.8) + 0.25 * Object.keys(sighting.scope[0]!).length;
  return !isBeyondChance(rule.scale, local, lengthOf(sighting), { ...noiseOf(rule, track), drift: 0 }, strictness);
}

/** Holidays, weekends in other time zones and the visits of crawlers differ from the usual too. */
export function isRhythm(rule: Rule, sighting: Sighting, cells: readonly Cell[]): boolean {
  const { period, direction } = rule;
  const { from, to } = sighting;
  const track = rule.track(cells, period.whole);
  const rateIn = (span: Span): number => rateOf(track.over(span));
  const differs = (inside: number, outside: number): boolean => outside > 0 && (inside / outside) ** direction >= 2.5;
  const beganAbruptly =
    from - period.recent.from >= HOUR / 2 && differs(rateIn(startOf(sighting)), rateIn(hourBefore(sighting)));
  const endedAbruptly = differs(
    rateIn({ from: Math.max(from, to - 2 * HOUR), to }),
    rateIn({ from: to, to: to + HOUR }),
  );
  const [like, unlike] = [daysLike(period, period.today), daysUnlike(period)];
  if (!beganAbruptly || (like.length === 0 && !endedAbruptly)) return true;

  const { observed, expected } = track.over(sighting);
  if (observed <= expected / 20) return like.length < 3 && observed > 0 && isOftenAsQuiet(rule, sighting, cells);
  if (direction < 0 && like.length < 3 && isOftenAsQuiet(rule, sighting, cells)) return true;
  if (unlike.length === 0) return isNearWeekend(period.today) && !endedAbruptly;
  const onUnlikeDays = unlike.map((day) => rateIn(moved(sighting, day - period.today))).filter((rate) => rate >= 0);
  return onUnlikeDays.some((rate) => rate > 0 && (rateIn(sighting) / rate) ** direction < 1.7) && !endedAbruptly;
}

function isOftenAsQuiet({ period }: Rule, span: Span, cells: readonly Cell[]): boolean {
  const hourly = seriesOf(cells, REQUESTS, period.recent, HOUR);
  return (totalOf(cells, REQUESTS, span) * HOUR) / lengthOf(span) > quantile(hourly, 0.3) / 2;
}

/**
 * Log files change at midnight, so what changes then is most likely which files there are.
 * @param stray The side of midnight on which a file's stray rows would put `bin`.
 */
function isMidnight(rule: Rule, cells: readonly Cell[], bin: number, stray: 1 | -1): boolean {
  const midnight = Math.round(bin / DAY) * DAY;
  const between = { from: Math.min(bin, midnight), to: Math.max(bin, midnight) };
  return bin === midnight + stray || rule.track(cells, between).over(between).expected < A_FEW;
}

export const startsAtMidnight = (rule: Rule, { from }: Span, cells: readonly Cell[]): boolean =>
  isMidnight(rule, cells, from, 1);

export function isLateLog(rule: Rule, sighting: Sighting, cells: readonly Cell[]): boolean {
  const { application, machine } = KEYS[rule.period.data];
  if (wasTakenOver(rule, sighting, cells)) return false;
  if (startsAtMidnight(rule, sighting, cells)) return true;
  const present = groupBy(cells, [application, machine]).flatMap((log) =>
    hasGap(rule, sighting, log.cells) ? [] : log.cells,
  );
  if (present.length === 0) return true;
  if (present.length === cells.length) return false;
  const { observed, expected } = rule.track(present, sighting).over(sighting);
  return expected < 3 * A_FEW || observed > expected / 2;
}

/** Whether a server's rows stop and have not resumed, or resume as a new file would. */
function hasGap(rule: Rule, { from }: Sighting, cells: readonly Cell[]): boolean {
  const later = seriesOf(cells, REQUESTS, { from: from + 1, to: rule.period.recent.to });
  if (sumOf(later) < A_FEW) return true;
  const silent = later.findIndex((count) => count > 0);
  // Files may change at local midnight, but a missing one still leaves a gap of whole days.
  const isOfWholeDays = silent > HOUR && (silent + HOUR) % DAY <= 2 * HOUR;
  return silent > 0 && (isOfWholeDays || isMidnight(rule, cells, from + 1 + silent, -1));
}

/** The other machines of the same sites. */
export function peersOf(period: Period, cells: readonly Cell[]): Cell[] {
  const sites = groupBy(cells, [KEYS[period.data].application]).map(({ labels }) => labels);
  return without(cellsIn(period.cells(), sites), cells);
}

/** Whether the other servers got this one's requests, which they would not if only its log were missing. */
export function wasTakenOver(rule: Rule, sighting: Sighting, cells: readonly Cell[]): boolean {
  const { period } = rule;
  const { machine } = KEYS[period.data];
  if (!sighting.scope.every((labels) => labels[machine])) return false;
  const before = hourBefore(sighting);
  const others = groupBy(peersOf(period, cells), [machine]).flatMap((other) =>
    totalOf(other.cells, REQUESTS, before) > 0 ? other.cells : [],
  );
  if (others.length === 0) return false;

  const track = rule.track(others, period.past);
  const share = totalOf(cells, REQUESTS, before) / totalOf(others, REQUESTS, before);
  const level = (span: Span): number => track.over(span).observed / track.over(span).expected;
  return (
    level(startOf(sighting)) / level(before) >= 1 + 0.6 * share &&
    level(sighting) >= 1 + 0.6 * share &&
    isBeyondChance(rule.scale, track.over(sighting), sighting.to - sighting.from, noiseOf(rule, track), 0.8)
  );
}
