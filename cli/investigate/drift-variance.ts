// Measures drift: how much a figure varies between the periods of a baseline, beyond what chance accounts for.
import { median } from "../../shared/findings/statistics.js";

/** Turns the median absolute deviation of a normal distribution into its standard deviation. */
const DEVIATIONS_PER_MAD = 1.4826;

/**
 * Returns the variance of the periods' effects, less the variance that each has by chance. The result may be negative.
 * It uses medians, so that an incident in one period does not count as drift.
 */
export function measureDriftVariance(
  periods: readonly { readonly effect: number; readonly variance: number }[],
): number {
  const centre = median(periods.map(({ effect }) => effect));
  const deviation = DEVIATIONS_PER_MAD * median(periods.map(({ effect }) => Math.abs(effect - centre)));
  return deviation ** 2 - median(periods.map(({ variance }) => variance));
}
