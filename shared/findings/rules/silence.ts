// Tests for harmless explanations of a change in traffic, for the rules in traffic.ts: a gap between visits, a quiet
// day, or a log that has not arrived yet. Times are five-minute bins. A machine's "peers" are the other machines of its
// site. "Unlike days" are weekend days for a weekday, and the reverse. A "strictness" multiplies the standard
// deviations that a significance test requires.
//
// A "cell" is one combination of key values, such as a site, a server and a route. An "anomaly" is a time range in
// which some requests differ from their baseline (their usual values). "Like days" are other weekdays for a weekday,
// and other weekend days for a weekend day. A "machine" is a server or an instance.
import { DIMENSIONS } from "../../summary/slices/keys.js";
import { REQUESTS } from "../../summary/slices/measures.js";
import { type BinRange, BINS_PER_DAY, BINS_PER_HOUR, lengthOf, moved } from "../bins.js";
import { buildSeries, type Cell, totalOf } from "../cells.js";
import type { Anomaly } from "../incident.js";
import type { Period } from "../period.js";
import type { Totals } from "../prefix-sums.js";
import { isBeyondChance, measureNoise } from "../search/noise.js";
import { cellsIn, groupCells, without } from "../slices.js";
import { quantile, sumOf } from "../statistics.js";
import { daysLike, daysUnlike, isNearWeekend } from "./rhythm.js";
import type { Rule } from "./rule.js";

/** Traffic counts as silent if at most one in this many expected requests came. */
const SILENCE_DIVISOR = 20;
/**
 * The factor by which traffic must differ from the hour beside it to count as abrupt. A holiday comes on more slowly.
 */
const ABRUPT_FACTOR = 2.5;
/**
 * The fewest like days that make a reliable baseline. With fewer, a drop is also compared with the recent quiet hours.
 */
const ENOUGH_LIKE_DAYS = 3;
/** Traffic within this factor of an unlike day's is taken for a holiday, or for a weekend in another time zone. */
const UNLIKE_DAY_FACTOR = 1.7;
/** The quantile of recent hourly traffic that stands for a quiet hour, such as one at night. */
const QUIET_QUANTILE = 0.3;
/** The share of a silent machine's requests that its peers must gain to show that they took over. */
const TAKEN_OVER_SHARE = 0.6;
/**
 * The strictness of the test that the peers' gain is not chance. It is below 1 because the default is meant for a
 * search of thousands of time windows, and only one is tested here.
 */
const TAKEOVER_STRICTNESS = 0.8;

/** A number of requests below this is negligible: so few can be absent by chance, or be stray rows of another file. */
const A_FEW = 5;
/** If some servers' logs are missing, the other servers must expect at least this many requests to confirm a drop. */
const FEWEST_TO_JUDGE = 3 * A_FEW;
/** The strictness of the test that a drop is no gap between visits. A partial drop needs more proof than silence. */
const LULL_STRICTNESS = { silence: 0.8, partialDrop: 1.2, perKey: 0.25 };

const hourBefore = ({ from }: BinRange): BinRange => ({ from: from - BINS_PER_HOUR, to: from });
/** Returns the first two hours of a range. */
const startOf = ({ from, to }: BinRange): BinRange => ({ from, to: Math.min(to, from + 2 * BINS_PER_HOUR) });
const rateOf = ({ observed, count }: Totals): number => observed / count;

/**
 * Returns whether a drop could be a chance gap between visits. The expected count is capped at the rate of the busier
 * of the hours before and after the drop. Otherwise a baseline that a crawler inflated on other days would make an
 * ordinary gap look significant.
 */
