// Real traffic varies far more than independent requests would. How much more is learnt from each slice's own past.
import { DAY, HOUR } from "../period.js";
import type { Rule, Scale } from "../rules/rule.js";
import { quantile } from "../statistics.js";
import type { Totals, Track } from "../track.js";

/** In standard deviations. The first is the higher, since some thousand windows of each slice are tried every day. */
const BEYOND_SAMPLING = 5.3;
const BEYOND_DRIFT = 4.2;

/** Nothing with less is beyond chance. */
export const LEAST_SURPRISE = BEYOND_SAMPLING ** 2 / 2;

export interface Noise {
  /** How many times the textbook variance there is from one bin to the next, as when a page brings 30 requests. */
  readonly clumping: number;
  /** The variance of an hour's shift that no number of requests would remove. */
  readonly drift: number;
}

export const NO_NOISE: Noise = { clumping: 1, drift: 0 };

/** Both parts come from quantiles of differences, which an incident or a lasting change hardly moves. */
export function noiseOf({ scale }: Rule, track: Track): Noise {
  const { from, to } = track.span;
  const steps: number[] = [];
  let previous: number | undefined;
  for (let bin = Math.max(from, to - 4 * DAY); bin < to; bin++) {
    const totals = track.between(bin, bin + 1);
    if (totals.count <= 0 || totals.observed + totals.expected <= 0) continue;
    const deviations = Math.sign(totals.observed - totals.expected) * Math.sqrt(2 * scale.surprise(totals));
    if (previous !== undefined) steps.push((deviations - previous) ** 2 / 2);
    previous = deviations;
  }
  const clumping = Math.max(1, quantile(steps, 0.9) / SQUARED_NORMAL_AT_90);

  // Against the same hour of the day before, what happens every day is no noise.
  const differences = (lag: number): number[] => {
    const found = [];
    for (let bin = Math.ceil(from / HOUR) * HOUR + lag; bin + HOUR <= to; bin += HOUR) {
      const [now, then] = [track.between(bin, bin + HOUR), track.between(bin - lag, bin - lag + HOUR)];
      if (now.count <= 0 || then.count <= 0) continue;
      // With a margin, since in hours of few requests chance is large, and its error would pass for drift.
      const byChance = 2 * clumping * (scale.shiftVariance(now) + scale.shiftVariance(then));
      found.push(((scale.shift(now) - scale.shift(then)) ** 2 / SQUARED_NORMAL_AT_70 - byChance) / 2);
    }
    return found;
  };
  const daily = differences(DAY);
  // Neighbouring hours are more alike than others, so their differences show only about half of it.
  const drift = daily.length >= 72 ? typicalOf(daily) : 2 * typicalOf(differences(HOUR));
  return { clumping, drift: Math.max(0, drift) };
}

/** The largest few may be the incident's own, which in a single day are enough to move a quantile. */
const typicalOf = (differences: readonly number[]): number =>
  quantile(differences, 0.7 * Math.max(0, 1 - 3 / differences.length));

/** Quantiles of the square of a standard normal variable. */
const SQUARED_NORMAL_AT_70 = 1.074;
const SQUARED_NORMAL_AT_90 = 2.706;

/** @param strictness Below 1 where one window is tested, not thousands. */
export function isBeyondChance(scale: Scale, totals: Totals, bins: number, noise: Noise, strictness = 1): boolean {
  // Hours are not independent of each other, so drift averages out more slowly than sampling does.
  const drift = noise.drift / Math.sqrt(Math.max(1, bins / HOUR));
  const bySampling = (BEYOND_SAMPLING ** 2 * noise.clumping) / (2 * scale.surprise(totals));
  const byDrift = (BEYOND_DRIFT ** 2 * drift) / scale.shift(totals) ** 2;
  return strictness ** 2 * (bySampling + byDrift) <= 1;
}
