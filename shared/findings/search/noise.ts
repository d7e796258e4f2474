// Measures how much a slice of the requests varies by chance, and tests whether a change exceeds that. Real traffic
// varies far more than independent requests would, so the search learns the noise from each slice's own past. A
// "shift" is the logarithm of observed over expected (rules/scales.ts).
//
// A "bin" is five minutes; times are bin numbers since 1970. A "slice" is a subset of the requests, such as those of
// one route.
import { BINS_PER_DAY, BINS_PER_HOUR } from "../bins.js";
import type { PrefixSums, Totals } from "../prefix-sums.js";
import type { Rule } from "../rules/rule.js";
import type { Scale } from "../rules/scales.js";
import { quantile } from "../statistics.js";

/** The number of latest days, about a thousand bins, from which `Noise.clumping` is measured. */
const CLUMPING_DAYS = 4;
/**
 * When drift is estimated, this many times the variance due to chance is subtracted. With less, the large random
 * differences between hours with few requests would be mistaken for drift.
 */
const CHANCE_MARGIN = 2;
/** The fewest pairs of hours a day apart from which drift is measured. With fewer, neighbouring hours are compared. */
const FEWEST_DAILY_PAIRS = 72;
/** The number of largest differences that are ignored, since they may be the incident's own start and end. */
const INCIDENT_DIFFERENCES = 3;

/**
 * The standard deviations of short-term noise that a change must exceed. It is high because thousands of windows of
 * each slice are tested every day.
 */
const BEYOND_SAMPLING = 5.3;
/**
 * The standard deviations of hour-to-hour drift that a change must exceed. It is lower because a day has few
 * independent hours.
 */
const BEYOND_DRIFT = 4.2;

/** The smallest log-likelihood ratio that can be beyond chance, even with no extra noise. */
export const LEAST_LOG_LIKELIHOOD_RATIO = BEYOND_SAMPLING ** 2 / 2;

/** The two kinds of chance variation of a slice. */
export interface Noise {
  /**
   * The factor by which the variance between neighbouring bins exceeds that of independent requests, as when one page
   * brings 30 requests.
   */
  readonly clumping: number;
  /** The variance of the shift from hour to hour that is real, and so does not shrink with more requests. */
  readonly drift: number;
}

/** The noise of independent requests. */
export const NO_NOISE: Noise = { clumping: 1, drift: 0 };

/**
 * Estimates a slice's noise from its prefix sums. Both parts come from quantiles of differences, which an incident or
 * a lasting change hardly moves.
 */
export function measureNoise({ scale }: Rule, sums: PrefixSums): Noise {
  const { from, to } = sums.range;
  const steps: number[] = [];
  let previous: number | undefined;
  for (let bin = Math.max(from, to - CLUMPING_DAYS * BINS_PER_DAY); bin < to; bin++) {
    const totals = sums.between(bin, bin + 1);
    if (totals.count <= 0 || totals.observed + totals.expected <= 0) continue;
    const deviations = Math.sign(totals.observed - totals.expected) * Math.sqrt(2 * scale.logLikelihoodRatio(totals));
    if (previous !== undefined) steps.push((deviations - previous) ** 2 / 2);
    previous = deviations;
  }
  const clumping = Math.max(1, quantile(steps, 0.9) / SQUARED_NORMAL_AT_90);

  // Estimates the drift from each pair of hours `lag` apart. With a lag of a day, a daily pattern does not count as
  // noise.
  const differences = (lag: number): number[] => {
    const found = [];
    for (
      let bin = Math.ceil(from / BINS_PER_HOUR) * BINS_PER_HOUR + lag;
      bin + BINS_PER_HOUR <= to;
      bin += BINS_PER_HOUR
    ) {
      const [now, then] = [sums.between(bin, bin + BINS_PER_HOUR), sums.between(bin - lag, bin - lag + BINS_PER_HOUR)];
      if (now.count <= 0 || then.count <= 0) continue;
      const byChance = CHANCE_MARGIN * clumping * (scale.shiftVariance(now) + scale.shiftVariance(then));
      found.push(((scale.shift(now) - scale.shift(then)) ** 2 / SQUARED_NORMAL_AT_70 - byChance) / 2);
    }
    return found;
  };
  const daily = differences(BINS_PER_DAY);
  // Neighbouring hours are more alike than others, so their differences show only about half of the drift.
  const drift = daily.length >= FEWEST_DAILY_PAIRS ? typicalOf(daily) : 2 * typicalOf(differences(BINS_PER_HOUR));
  return { clumping, drift: Math.max(0, drift) };
}

/** Returns the 70% quantile of the differences without the largest few, which in a single day are enough to move it. */
const typicalOf = (differences: readonly number[]): number =>
  quantile(differences, 0.7 * Math.max(0, 1 - INCIDENT_DIFFERENCES / differences.length));

/**
 * The 70% and 90% quantiles of the square of a standard normal variable. Dividing a measured quantile by them gives a
 * variance.
 */
const SQUARED_NORMAL_AT_70 = 1.074;
const SQUARED_NORMAL_AT_90 = 2.706;

/**
 * Returns whether a change that lasts `bins` exceeds both kinds of noise together.
 * @param strictness A factor on the standard deviations needed. It is below 1 where one window is tested, not
 * thousands.
 */
export function isBeyondChance(scale: Scale, totals: Totals, bins: number, noise: Noise, strictness = 1): boolean {
  // Hours are not independent of each other, so drift averages out more slowly than sampling does.
  const drift = noise.drift / Math.sqrt(Math.max(1, bins / BINS_PER_HOUR));
  // Each term is (required deviations / actual deviations)² for one kind of noise, so alone it passes at 1 or less.
  const bySampling = (BEYOND_SAMPLING ** 2 * noise.clumping) / (2 * scale.logLikelihoodRatio(totals));
  const byDrift = (BEYOND_DRIFT ** 2 * drift) / scale.shift(totals) ** 2;
  return strictness ** 2 * (bySampling + byDrift) <= 1;
}