export function isLull(rule: Rule, anomaly: Anomaly, cells: readonly Cell[]): boolean {
  const sums = rule.buildSums(cells, rule.period.past);
  const totals = sums.over(anomaly);
  const beside = [hourBefore(anomaly), { from: anomaly.to, to: anomaly.to + BINS_PER_HOUR }];
  const rate = Math.max(...beside.map((range) => rateOf(sums.over(range)) || 0));
  const expected = Math.min(totals.expected, rate * totals.count);
  const local = { ...totals, expected, variance: (totals.variance * expected) / totals.expected };
  // Subsets with more keys (site and server, not only site) are more numerous, so one of them is more likely to be
  // quiet by chance. Each key therefore makes the test stricter.
  const forKeys = LULL_STRICTNESS.perKey * Object.keys(anomaly.scope[0]!).length;
  const isSilent = !(totals.observed > expected / SILENCE_DIVISOR);
  const strictness = (isSilent ? LULL_STRICTNESS.silence : LULL_STRICTNESS.partialDrop) + forKeys;
  return !isBeyondChance(rule.scale, local, lengthOf(anomaly), { ...measureNoise(rule, sums), drift: 0 }, strictness);
}

/**
 * Returns whether a change is gradual, or resembles the traffic of unlike days. The caller dismisses such a change,
 * since it is probably a holiday, a weekend in another time zone or a crawler's visit.
 */
export function isRhythm(rule: Rule, anomaly: Anomaly, cells: readonly Cell[]): boolean {
  const { period, direction } = rule;
  const { from, to } = anomaly;
  const sums = rule.buildSums(cells, period.whole);
  const rateIn = (range: BinRange): number => rateOf(sums.over(range));
  const differs = (inside: number, outside: number): boolean =>
    outside > 0 && (inside / outside) ** direction >= ABRUPT_FACTOR;
  const beganAbruptly =
    from - period.recent.from >= BINS_PER_HOUR / 2 && differs(rateIn(startOf(anomaly)), rateIn(hourBefore(anomaly)));
  const endedAbruptly = differs(
    rateIn({ from: Math.max(from, to - 2 * BINS_PER_HOUR), to }),
    rateIn({ from: to, to: to + BINS_PER_HOUR }),
  );
  const [like, unlike] = [daysLike(period, period.today), daysUnlike(period)];
  // Without like days the baseline is only a guess, so the change must also end abruptly to be reported.
  if (!beganAbruptly || (like.length === 0 && !endedAbruptly)) return true;

  const { observed, expected } = sums.over(anomaly);
  // Near silence is dismissed only if the baseline is weak, some requests came, and other recent hours are as quiet.
  if (observed <= expected / SILENCE_DIVISOR)
    return like.length < ENOUGH_LIKE_DAYS && observed > 0 && isOftenAsQuiet(rule, anomaly, cells);
  if (direction < 0 && like.length < ENOUGH_LIKE_DAYS && isOftenAsQuiet(rule, anomaly, cells)) return true;
  // With no unlike day to compare with, a change near a weekend that does not end abruptly is taken for that weekend.
  if (unlike.length === 0) return isNearWeekend(period.today) && !endedAbruptly;
  const onUnlikeDays = unlike.map((day) => rateIn(moved(anomaly, day - period.today))).filter((rate) => rate >= 0);
  return (
    onUnlikeDays.some((rate) => rate > 0 && (rateIn(anomaly) / rate) ** direction < UNLIKE_DAY_FACTOR) && !endedAbruptly
  );
}

/** Returns whether the range has more than half the traffic of a quiet hour of yesterday and today. */
function isOftenAsQuiet({ period }: Rule, range: BinRange, cells: readonly Cell[]): boolean {
  const hourly = buildSeries(cells, REQUESTS, period.recent, BINS_PER_HOUR);
  return (totalOf(cells, REQUESTS, range) * BINS_PER_HOUR) / lengthOf(range) > quantile(hourly, QUIET_QUANTILE) / 2;
}

/**
 * Returns whether a bin is at midnight, or so near that hardly any requests are expected in between. Log files change
 * at midnight, so a change then most likely means a missing file.
 * @param stray The offset from midnight, in bins, that also counts as midnight. A file often has a few rows of the next
 * or the previous day, which move the start of a gap by +1 or its end by -1.
 */
