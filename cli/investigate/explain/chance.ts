// Judges whether a change is more than chance. Real traffic varies more than independent requests would, in two ways,
// and both are measured in the baseline: the requests of one client fare alike, and whole periods drift.
import { median } from "../../../shared/findings/statistics.js";
import { listRows, type Rows } from "./descriptions.js";
import { isTraffic, measureRecordWeight, type Outcome, tallyByPeriod } from "./outcomes.js";
import { measureContrast, SHARE, subtractTally, type Tally } from "./scales.js";

/** The least drift that is assumed from one period to the next, as the standard deviation of a logarithm. */
const MIN_DRIFT: Readonly<Record<Outcome["kind"], number>> = {
  failure: 0.06,
  tail: 0.2,
  typical: 0.035,
  surge: 0.05,
  drop: 0.05,
};
/** Drift can be measured only with this many periods. With fewer, it is taken to be half as much again as the least. */
const MIN_PERIODS_FOR_DRIFT = 3;
const UNMEASURED_DRIFT_FACTOR = 1.5;
/** The drift of parts of the traffic is measured on this many of the busiest routes. */
const ROUTES_FOR_DRIFT = 12;
/** A change is routine if two periods of the baseline had at least this share of it, as weekends have of a quiet Sunday. */
const ROUTINE_SHARE = 0.6;
/** Turns the median absolute deviation of a normal distribution into its standard deviation. */
const DEVIATIONS_PER_MAD = 1.4826;

/** How some rows fared in the window. */
export interface Change {
  /** Their sums, set against their own usual level. */
  readonly tally: Tally;
  /** The logarithm of the factor by which they changed. */
  readonly effect: number;
  /** The log-likelihood ratio of the change, if every record were independent. */
  readonly rawEvidence: number;
  /** The log-likelihood ratio that is left once clients and drift are allowed for. It is 0 for a routine change. */
  readonly evidence: number;
  /** The largest effect that chance and drift would easily give these rows. */
  readonly usualEffect: number;
}

export class ChanceModel {
  /** How alike two requests of one client fare, from 0 for independent to 1 for the same. */
  readonly #correlation: number;
  /** The variance from period to period of a typical route's effect, relative to the other routes'. */
  readonly #routeDrift: number;

  constructor(readonly outcome: Outcome) {
    const rows = listRows(outcome.sample.size);
    this.#correlation = measureCorrelation(outcome);
    const all = tallyByPeriod(outcome, rows);
    const drifts = listBusiestRoutes(outcome, rows).map((own) => this.#measureDrift(own, all));
    this.#routeDrift = drifts.length > 0 ? Math.max(0, median(drifts)) : 0;
  }

  /** Judges whether these rows changed at all. */
  judgeChange(rows: Rows): Change {
    const { outcome } = this;
    const [tally, ...baseline] = tallyByPeriod(outcome, rows) as [Tally, ...Tally[]];
    const effect = outcome.scale.effect(tally);
    // The clients of the baseline are used, since one busy client in the window may be the very change.
    const clumping = this.#measureClumping(rows.filter((row) => row >= outcome.sample.windowSize));
    const raw = effect > 0 ? outcome.scale.likelihoodRatio(tally) : 0;
    return this.#allowForChance(
      rows,
      tally,
      effect,
      raw,
      clumping,
      this.#measureDrift(rows),
      baseline.map(outcome.scale.effect),
    );
  }

