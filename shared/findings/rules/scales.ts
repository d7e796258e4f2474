// Defines the statistics with which a rule weighs what it observed against what it expected: a Poisson model for
// counts, and a normal model for the logarithms of durations. The search uses them through `Rule.scale`.
//
// Telemetry may be sampled, so one "record" (a logged row) can stand for many events; that number is its "weight".
import { excessOf, type Totals } from "../prefix-sums.js";

/** A statistical model of the difference between observed and expected totals. */
export interface Scale {
  /** Returns the size of the change, as the logarithm of the ratio of observed to expected. */
  shift(totals: Totals): number;
  /** Returns the variance that `shift` has by chance alone. */
  shiftVariance(totals: Totals): number;
  /**
   * Returns the logarithm of how much likelier the totals are at their own rate than at the expected rate. A change of
   * z standard deviations gives about z² / 2.
   */
  logLikelihoodRatio(totals: Totals): number;
  /**
   * Returns the logarithm of how much likelier `part` is at the incident's rate than at the expected rate. It is
   * negative if `part` looks normal.
   */
  support(part: Totals, incident: Totals): number;
}

/**
 * Returns the model for counted events. Log-likelihood ratios are divided by the records' typical weight, so that a
 * sampled record is only as much evidence as one event.
 * @param floor A rate that is added to observed and expected, per unit of `count`, since with an expected rate of 0 a
 * single event would be infinitely significant.
 * @param valueDuring Returns what would be observed in `part` if the incident were going on.
 */
export function countScale(floor: number, valueDuring: (part: Totals, incident: Totals) => number): Scale {
  // The weight is the number of events that one sampled record stands for.
  const weightOf = ({ observed, expected, variance }: Totals): number =>
    Math.max(1, variance / Math.max(1, observed, expected));
  return {
    shift(totals) {
      const added = floor * totals.count + weightOf(totals) / 2;
      return Math.log((totals.observed + added) / (totals.expected + added));
    },
    shiftVariance: (totals) => 1 / (0.5 + (totals.observed + totals.expected) / 2 / weightOf(totals)),
    logLikelihoodRatio(totals) {
      if (totals.count <= 0) return 0;
      const observed = totals.observed + floor * totals.count;
      const expected = totals.expected + floor * totals.count;
      return Math.max(0, observed * Math.log(observed / expected) - observed + expected) / weightOf(totals);
    },
    support(part, incident) {
      if (part.count <= 0) return 0;
      const usual = part.expected + floor * part.count;
      const changed = valueDuring(part, incident) + floor * part.count;
      return (part.observed * Math.log(changed / usual) - changed + usual) / weightOf(incident);
    },
  };
}

/** The model for sums of the logarithms of durations, which are close to normally distributed. */
export const DURATION_SCALE: Scale = {
  shift: (totals) => (totals.count > 0 ? excessOf(totals) / totals.count : 0),
  shiftVariance: ({ count, variance }) => variance / count ** 2,
  logLikelihoodRatio: (totals) => (totals.variance > 0 ? excessOf(totals) ** 2 / totals.variance / 2 : 0),
  support(part, incident) {
    const shift = excessOf(incident) / incident.count;
    return (shift * (excessOf(part) - (part.count * shift) / 2) * incident.count) / incident.variance;
  },
};
