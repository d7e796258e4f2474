// Estimates the difference of an outcome between two sets of rows, with its variance by chance. Both sets are
// standardised to one mix of strata. A difference is a log ratio: of durations, or of the odds of a failure.
import { sumOf } from "../../../shared/findings/statistics.js";
import type { Period } from "../../times.js";
import type { BeforeAndAfter } from "./answer.js";
import type { Group, Outcome, Side, Stratum, Sums } from "./counts.js";

/** The least variance of log durations, for routes whose logged times are all alike. */
const LEAST_SPREAD = 0.01;
/** How far a count is moved towards the expected one, since the likelihood-ratio test overrates a few failures. */
const CONTINUITY_CORRECTION = 0.2;

export interface Estimate {
  readonly value: number;
  readonly variance: number;
}

/** Selects the cells of a period. "unreleased" stands for all that are not "after". */
export type Selection = Period & { readonly side: Exclude<Side, "history"> | "unreleased" };

/** The mean of an outcome on each side, and the effective number of independent rows behind it. */
export interface Means extends BeforeAndAfter<{ readonly mean: number; readonly size: number }> {
  /** The variance of single rows within a stratum. */
  readonly spread: number;
}

export function addUp({ cells }: Stratum, outcome: Outcome, { from, to, side }: Selection): Sums {
  const sums = { weight: 0, squaredWeight: 0, total: 0, squares: 0 };
  for (const cell of cells) {
    if (cell.start < from || cell.start >= to) continue;
    if (side === "unreleased" ? cell.side === "after" : cell.side !== side) continue;
    const { weight, squaredWeight, total, squares } = cell.tested[outcome];
    sums.weight += weight;
    sums.squaredWeight += squaredWeight;
    sums.total += total;
    sums.squares += squares;
  }
  return sums;
}

/** Kish's effective sample size. It is the number of records if their weights are equal, whatever the sampling rate. */
const sizeOf = ({ weight, squaredWeight }: Sums): number => weight ** 2 / squaredWeight;

/** Returns the standardised means over some pairs of selections, or undefined if no stratum has rows on both sides. */
export function standardise(
  group: Group,
  outcome: Outcome,
  pairs: readonly BeforeAndAfter<Selection>[],
): Means | undefined {
  const matched = group
    .flatMap((stratum) =>
      pairs.map((pair) => ({
        before: addUp(stratum, outcome, pair.before),
        after: addUp(stratum, outcome, pair.after),
      })),
    )
    .filter(({ before, after }) => before.weight > 0 && after.weight > 0);
  if (matched.length === 0) return undefined;
  const precisions = matched.map(({ before, after }) => 1 / (1 / sizeOf(before) + 1 / sizeOf(after)));
  const precision = sumOf(precisions);
  const combine = (side: "before" | "after"): Means["before"] => {
    const parts = matched.map((pair, index) => ({ sums: pair[side], share: precisions[index]! / precision }));
    return {
      mean: sumOf(parts.map(({ sums, share }) => (share * sums.total) / sums.weight)),
      size: 1 / sumOf(parts.map(({ sums, share }) => share ** 2 / sizeOf(sums))),
    };
  };
  const all = matched.flatMap(({ before, after }) => [before, after]);
  const squares = sumOf(
    all.map((sums) => sizeOf(sums) * (sums.squares / sums.weight - (sums.total / sums.weight) ** 2)),
  );
  const freedom = sumOf(all.map((sums) => sizeOf(sums) - 1));
  // One more observation with a variance of 1 keeps a handful of similar durations from looking certain.
  const spread = Math.max(LEAST_SPREAD, (squares + 1) / (freedom + 1));
  return { before: combine("before"), after: combine("after"), spread };
}

/** Returns the variance that the mean of one side would have if its rows were independent. */
export function independentVariance(outcome: Outcome, means: Means, side: "before" | "after"): number {
  const { mean, size } = means[side];
  return (outcome === "typical" ? means.spread : Math.max(mean * (1 - mean), 0.5 / (size + 1))) / size;
}

/** Returns the difference of two means. Each side's design effect says how many of its rows count as one. */
export function estimateDifference(outcome: Outcome, means: Means, designEffects = { before: 1, after: 1 }): Estimate {
  const [sizeBefore, sizeAfter] = [means.before.size / designEffects.before, means.after.size / designEffects.after];
  if (outcome === "typical") {
    return { value: means.after.mean - means.before.mean, variance: means.spread * (1 / sizeBefore + 1 / sizeAfter) };
  }
  const [hitsBefore, hitsAfter] = [means.before.mean * sizeBefore, means.after.mean * sizeAfter];
  const pooled = (hitsBefore + hitsAfter) / (sizeBefore + sizeAfter);
  const expected = [pooled, 1 - pooled].flatMap((share) => [share * sizeBefore, share * sizeAfter]);
  const excess = hitsAfter - expected[1]!;
  const nullVariance = sumOf(expected.map((count) => 1 / Math.max(0.25, count)));
  if (Math.abs(excess) <= CONTINUITY_CORRECTION + 0.01) return { value: 0, variance: nullVariance };

  const corrected = excess - Math.sign(excess) * CONTINUITY_CORRECTION;
  const observed = [-1, 1, 1, -1].map((sign, index) => expected[index]! + sign * corrected);
  const deviance = 2 * sumOf(observed.map((count, index) => count * Math.log(count / expected[index]!)));
  const value = Math.log((observed[1]! * observed[2]!) / (observed[0]! * observed[3]!));
  // This variance gives the z-score of the likelihood-ratio test, which holds for small counts where Wald's does not.
  return { value, variance: value ** 2 / deviance };
}

/**
 * Returns the probability that chance gives a t-score of at least this size, in one direction. It uses Wallace's
 * conversion to a z-score, and Börjesson and Sundberg's approximation of the normal tail.
 */
export function tailProbability(score: number, freedom: number): number {
  const z = ((8 * freedom + 1) / (8 * freedom + 3)) * Math.sqrt(freedom * Math.log1p(score ** 2 / freedom));
  return Math.exp(-(z ** 2) / 2) / Math.sqrt(2 * Math.PI) / (0.661 * z + 0.339 * Math.sqrt(z ** 2 + 5.51));
}