  /** Judges whether some rows changed, and more so than the others among `allRows`. */
  judgeContrast(rows: Rows, allRows: Rows): Change {
    const { outcome } = this;
    const { scale } = outcome;
    const inside = tallyByPeriod(outcome, rows);
    const all = tallyByPeriod(outcome, allRows);
    const [effect, ...earlier] = inside.map(
      (tally, period) => scale.effect(tally) - scale.effect(subtractTally(all[period]!, tally)),
    );
    const tally = this.#allowForUnseenSuccesses(inside[0]!, rows);
    const raw = Math.min(measureContrast(scale, tally, all[0]!), scale.likelihoodRatio(tally));
    const clumping = this.#measureClumping(rows.filter((row) => row < outcome.searchedRows));
    const drift = Math.max(this.#routeDrift, this.#measureDrift(rows, all));
    const change = this.#allowForChance(rows, tally, effect!, raw, clumping, drift, earlier);
    return { ...change, tally: inside[0]!, effect: scale.effect(inside[0]!) };
  }

  /** @param earlier The effect that the same rows had in each period of the baseline. */
  #allowForChance(
    rows: Rows,
    tally: Tally,
    effect: number,
    likelihoodRatio: number,
    clumping: number,
    drift: number,
    earlier: number[],
  ): Change {
    const { outcome } = this;
    const noise = measureRecordWeight(outcome, rows) * this.#measureSpread(rows) * measureBaselineNoise(outcome);
    const rawEvidence = likelihoodRatio / noise;
    const minDrift = MIN_DRIFT[outcome.kind] * (earlier.length < MIN_PERIODS_FOR_DRIFT ? UNMEASURED_DRIFT_FACTOR : 1);
    const driftVariance = Math.max(minDrift ** 2, drift) * (1 + 1 / earlier.length);
    const precedent = this.#mayBeSameIncident() ? 0 : Math.max(0, earlier.sort((a, b) => b - a)[1] ?? 0);
    const isRoutine = effect <= 0 || precedent >= ROUTINE_SHARE * effect;
    // The two variances add up, and so do the inverses of the log-likelihood ratios that each would give alone.
    const evidence =
      isRoutine || rawEvidence <= 0 ? 0 : 1 / (clumping / rawEvidence + (2 * driftVariance) / effect ** 2);
    const usualEffect = Math.max(
      precedent,
      Math.sqrt(driftVariance + noise * clumping * outcome.scale.variance(tally)),
    );
    return { tally, effect, rawEvidence, evidence, usualEffect };
  }

  /** Whether a bad period of the baseline is likelier to be part of the window's incident than a sign that it is routine. */
  #mayBeSameIncident(): boolean {
    return this.outcome.sample.isBaselineAdjacent && !isTraffic(this.outcome);
  }

  /** Adds one successful record to a share, since among a few sampled rows the successes may all have been left out. */
  #allowForUnseenSuccesses(tally: Tally, rows: Rows): Tally {
    const { scale, sample } = this.outcome;
    if (scale !== SHARE) return tally;
    const successWeight = measureRecordWeight(
      { ...this.outcome, value: this.outcome.value.map((it) => 1 - it) },
      listRows(sample.windowSize),
    );
    const factor = 1 + Math.max(0, successWeight - measureRecordWeight(this.outcome, rows)) / Math.max(tally.weight, 1);
    return { ...tally, weight: tally.weight * factor, expected: tally.expected * factor };
  }

  /** Returns how many times as widely these rows' durations vary as those of all rows, or 1 if they vary less. */
  #measureSpread(rows: Rows): number {
    const { kind, weight, value, expected, scale, sample } = this.outcome;
    if (kind !== "typical") return 1;
    let [total, sum, squares] = [0, 0, 0];
    for (const row of rows) {
      if (row >= sample.windowSize) break;
      const difference = value[row]! - expected[row]!;
      total += weight[row]!;
      sum += weight[row]! * difference;
      squares += weight[row]! * difference ** 2;
    }
    const usualVariance = scale.variance({ weight: 1, observed: 0, expected: 0 });
    return total > 0 ? Math.max(1, (squares / total - (sum / total) ** 2) / usualVariance) : 1;
  }

  /** Returns by how much the clumping of these rows into clients multiplies their variance (the design effect). */
  #measureClumping(rows: Rows): number {
    const { sample } = this.outcome;
    const sizes = new Map<number, number>();
    let records = 0;
    let pairs = 0;
    for (const row of rows) {
      const own = sample.records[row]!;
      records += own;
      if (sample.cluster[row] === 0) continue;
      const cluster = clusterInPeriod(this.outcome, row);
      const before = sizes.get(cluster) ?? 0;
      sizes.set(cluster, before + own);
      pairs += own * (2 * before + own - 1);
    }
    return 1 + (this.#correlation * pairs) / Math.max(records, 1);
  }

  /**
   * Returns the variance of these rows' effect over the periods of the baseline, beyond what chance gives. It goes by
   * the median, so that one period with an incident of its own does not count.
   * @param all The sums of all rows, to measure the effect relative to the others'.
   */
  #measureDrift(rows: Rows, all?: readonly Tally[]): number {
    const { outcome } = this;
    const { scale } = outcome;
    const periods = tallyByPeriod(outcome, rows)
      .map((tally, period) => ({ tally, others: all && subtractTally(all[period]!, tally) }))
      .filter(({ tally }, period) => period > 0 && (tally.weight > 0 || tally.expected > 0));
    if (periods.length < MIN_PERIODS_FOR_DRIFT || (this.#mayBeSameIncident() && scale === SHARE)) return 0;
    const effects = periods.map(({ tally, others }) => scale.effect(tally) - (others ? scale.effect(others) : 0));
    const centre = median(effects);
    const deviation = DEVIATIONS_PER_MAD * median(effects.map((effect) => Math.abs(effect - centre)));
    const recordWeight = measureRecordWeight({ ...outcome, searchedRows: outcome.sample.size }, rows);
    return deviation ** 2 - recordWeight * median(periods.map(({ tally }) => scale.variance(tally)));
  }
}

