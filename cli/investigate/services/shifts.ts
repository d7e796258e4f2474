// Judges whether a value, such as a service's own time or a share of failures, is higher in the window than usual.
//
// Each observation is set against the baseline's observations of the same kind, so a shift of mix is no rise. All the
// observations of one trace count as one. A rise must exceed both chance and the drift between the baseline's periods.
import { groupBy } from "../../../shared/base/collections.js";
import { quantile } from "../../../shared/findings/statistics.js";
import { measureDriftVariance } from "../drift-variance.js";
import type { Trace } from "./traces.js";

/** A rise in a share needs this many hits in the window, and a rise in a mean this many traces. */
export const MIN_HITS = 3;
export const MIN_TRACES = 2;
/** A route's own level is trusted with this many observations in the baseline. */
const MIN_OBSERVATIONS_OF_ROUTE = 3;
/** The least drift that is assumed between periods, as a standard deviation: of a log duration, and of log odds. */
const MIN_DRIFT_OF_MEAN = 0.06;
const MIN_DRIFT_OF_SHARE = 0.12;
const MIN_PERIODS_FOR_DRIFT = 3;
/** The variance of a log duration that is assumed at first, and how many traces that assumption counts for. */
const PRIOR_VARIANCE = 0.25;
const PRIOR_TRACES = 2;
/** A duration is in the slow tail only if it is this many times the usual one. */
const MIN_TAIL_FACTOR = 3;

export interface Observation {
  readonly trace: Trace;
  /** Observations are compared with those of the same kind, and where there are enough, of the same route. */
  readonly kind: string;
  readonly value: number;
}

/** The means of one trace's observations. */
export interface Comparison {
  readonly trace: Trace;
  readonly observations: number;
  readonly observed: number;
  /** The mean of such observations in the baseline. */
  readonly expected: number;
  /** How many such observations the window has for each one in the baseline. A high ratio makes `expected` unsure. */
  readonly leverage: number;
}

export interface Rise {
  /** The logarithm of the factor by which the duration, or the odds of a share, rose. */
  readonly effect: number;
  /** The log-likelihood ratio of the rise, once drift is allowed for. */
  readonly evidence: number;
}

const NO_RISE: Rise = { effect: 0, evidence: 0 };

/**
 * Returns the evidence that a rise needs when it is the best of so many tests. Chance alone passes it in under 1% of
 * windows, which leaves room for telemetry that is less regular than the tests assume.
 */
export const requiredEvidence = (tests: number): number => 3.5 + Math.log(Math.max(tests, 30));

/** The least evidence, three standard errors, with which a rise is weighed against one that is beyond doubt. */
export const MIN_EVIDENCE = 4.5;

/** The sums of the observations of one kind, or of one kind and route. */
interface Level {
  count: number;
  weight: number;
  sum: number;
  windowWeight: number;
}

/** Sets each observation against the baseline, and returns the means by trace. Kinds that the baseline lacks are left out. */
export function compareWithBaseline(observations: readonly Observation[]): Comparison[] {
  const levels = new Map<string, { all: Level; byRoute: Map<string, Level> }>();
  const createLevel = (): Level => ({ count: 0, weight: 0, sum: 0, windowWeight: 0 });
  for (const { trace, kind, value } of observations) {
    if (!levels.has(kind)) levels.set(kind, { all: createLevel(), byRoute: new Map() });
    const { all, byRoute } = levels.get(kind)!;
    if (!byRoute.has(trace.route)) byRoute.set(trace.route, createLevel());
    for (const level of [all, byRoute.get(trace.route)!]) {
      if (trace.period === 0) {
        level.windowWeight += trace.weight;
      } else {
        level.count++;
        level.weight += trace.weight;
        level.sum += trace.weight * value;
      }
    }
  }
  const sums = new Map<Trace, { count: number; observed: number; expected: number; leverage: number }>();
  for (const { trace, kind, value } of observations) {
    const { all, byRoute } = levels.get(kind)!;
    if (all.count === 0) continue;
    const ofRoute = byRoute.get(trace.route)!;
    const level = ofRoute.count >= MIN_OBSERVATIONS_OF_ROUTE ? ofRoute : all;
    if (!sums.has(trace)) sums.set(trace, { count: 0, observed: 0, expected: 0, leverage: 0 });
    const sum = sums.get(trace)!;
    sum.count++;
    sum.observed += value;
    // A rare route is given the benefit of the doubt: its few observations count if they are higher than the others.
    sum.expected += Math.max(level.sum / level.weight, ofRoute.count > 0 ? ofRoute.sum / ofRoute.weight : -Infinity);
    sum.leverage += level.windowWeight / level.weight;
  }
  return [...sums].map(([trace, { count, observed, expected, leverage }]) => ({
    trace,
    observations: count,
    observed: observed / count,
    expected: expected / count,
    leverage: leverage / count,
  }));
}

export const isInWindow = ({ trace }: { trace: Trace }): boolean => trace.period === 0;

/** Adds up a value over some items, each weighted as its trace is. */
export function weightedSum<Item extends { trace: Trace }>(
  items: readonly Item[],
  valueOf: (item: Item) => number,
): number {
  return items.reduce((sum, item) => sum + item.trace.weight * valueOf(item), 0);
}

export function weightedMean<Item extends { trace: Trace }>(
  items: readonly Item[],
  valueOf: (item: Item) => number,
): number {
  return items.length === 0 ? 0 : weightedSum(items, valueOf) / weightedSum(items, () => 1);
}

const differenceOf = ({ observed, expected }: Comparison): number => observed - expected;

/** Splits comparisons into those of the window and those of the baseline. */
const splitByPeriod = (comparisons: readonly Comparison[]): [Comparison[], Comparison[]] => [
  comparisons.filter(isInWindow),
  comparisons.filter((comparison) => !isInWindow(comparison)),
];

