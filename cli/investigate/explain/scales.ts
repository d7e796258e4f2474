// The three scales on which a change is measured: a share of requests, a duration, and a count of requests. Each says
// how large a change is, and how unlikely it is by chance. The search and its tests work on any of them alike.

/** Weighted sums over some rows. */
export interface Tally {
  /** The number of requests. */
  weight: number;
  /** The sum of their values: the failures, the logarithms of the durations, or the requests in the window. */
  observed: number;
  /** What that sum would be if everything were as usual. */
  expected: number;
}

export const emptyTally = (): Tally => ({ weight: 0, observed: 0, expected: 0 });

export const addTally = (a: Tally, b: Tally): Tally => ({
  weight: a.weight + b.weight,
  observed: a.observed + b.observed,
  expected: a.expected + b.expected,
});

export const subtractTally = (a: Tally, b: Tally): Tally => ({
  weight: Math.max(0, a.weight - b.weight),
  observed: Math.max(0, a.observed - b.observed),
  expected: Math.max(0, a.expected - b.expected),
});

export interface Scale {
  /** Returns the log-likelihood ratio of "these rows changed, in either direction" against "they are as usual". */
  readonly likelihoodRatio: (tally: Tally) => number;
  /** Returns the logarithm of the factor by which the rows changed. It is positive for the change that is sought. */
  readonly effect: (tally: Tally) => number;
  /** Returns the logarithm of the factor by which some rows changed more than the others did. */
  readonly effectAgainst: (tally: Tally, others: Tally) => number;
  /** Returns the variance that the effect has by chance alone, if every request is an independent record. */
  readonly variance: (tally: Tally) => number;
  /** Returns how much of the whole change these rows would make up with a given effect. Such amounts add up. */
  readonly excess: (tally: Tally, effect: number) => number;
  /**
   * Returns the size of an effect for each request, in every sense in which "all were hit alike" can be meant. Adding
   * 200 ms to all requests multiplies the fast ones most, and doubling all adds most to the slow ones.
   */
  readonly sizes: (tally: Tally, effect: number) => number[];
}

/** Half an event is added to both sides of a ratio of counts, so that neither is zero. */
const HALF = 0.5;
const TINY = 1e-9;

const timesLogRatio = (count: number, expected: number): number =>
  count > TINY ? count * Math.log(count / Math.max(expected, TINY)) : 0;

function binomialLikelihoodRatio(trials: number, hits: number, expectedHits: number): number {
  return timesLogRatio(hits, expectedHits) + timesLogRatio(trials - hits, trials - expectedHits);
}

const logRatio = ({ observed, expected }: Tally): number => Math.log((observed + HALF) / (expected + HALF));

/** Returns the logarithm of a count against what it would be had it changed as the others' did. */
function logRatioAgainst(tally: Tally, others: Tally): number {
  return logRatio({
    ...tally,
    expected: (tally.expected * (others.observed + HALF)) / Math.max(others.expected, TINY),
  });
}

/** The scale of a share, such as that of the requests which fail. */
export const SHARE: Scale = {
  likelihoodRatio: ({ weight, observed, expected }) => binomialLikelihoodRatio(weight, observed, expected),
  effect: logRatio,
  effectAgainst: logRatioAgainst,
  variance: ({ observed, expected }) => 1 / (Math.max(observed, expected) + HALF),
  excess: ({ expected }, effect) => (expected + HALF) * Math.expm1(effect),
  sizes(tally, effect) {
    const excess = this.excess(tally, effect);
    return [excess / Math.max(tally.weight, TINY), excess / Math.max(tally.expected, TINY)];
  },
};

/**
 * Returns the scale of the typical duration, whose values are logarithms of milliseconds.
 * @param variance The variance of one request's value around its usual level.
 */
export function durationScale(variance: number): Scale {
  const effect = ({ weight, observed, expected }: Tally): number =>
    weight > TINY ? (observed - expected) / weight : 0;
  return {
    likelihoodRatio: (tally) => (tally.weight * effect(tally) ** 2) / (2 * variance),
    effect,
    effectAgainst: (tally, others) => effect(tally) - effect(others),
    variance: ({ weight }) => variance / Math.max(weight, HALF),
    excess: ({ weight }, shift) => weight * shift,
    sizes: ({ weight, expected }, shift) => [shift, Math.exp(expected / Math.max(weight, TINY)) * Math.expm1(shift)],
  };
}

/**
 * Returns the scale of the number of requests.
 * @param baselineLengths How many times as long as the window the baseline is.
 * @param direction 1 to seek a surge, and -1 to seek a drop.
 */
export function countScale(baselineLengths: number, direction: 1 | -1): Scale {
  const change = (effect: number): number => direction * Math.expm1(direction * effect);
  return {
    // If nothing has changed, each request is as likely to fall into the window as into any equal time of the baseline.
    likelihoodRatio({ observed, expected }) {
      const all = observed + expected * baselineLengths;
      return binomialLikelihoodRatio(all, observed, all / (1 + baselineLengths));
    },
    effect: (tally) => direction * logRatio(tally),
    effectAgainst: (tally, others) => direction * logRatioAgainst(tally, others),
    variance: SHARE.variance,
    excess: ({ expected }, effect) => (expected + HALF) * change(effect),
    sizes: (_, effect) => [change(effect)],
  };
}

/** Returns the log-likelihood ratio of "these rows differ from the others" against "all changed alike", or 0 if they fared better. */
export function measureContrast(scale: Scale, inside: Tally, all: Tally): number {
  const outside = subtractTally(all, inside);
  if (scale.effect(inside) <= 0 || scale.effectAgainst(inside, outside) <= 0) return 0;
  return scale.likelihoodRatio(inside) + scale.likelihoodRatio(outside) - scale.likelihoodRatio(all);
}