/** Returns by how much the uncertainty of the baseline itself multiplies the variance. A count's scale includes it. */
function measureBaselineNoise(outcome: Outcome): number {
  if (isTraffic(outcome)) return 1;
  const { records, windowSize } = outcome.sample;
  const sum = (part: Float64Array): number => part.reduce((total, count) => total + count, 0);
  return 1 + Math.min(1, sum(records.subarray(0, windowSize)) / sum(records.subarray(windowSize)));
}

/** Returns a number that is the same for the rows of one client in one period. For traffic, the period is the outcome. */
function clusterInPeriod(outcome: Outcome, row: number): number {
  const { cluster, period } = outcome.sample;
  return cluster[row]! * 256 + (isTraffic(outcome) ? 0 : period[row]!);
}

/** Returns the correlation between two requests of one client in the baseline (the intraclass correlation). */
function measureCorrelation(outcome: Outcome): number {
  const { sample, weight, value, expected } = outcome;
  const baseline = listRows(sample.size)
    .subarray(sample.windowSize)
    .filter((row) => weight[row]! > 0);
  // For traffic, ask whether a client's requests fall into the same half of the periods more often than by chance.
  const oddShare = baseline.filter((row) => sample.period[row]! % 2 === 1).length / baseline.length;
  const differenceOf = (row: number): number =>
    isTraffic(outcome) ? (sample.period[row]! % 2) - oddShare : value[row]! - expected[row]!;

  const clusters = new Map<number, { weight: number; sum: number; ownProducts: number; ownPairs: number }>();
  let [total, squares] = [0, 0];
  for (const row of baseline) {
    const difference = differenceOf(row);
    total += weight[row]!;
    squares += weight[row]! * difference ** 2;
    if (sample.cluster[row] === 0) continue;
    const id = clusterInPeriod(outcome, row);
    const cluster = clusters.get(id) ?? { weight: 0, sum: 0, ownProducts: 0, ownPairs: 0 };
    clusters.set(id, cluster);
    cluster.weight += weight[row]!;
    cluster.sum += weight[row]! * difference;
    // Each record's product with itself is left out. Records that share a row are alike by construction, and go too.
    cluster.ownProducts += (weight[row]! * difference) ** 2;
    cluster.ownPairs += weight[row]! ** 2;
  }
  // Each client counts by its requests, and not by its pairs of them, so that a single busy one does not decide.
  let [covariance, pairs] = [0, 0];
  for (const cluster of clusters.values()) {
    covariance += (cluster.sum ** 2 - cluster.ownProducts) / cluster.weight;
    pairs += (cluster.weight ** 2 - cluster.ownPairs) / cluster.weight;
  }
  return pairs > 1e-6 && squares > 0 ? Math.min(1, Math.max(0, covariance / pairs / (squares / total))) : 0;
}

/** Returns the rows of each of the busiest routes. */
function listBusiestRoutes({ sample }: Outcome, rows: Rows): Rows[] {
  const { codes, values } = sample.routeColumn;
  const counts = new Float64Array(values.length);
  for (const row of rows) counts[codes[row]!]! += sample.weight[row]!;
  const busiest = [...counts.keys()].filter((code) => counts[code]! > 0).sort((a, b) => counts[b]! - counts[a]!);
  return busiest.length < 2
    ? []
    : busiest.slice(0, ROUTES_FOR_DRIFT).map((code) => rows.filter((row) => codes[row] === code));
}
