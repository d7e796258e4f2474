// Estimates how much a figure moves without a release: its drift from one period to the next, the part that comes
// with the time of day, and its bursts.
import { median, sumOf } from "../../../shared/findings/statistics.js";
import type { Period } from "../../times.js";
import type { Group, Outcome } from "./counts.js";
import { addUp, type Estimate, estimateDifference, type Selection, standardise } from "./difference.js";
import { type Placebo, SLICES, type Timeline } from "./timeline.js";

/** How many placebos the prior drift counts for. */
const PRIOR_WEIGHT = 4;
/** A placebo counts for at most this many standard deviations, so that one past incident does not hide every change. */
const MOST_DEVIATIONS = 3;
/** A placebo is left out if one period has less than this share of the other's rows, as at the start of the logs. */
const LEAST_BALANCE = 0.1;

export interface Drift {
  /** The variance of a difference, beyond chance. */
  readonly variance: number;
  /** How many observations the variance rests on. */
  readonly freedom: number;
}

function measure(group: Group, outcome: Outcome, pair: Placebo, side: Selection["side"]): Estimate[] {
  const means = standardise(group, outcome, [{ before: { ...pair.before, side }, after: { ...pair.after, side } }]);
  if (!means) return [];
  const sizes = [means.before.size, means.after.size];
  const isLopsided = side === "unreleased" && Math.min(...sizes) < Math.min(30, LEAST_BALANCE * Math.max(...sizes));
  return isLopsided ? [] : [estimateDifference(outcome, means)];
}

/** Returns the difference between the two halves of one side, if both have rows. */
export function measureHalves(
  group: Group,
  outcome: Outcome,
  timeline: Timeline,
  side: "before" | "after",
): Estimate[] {
  const slices = timeline.slices[side];
  const [from, middle, to] = [slices[0]!.from, slices[SLICES / 2]!.from, slices.at(-1)!.to];
  return measure(group, outcome, { before: { from, to: middle }, after: { from: middle, to } }, side);
}

/** Returns the differences of the placebos, less the average at their time of day where several days show it. */
export function measurePlacebos(group: Group, outcome: Outcome, timeline: Timeline): Estimate[] {
  const byTimeOfDay = timeline.placebos.map((days) =>
    days.flatMap((day) => measure(group, outcome, day, "unreleased")),
  );
  const repeated = byTimeOfDay.filter((days) => days.length > 1);
  if (repeated.length === 0) return byTimeOfDay.flat();
  return repeated.flatMap((days) => {
    const average = sumOf(days.map(({ value }) => value)) / days.length;
    const scale = Math.sqrt(days.length / (days.length - 1));
    return days.map(({ value, variance }) => ({ value: (value - average) * scale, variance }));
  });
}

/** Fits the variance that differences have beyond chance. Precise ones count most, and the prior fills in for few. */
export function fitDrift(differences: readonly Estimate[], prior: number): Drift {
  let drift = { variance: prior, freedom: PRIOR_WEIGHT };
  for (let round = 0; round < 20; round++) {
    let [total, freedom] = [PRIOR_WEIGHT * prior, PRIOR_WEIGHT];
    // Weighing by at least the prior keeps an estimate near zero from ignoring all evidence against it.
    const scale = Math.max(prior, drift.variance);
    for (const { value, variance } of differences) {
      const weight = (scale / (scale + variance)) ** 2;
      total += weight * (Math.min(value ** 2, MOST_DEVIATIONS ** 2 * (scale + variance)) - variance);
      freedom += weight;
    }
    drift = { variance: Math.max((PRIOR_WEIGHT * prior) / freedom, total / freedom), freedom };
  }
  return drift;
}

/**
 * Returns the difference that is expected without a release, or undefined if nothing shows it. It is the median of the
 * earlier days. Without those, it is the trend that both sides have within themselves.
 */
export function measureExpected(
  group: Group,
  outcome: Outcome,
  timeline: Timeline,
  drift: number,
): Estimate | undefined {
  const days = timeline.earlierDays.flatMap((day) => measure(group, outcome, day, "unreleased"));
  if (days.length > 0) {
    const variance = (median(days.map((day) => day.variance)) + drift) / days.length;
    return { value: median(days.map(({ value }) => value)), variance: variance * (days.length > 2 ? 1.3 : 1) };
  }
  const [first] = measureHalves(group, outcome, timeline, "before");
  const [second] = measureHalves(group, outcome, timeline, "after");
  if (!first || !second || first.value * second.value <= 0) return undefined;
  const gentler = Math.abs(first.value) < Math.abs(second.value) ? first : second;
  return { value: 2 * gentler.value, variance: first.variance + second.variance };
}

/** Shrinks an estimate towards a prior value, and all the way if chance could explain the gap between them. */
export function shrink(estimate: Estimate | undefined, prior: Estimate): Estimate {
  if (!estimate) return prior;
  const gap = estimate.value - prior.value;
  const trust = Math.abs(gap) > 2 * Math.sqrt(estimate.variance) ? 1 - estimate.variance / gap ** 2 : 0;
  return { value: prior.value + trust * gap, variance: trust * estimate.variance + (1 - trust) * prior.variance };
}

/** Returns the variance of one side's mean, judged by how much its slices differ. A burst raises it. */
export function measureBursts(
  group: Group,
  outcome: Outcome,
  slices: readonly Period[],
  side: Selection["side"],
): number {
  const residuals = slices.map(() => 0);
  let weight = 0;
  for (const stratum of group) {
    const sums = slices.map((slice) => addUp(stratum, outcome, { ...slice, side }));
    const own = sumOf(sums.map((slice) => slice.weight));
    if (own === 0) continue;
    const mean = sumOf(sums.map(({ total }) => total)) / own;
    sums.forEach((slice, index) => (residuals[index]! += slice.total - mean * slice.weight));
    weight += own;
  }
  return ((sumOf(residuals.map((residual) => residual ** 2)) / weight ** 2) * SLICES) / (SLICES - 1);
}