function isMidnight(rule: Rule, cells: readonly Cell[], bin: number, stray: 1 | -1): boolean {
  const midnight = Math.round(bin / BINS_PER_DAY) * BINS_PER_DAY;
  const between = { from: Math.min(bin, midnight), to: Math.max(bin, midnight) };
  return bin === midnight + stray || rule.buildSums(cells, between).over(between).expected < A_FEW;
}

/** Returns whether a range starts at about midnight UTC, when servers begin a new log file. */
export const startsAtMidnight = (rule: Rule, { from }: BinRange, cells: readonly Cell[]): boolean =>
  isMidnight(rule, cells, from, 1);

/** Returns whether a drop is explained by log files that are missing or have not arrived yet. */
export function isLateLog(rule: Rule, anomaly: Anomaly, cells: readonly Cell[]): boolean {
  const { application, machine } = DIMENSIONS[rule.period.data];
  if (wasTakenOver(rule, anomaly, cells)) return false;
  if (startsAtMidnight(rule, anomaly, cells)) return true;
  // Keep the servers whose logs have no gap. If others have one, the drop is real only if these servers show it too.
  const present = groupCells(cells, [application, machine]).flatMap((log) =>
    hasGap(rule, anomaly, log.cells) ? [] : log.cells,
  );
  if (present.length === 0) return true;
  if (present.length === cells.length) return false;
  const { observed, expected } = rule.buildSums(present, anomaly).over(anomaly);
  return expected < FEWEST_TO_JUDGE || observed > expected / 2;
}

/** Returns whether a server's rows stop and have not resumed, or resume where a new file would begin. */
function hasGap(rule: Rule, { from }: Anomaly, cells: readonly Cell[]): boolean {
  const later = buildSeries(cells, REQUESTS, { from: from + 1, to: rule.period.recent.to });
  if (sumOf(later) < A_FEW) return true;
  const silent = later.findIndex((count) => count > 0);
  // A server may start its files at local midnight instead of UTC. A missing file then still leaves a gap of whole
  // days, give or take an hour.
  const isOfWholeDays = silent > BINS_PER_HOUR && (silent + BINS_PER_HOUR) % BINS_PER_DAY <= 2 * BINS_PER_HOUR;
  return silent > 0 && (isOfWholeDays || isMidnight(rule, cells, from + 1 + silent, -1));
}

/** Returns the other cells of the same sites. If `cells` are one machine's, these are the other machines'. */
export function peersOf(period: Period, cells: readonly Cell[]): Cell[] {
  const sites = groupCells(cells, [DIMENSIONS[period.data].application]).map(({ labels }) => labels);
  return without(cellsIn(period.cells(), sites), cells);
}

/** Returns whether the other servers got this server's requests, which they would not if only its log were missing. */
export function wasTakenOver(rule: Rule, anomaly: Anomaly, cells: readonly Cell[]): boolean {
  const { period } = rule;
  const { machine } = DIMENSIONS[period.data];
  if (!anomaly.scope.every((labels) => labels[machine])) return false;
  const before = hourBefore(anomaly);
  const others = groupCells(peersOf(period, cells), [machine]).flatMap((other) =>
    totalOf(other.cells, REQUESTS, before) > 0 ? other.cells : [],
  );
  if (others.length === 0) return false;

  const sums = rule.buildSums(others, period.past);
  const share = totalOf(cells, REQUESTS, before) / totalOf(others, REQUESTS, before);
  const ratio = (range: BinRange): number => sums.over(range).observed / sums.over(range).expected;
  return (
    ratio(startOf(anomaly)) / ratio(before) >= 1 + TAKEN_OVER_SHARE * share &&
    ratio(anomaly) >= 1 + TAKEN_OVER_SHARE * share &&
    isBeyondChance(
      rule.scale,
      sums.over(anomaly),
      anomaly.to - anomaly.from,
      measureNoise(rule, sums),
      TAKEOVER_STRICTNESS,
    )
  );
}
