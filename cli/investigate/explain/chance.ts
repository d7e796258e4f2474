// Judges whether a change is more than chance. It takes the estimates of estimates.ts, which allow for the requests of one
// client faring alike, and weighs them against how much such figures drift from one period of the baseline to the next.
import { median } from "../../../shared/findings/statistics.js";
import { measureDriftVariance } from "../drift-variance.js";
import { filterRows, listRows, type Rows } from "./descriptions.js";
import { createEstimator, type Estimates, type Estimator } from "./estimates.js";
import { isTraffic, type Outcome } from "./outcomes.js";
import { SHARE, type Tally } from "./scales.js";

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

/** How some rows fared in the window. */
export interface Change {
  /** The rows' total in the window, such as their failures, and the total that their baseline predicts. */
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

/** Judges changes in one outcome. */
export class ChanceModel {
  readonly #estimator: Estimator;
  /** The variance from period to period of a typical route's effect, relative to the other routes'. */
  #routeDrift: number | undefined;

  constructor(readonly outcome: Outcome) {
    this.#estimator = createEstimator(outcome);
  }

  /** Judges whether these rows changed at all. */
  judgeChange(rows: Rows): Change {
    const estimates = this.#estimator.estimateChange(rows);
    return this.#allowForDrift(estimates, this.#measureDrift(estimates));
  }

  /** Judges whether some rows changed more than the others among `allRows`. The effect is that of the difference. */
  judgeContrast(rows: Rows, allRows: Rows): Change {
    const estimates = this.#estimator.estimateContrast(rows, allRows);
    // A few periods can look steady by luck, so the drift of the busiest routes counts as the least.
    this.#routeDrift ??= this.#measureRouteDrift();
    return this.#allowForDrift(estimates, Math.max(this.#routeDrift, this.#measureDrift(estimates)));
  }

  #allowForDrift(
    { tally, effect, variance, likelihoodRatio, ratioIfIndependent, earlier }: Estimates,
    drift: number,
  ): Change {
    const periods = this.outcome.sample.periodMs.length - 1;
    const minDrift = MIN_DRIFT[this.outcome.kind] * (periods < MIN_PERIODS_FOR_DRIFT ? UNMEASURED_DRIFT_FACTOR : 1);
    const driftVariance = Math.max(minDrift ** 2, drift) * (1 + 1 / periods);
    const secondWorst = earlier.map((estimate) => estimate.effect).sort((a, b) => b - a)[1] ?? 0;
    const precedent = this.#mayBeSameIncident() ? 0 : Math.max(0, secondWorst);
    const isRoutine = effect <= 0 || precedent >= ROUTINE_SHARE * effect;
    // The two variances add up, and so do the inverses of the log-likelihood ratios that each would give alone.
    const evidence =
      isRoutine || likelihoodRatio <= 0 ? 0 : 1 / (1 / likelihoodRatio + (2 * driftVariance) / effect ** 2);
    const usualEffect = Math.max(precedent, Math.sqrt(driftVariance + variance));
    return { tally, effect, rawEvidence: ratioIfIndependent, evidence, usualEffect };
  }

  /** Whether a bad period of the baseline is likelier to be part of the window's incident than a sign that it is routine. */
  #mayBeSameIncident(): boolean {
    return this.outcome.sample.isBaselineAdjacent && !isTraffic(this.outcome);
  }

  /**
   * Returns the variance of an effect over the periods of the baseline, beyond what chance gives. It goes by the median,
   * so that one period with an incident of its own does not count.
   */
  #measureDrift({ earlier }: Estimates): number {
    if (earlier.length < MIN_PERIODS_FOR_DRIFT || (this.#mayBeSameIncident() && this.outcome.scale === SHARE)) return 0;
    return measureDriftVariance(earlier);
  }

  #measureRouteDrift(): number {
    const rows = listRows(this.outcome.sample.size);
    const drifts = listBusiestRoutes(this.outcome, rows).map((own) =>
      this.#measureDrift(this.#estimator.estimateContrast(own, rows)),
    );
    return drifts.length > 0 ? Math.max(0, median(drifts)) : 0;
  }
}

/** Returns the rows of each of the busiest routes. */
function listBusiestRoutes({ sample }: Outcome, rows: Rows): Rows[] {
  const { codes, values } = sample.routeColumn;
  const counts = new Float64Array(values.length);
  for (const row of rows) counts[codes[row]!]! += sample.weight[row]!;
  const busiest = [...counts.keys()].filter((code) => counts[code]! > 0).sort((a, b) => counts[b]! - counts[a]!);
  return busiest.length < 2
    ? []
    : busiest.slice(0, ROUTES_FOR_DRIFT).map((code) => filterRows(rows, (row) => codes[row] === code));
}
