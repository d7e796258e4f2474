// Finds the time window in which a slice of the requests is furthest from its baseline, and the exact start and end of
// that change, for search.ts. Times are five-minute bins. A bin's "support" is the log-likelihood ratio of the
// incident against the baseline: positive if the bin looks like the incident.
import { type BinRange, BINS_PER_HOUR, lengthOf } from "../bins.js";
import type { PrefixSums, Totals } from "../prefix-sums.js";
import type { Rule } from "../rules/rule.js";
import { isBeyondChance, NO_NOISE, type Noise } from "./noise.js";

/** The factor between the window lengths that are tried. It can be coarse, since `findBorders` refines the result. */
const LENGTH_GROWTH = 1.4;
/** `findBestWindow` slides each window with a stride of the window's length divided by this. */
const STEPS_PER_WINDOW = 5;

/** A stretch of bins is clearly back to normal if its total support is below minus this: odds of about 150 to 1. */
const CLEARLY = 5;

/**
 * The support subtracted from each bin. It keeps one stray failure from extending an incident across hours with hardly
 * any requests.
 */
const COST_OF_BIN = 0.04;

/** An incident that comes and goes may pause for its length divided by `divisor`, within these bounds. */
const PAUSE = { divisor: 5, shortest: BINS_PER_HOUR / 2, longest: 6 * BINS_PER_HOUR };
/**
 * An incident has ended only once it has been followed by normal rows for its length divided by `divisor`, or for
 * `longest` bins if that is less.
 */
const RECOVERY = { divisor: 24, longest: 2 * BINS_PER_HOUR };

/** A range of bins, with the log-likelihood ratio of its change. */
export interface Window extends BinRange {
  readonly logLikelihoodRatio: number;
}

/** Returns whether a change that lasts `bins` is both large enough to report and beyond chance. */
export function standsOut(rule: Rule, totals: Totals, bins: number, noise: Noise): boolean {
  const applying = rule.isGrave?.(totals) ? { ...noise, drift: 0 } : noise;
  return rule.isLarge(totals, bins) && isBeyondChance(rule.scale, totals, bins, applying);
}

/**
 * Returns the window with the highest log-likelihood ratio that stands out and ends today, or undefined if none does.
 */
export function findBestWindow(rule: Rule, sums: PrefixSums, noise = NO_NOISE): Window | undefined {
  const { period, direction, leastExcess } = rule;
  let best: Window | undefined;
  for (let length = 1; length <= lengthOf(sums.range); length = Math.ceil(length * LENGTH_GROWTH)) {
    const step = Math.ceil(length / STEPS_PER_WINDOW);
    const earliest = Math.max(period.today + 1, sums.range.from + length);
    const seek = (to: number): number => sums.seekExcess(direction, leastExcess, length, to, step, earliest);
    for (let to = seek(sums.range.to); to >= earliest; to = seek(to - step)) {
      const totals = sums.between(to - length, to);
      const logLikelihoodRatio = rule.scale.logLikelihoodRatio(totals);
      if (logLikelihoodRatio > (best?.logLikelihoodRatio ?? 0) && standsOut(rule, totals, length, noise))
        best = { from: to - length, to, logLikelihoodRatio };
    }
  }
  return best;
}

/** Returns the number of bins for which an incident of this length may pause and still be one incident. */
export const longestPauseOf = (length: number): number =>
  Math.min(PAUSE.longest, Math.max(PAUSE.shortest, Math.floor(length / PAUSE.divisor)));

/** Returns a function that gives each bin's support for an incident with these totals. */
export function supportFor(rule: Rule, sums: PrefixSums, incident: Totals): (bin: number) => number {
  return (bin) => rule.scale.support(sums.between(bin, bin + 1), incident);
}

/**
 * Returns the number of bins by which an incident extends beyond one of its borders.
 * @param first The first bin outside the border.
 * @param step 1 to extend the end, and -1 to extend the start.
 * @param room The most bins that can be added.
 * @param length The incident's length so far.
 */
export function reach(
  support: (bin: number) => number,
  first: number,
  step: 1 | -1,
  room: number,
  length: number,
): number {
  // Extend to the bin at which the cumulative support peaks. Stop looking after a long, clearly normal stretch.
  let [added, sinceBest] = [0, 0];
  for (let taken = 1; taken <= room; taken++) {
    sinceBest += support(first + (taken - 1) * step);
    if (sinceBest > 0) [added, sinceBest] = [taken, 0];
    else if (sinceBest < -CLEARLY && taken - added >= longestPauseOf(length + added)) break;
  }
  return added;
}

/** Returns whether the incident may still be going on: the bins from its end up to `end` show no clear recovery. */
export function mayGoOn(support: (bin: number) => number, range: BinRange, end: number): boolean {
  // Do not accept a recovery within this many bins. The newest bin may be incomplete, and a long incident can ease for
  // a while without being over.
  const doubtful = Math.max(1, Math.min(RECOVERY.longest, lengthOf(range) / RECOVERY.divisor));
  for (let bin = range.to, sum = 0; bin < end; bin++) {
    sum += support(bin);
    if (sum <= -CLEARLY && bin - range.to >= doubtful) return false;
  }
  return true;
}

/**
 * Returns the likeliest start and end of the incident that a window overlaps. If it overlaps two, the stronger is
 * taken. Support depends on the incident's rate, so a second round repeats the work with the rate inside the first
 * round's borders.
 */
export function findBorders(rule: Rule, sums: PrefixSums, window: BinRange): BinRange {
  let range = window;
  for (let round = 0; round < 2; round++) {
    const ofRows = supportFor(rule, sums, sums.over(range));
    const support = (bin: number): number => ofRows(bin) - COST_OF_BIN;
    const core = withoutPauses(rule, sums, support, strongestPart(support, range));
    const from = core.from - reach(support, core.from - 1, -1, core.from - sums.range.from, lengthOf(core));
    range = { from, to: core.to + reach(support, core.to, 1, sums.range.to - core.to, core.to - from) };
  }
  return range;
}

/** Returns the range without its first bin, without its last, and without both. Empty ranges are left out. */
export const trimmed = ({ from, to }: BinRange): BinRange[] =>
  [
    { from: from + 1, to },
    { from, to: to - 1 },
    { from: from + 1, to: to - 1 },
  ].filter((range) => lengthOf(range) > 0);

/** Returns the contiguous part of a range with the highest sum of values, or the whole range if no part is positive. */
function strongestPart(valueAt: (bin: number) => number, { from, to }: BinRange): BinRange & { readonly sum: number } {
  let best = { from, to, sum: 0 };
  for (let bin = from, start = from, sum = 0; bin < to; bin++) {
    if (sum <= 0) [start, sum] = [bin, 0];
    sum += valueAt(bin);
    if (sum > best.sum) best = { from: start, to: bin + 1, sum };
  }
  return best;
}

/** Splits a range at each long, clear pause, and keeps the stronger side. */
function withoutPauses(rule: Rule, sums: PrefixSums, support: (bin: number) => number, range: BinRange): BinRange {
  const pause = strongestPart((bin) => -support(bin), range);
  const [before, after] = [
    { from: range.from, to: pause.from },
    { from: pause.to, to: range.to },
  ];
  if (pause.sum < CLEARLY || lengthOf(pause) <= longestPauseOf(lengthOf(range))) return range;
  const strengthOf = (part: BinRange): number => rule.scale.logLikelihoodRatio(sums.over(part));
  return withoutPauses(rule, sums, support, strengthOf(before) >= strengthOf(after) ? before : after);
}