/**
 * Judges the rise in the mean of log durations.
 * @param commonEffect The rise that all services share, and which therefore sets none apart.
 */
export function judgeMean(comparisons: readonly Comparison[], commonEffect = 0): Rise {
  const [window, baseline] = splitByPeriod(comparisons);
  if (window.length < MIN_TRACES || baseline.length === 0) return NO_RISE;
  const mean = weightedMean(window, differenceOf);
  const usualVariance =
    (baseline.length * weightedMean(baseline, (it) => differenceOf(it) ** 2) + PRIOR_TRACES * PRIOR_VARIANCE) /
    (baseline.length + PRIOR_TRACES - 1);
  const windowVariance = Math.max(
    usualVariance,
    weightedMean(window, (it) => (differenceOf(it) - mean) ** 2),
  );
  const baselineSize = window.length / (weightedMean(window, (it) => it.leverage) * weightRatio(window, baseline));
  const drift = measureDrift(baseline, MIN_DRIFT_OF_MEAN, (period) => ({
    effect: weightedMean(period, differenceOf),
    variance: usualVariance / period.length,
  }));
  const effect = mean - commonEffect;
  // Durations have heavy tails, which the mean of a few traces does not even out, so one trace is not counted.
  const variance = windowVariance / (window.length - 1) + usualVariance / baselineSize + drift;
  return effect > 0 ? { effect, evidence: effect ** 2 / (2 * variance) } : NO_RISE;
}

/** Returns how many times as many user requests a trace of the baseline stands for as one of the window. */
function weightRatio(window: readonly Comparison[], baseline: readonly Comparison[]): number {
  const meanWeight = (part: readonly Comparison[]): number => weightedSum(part, () => 1) / part.length;
  return meanWeight(baseline) / meanWeight(window);
}

/** Judges the rise in a share. The observations are 1 for a hit, such as a failure, and otherwise 0. */
export function judgeShare(comparisons: readonly Comparison[]): Rise {
  const [window, baseline] = splitByPeriod(comparisons);
  const hits = window.filter(({ observed }) => observed > 0);
  if (hits.length < MIN_HITS || baseline.length < MIN_HITS) return NO_RISE;
  const observed = weightedMean(window, (it) => it.observed);
  const expected = weightedMean(window, (it) => it.expected);
  if (observed <= expected) return NO_RISE;

  // Hits may be sampled at another rate than the other traces, so the sizes are counted in records like the hits.
  const usualHits = baseline.filter((it) => it.observed > 0);
  const size = (hits.length * weightedSum(window, () => 1)) / weightedSum(hits, () => 1);
  const ratio = usualHits.length > 0 ? weightRatio(hits, usualHits) : Math.min(1, weightRatio(window, baseline));
  const baselineSize = size / (weightedMean(hits, (it) => it.leverage) * ratio);
  const pooled = (observed * size + expected * baselineSize) / (size + baselineSize);
  const likelihoodRatio = size * divergence(observed, pooled) + baselineSize * divergence(expected, pooled);
  const effect = logOdds(observed, size) - logOdds(expected, Math.max(size, baselineSize));
  if (effect <= 0) return NO_RISE;

  const drift = measureDrift(baseline, MIN_DRIFT_OF_SHARE, (period) => {
    const [share, usual] = [weightedMean(period, (it) => it.observed), weightedMean(period, (it) => it.expected)];
    return {
      effect: logOdds(share, period.length) - logOdds(usual, period.length),
      variance: 1 / (period.length * usual * (1 - usual) + 0.5),
    };
  });
  // The two variances add up, and so do the inverses of the log-likelihood ratios that each would give alone.
  return { effect, evidence: 1 / (1 / likelihoodRatio + (2 * drift) / effect ** 2) };
}

/** Judges the rise in the share of log durations that exceed a quantile of the baseline's. */
export function judgeTail(comparisons: readonly Comparison[], tailQuantile: number, commonEffect: number): Rise {
  const [, baseline] = splitByPeriod(comparisons);
  const limit = Math.max(quantile(baseline.map(differenceOf), tailQuantile), Math.log(MIN_TAIL_FACTOR));
  const isSlow = (it: Comparison): number => Number(differenceOf(it) > limit + (isInWindow(it) ? commonEffect : 0));
  if (comparisons.filter((it) => isInWindow(it) && isSlow(it)).length < MIN_HITS) return NO_RISE;
  return judgeShare(compareWithBaseline(comparisons.map((it) => ({ trace: it.trace, kind: "", value: isSlow(it) }))));
}

/** Returns the log odds of a share, with half a hit and half a miss added so that it is finite. */
const logOdds = (share: number, size: number): number => Math.log((share * size + 0.5) / ((1 - share) * size + 0.5));

/** Returns the Kullback-Leibler divergence between two shares. */
function divergence(share: number, other: number): number {
  const term = (a: number, b: number): number => (a > 0 && b > 0 ? a * Math.log(a / b) : 0);
  return term(share, other) + term(1 - share, 1 - other);
}

/**
 * Returns the variance that drift gives the difference between the window and the baseline. It goes by the median, so
 * that one period with an incident of its own does not count.
 */
function measureDrift(
  baseline: readonly Comparison[],
  minDrift: number,
  measurePeriod: (period: Comparison[]) => { effect: number; variance: number },
): number {
  const periods = [...groupBy(baseline, ({ trace }) => trace.period).values()].map(measurePeriod);
  const measured = periods.length < MIN_PERIODS_FOR_DRIFT ? 0 : measureDriftVariance(periods);
  return Math.max(minDrift ** 2, measured) * (1 + 1 / periods.length);
}
