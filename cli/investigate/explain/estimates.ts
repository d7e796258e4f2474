// Estimates how much some rows changed, in the window and in each period of the baseline, and how certain that is. The
// requests of one client are not independent of each other, and each kind of outcome allows for that in its own way.
// chance.ts then judges the estimates against the drift from period to period.
import { median } from "../../../shared/findings/statistics.js";
import { measureBursts, measureComingAndGoing } from "./bursts.js";
import { ClientSpeeds, forEachClient, type Shift } from "./client-speeds.js";
import { filterRows, listRows, type Rows, rowsBefore } from "./descriptions.js";
import { isTraffic, measureRecordWeight, type Outcome, tallyByPeriod, tallyRows } from "./outcomes.js";
import { measureContrast, subtractTally, type Tally } from "./scales.js";

/** The logarithm of a factor of change, and the variance that it has by chance. */
export interface Estimate {
  readonly effect: number;
  readonly variance: number;
}

export interface Estimates extends Estimate {
  /** The rows' total in the window, such as their failures, and the total that their baseline predicts. */
  readonly tally: Tally;
  /** The log-likelihood ratio of the window's effect, and what it would be if all requests were independent. */
  readonly likelihoodRatio: number;
  readonly ratioIfIndependent: number;
  /** The estimates made in the same way for each period of the baseline that has such rows. They show the drift. */
  readonly earlier: readonly Estimate[];
}

export interface Estimator {
  /** Estimates the change of some rows against their usual level. */
  estimateChange(rows: Rows): Estimates;
  /** Estimates how much more some rows changed than the others among `allRows`. */
  estimateContrast(rows: Rows, allRows: Rows): Estimates;
}

export const createEstimator = (outcome: Outcome): Estimator =>
  outcome.kind === "typical" ? new DurationEstimator(outcome) : new CountEstimator(outcome);

/** The variance of a median is about this many times that of a mean. */
const VARIANCE_OF_MEDIAN = Math.PI / 2;

/** Estimates shifts of the typical duration, with each client's own speed taken out. */
class DurationEstimator implements Estimator {
  readonly #speeds = new WeakMap<Rows, ClientSpeeds[]>();

  constructor(private readonly outcome: Outcome) {}

  estimateChange(rows: Rows): Estimates {
    return this.#compare(
      rows,
      this.#fitSpeeds(rows).map(({ overall }) => overall),
      true,
    );
  }

  estimateContrast(rows: Rows, allRows: Rows): Estimates {
    const byPeriod = this.#splitByPeriod(rows);
    return this.#compare(
      rows,
      this.#fitSpeeds(allRows).map((speeds, period) => speeds.measureShift(byPeriod[period]!)),
      false,
    );
  }

  /**
   * Sets the window's shift against the median of the earlier ones.
   * @param mayBeFaster Whether to believe earlier periods that were faster than the usual levels say. For a part of the
   * rows that could be chance, and would make the window look worse than it is.
   */
  #compare(rows: Rows, shifts: readonly Shift[], mayBeFaster: boolean): Estimates {
    const { outcome } = this;
    const recordWeight = measureRecordWeight({ ...outcome, searchedRows: outcome.sample.size }, rows);
    const toEstimate = ({ effect, information }: Shift): Estimate => ({
      effect,
      variance: (outcome.variance * recordWeight) / Math.max(information, 1e-9),
    });
    const window = toEstimate(shifts[0]!);
    const before = shifts
      .slice(1)
      .filter(({ information }) => information > 0)
      .map(toEstimate);
    const centre = before.length > 0 ? median(before.map(({ effect }) => effect)) : 0;
    const usual = mayBeFaster ? centre : Math.max(0, centre);
    const usualVariance =
      before.length > 0
        ? (VARIANCE_OF_MEDIAN * median(before.map(({ variance }) => variance))) / before.length
        : Infinity;

    const effect = shifts[0]!.information > 0 ? window.effect - usual : 0;
    const variance = window.variance * this.#measureSpread(rows) + Math.min(usualVariance, window.variance);
    const likelihoodRatio = effect > 0 ? effect ** 2 / (2 * variance) : 0;
    const { weight, expected } = tallyRows(outcome, rows);
    return {
      tally: { weight, expected, observed: expected + weight * effect },
      effect,
      variance,
      likelihoodRatio,
      ratioIfIndependent: likelihoodRatio,
      earlier: before.map((estimate) => ({ ...estimate, effect: estimate.effect - usual })),
    };
  }

  #fitSpeeds(rows: Rows): ClientSpeeds[] {
    const { outcome } = this;
    if (!this.#speeds.has(rows))
      this.#speeds.set(
        rows,
        this.#splitByPeriod(rows).map((own) => new ClientSpeeds(outcome, outcome.correlation, own)),
      );
    return this.#speeds.get(rows)!;
  }

  #splitByPeriod(rows: Rows): Rows[] {
    const { period, periodMs } = this.outcome.sample;
    return periodMs.map((_, index) => filterRows(rows, (row) => period[row] === index));
  }

  /** Returns how many times as widely these rows' durations vary in the window as all do, or 1 if they vary less. */
  #measureSpread(rows: Rows): number {
    const { weight, value, expected, variance, sample } = this.outcome;
    let [total, sum, squares] = [0, 0, 0];
    for (const row of rowsBefore(rows, sample.windowSize)) {
      const difference = value[row]! - expected[row]!;
      total += weight[row]!;
      sum += weight[row]! * difference;
      squares += weight[row]! * difference ** 2;
    }
    return total > 0 ? Math.max(1, (squares / total - (sum / total) ** 2) / variance) : 1;
  }
}

/** One client's failures are news only if they are this many times the most that any client had in the baseline. */
const MIN_BURST_FACTOR = 2;

/** Estimates changes in a count of failures, of slow requests or of all requests. Clients bring those in bursts. */
class CountEstimator implements Estimator {
  /** How many times as much the clients' counts vary in the baseline as those of independent requests would. */
  readonly #usualBurst: number;
  /** The largest excess that one client had in one period of the baseline. */
  readonly #largestBurst: number;
  /** The factor by which the uncertainty of the baseline itself raises a variance. */
  readonly #baselineNoise: number;
  readonly #successWeight: number;

  constructor(private readonly outcome: Outcome) {
    const { sample } = outcome;
    const { size, windowSize, records } = sample;
    const baseline = listRows(size).subarray(windowSize);
    const bursts = isTraffic(outcome)
      ? measureComingAndGoing(sample, baseline)
      : measureBursts(sample, outcome.weight, outcome.value, baseline);
    [this.#usualBurst, this.#largestBurst] = [bursts.usual, bursts.largest];
    const sum = (part: Float64Array): number => part.reduce((total, count) => total + count, 0);
    // The scale of traffic allows for the baseline's uncertainty by itself.
    this.#baselineNoise = isTraffic(outcome)
      ? 1
      : 1 + Math.min(1, sum(records.subarray(0, windowSize)) / sum(records.subarray(windowSize)));
    this.#successWeight = measureRecordWeight(
      { ...outcome, value: outcome.value.map((it) => 1 - it) },
      listRows(windowSize),
    );
  }

  estimateChange(rows: Rows): Estimates {
    const { scale } = this.outcome;
    const tallies = tallyByPeriod(this.outcome, rows);
    const effects = tallies.map(scale.effect);
    const burst = isTraffic(this.outcome) ? this.#usualBurst : this.#measureBurst(rows, tallies[0]!);
    return this.#toEstimates(rows, tallies, effects, effects[0]! > 0 ? scale.likelihoodRatio(tallies[0]!) : 0, burst);
  }

  estimateContrast(rows: Rows, allRows: Rows): Estimates {
    const { outcome } = this;
    const { scale } = outcome;
    const [tallies, all] = [tallyByPeriod(outcome, rows), tallyByPeriod(outcome, allRows)];
    const effects = tallies.map((tally, period) => scale.effectAgainst(tally, subtractTally(all[period]!, tally)));
    const tally = isTraffic(outcome) ? tallies[0]! : this.#addUnseenSuccess(tallies[0]!, rows);
    const likelihoodRatio = Math.min(measureContrast(scale, tally, all[0]!), scale.likelihoodRatio(tally));
    const burst = isTraffic(outcome) ? this.#measureTrafficBurst(rows, allRows) : this.#measureBurst(rows, tally);
    return this.#toEstimates(rows, tallies, effects, likelihoodRatio, burst);
  }

  /** @param burst How many requests come together as one event. It is Infinity for an event that is no news. */
  #toEstimates(
    rows: Rows,
    tallies: readonly Tally[],
    effects: readonly number[],
    likelihoodRatio: number,
    burst: number,
  ): Estimates {
    const { outcome } = this;
    const noise = measureRecordWeight(outcome, rows) * this.#baselineNoise;
    const [window, ...earlier] = tallies.map((tally, period) => ({
      tally,
      effect: effects[period]!,
      variance: noise * Math.min(burst, this.#usualBurst) * outcome.scale.variance(tally),
    }));
    return {
      ...window!,
      likelihoodRatio: likelihoodRatio / noise / burst,
      ratioIfIndependent: likelihoodRatio / noise,
      earlier: earlier.filter(({ tally }) => tally.weight > 0 || tally.expected > 0),
    };
  }

  /** Returns how many of these rows' failures come together: no more than is usual, and no more than they do. */
  #measureBurst(rows: Rows, tally: Tally): number {
    const { sample, weight, value, expected } = this.outcome;
    let [squares, failures, largestExcess] = [0, 0, 0];
    forEachClient(sample, rowsBefore(rows, sample.windowSize), (own) => {
      let [count, excess] = [0, 0];
      for (const row of own) {
        count += sample.records[row]! * value[row]!;
        excess += weight[row]! * (value[row]! - expected[row]!);
      }
      squares += count ** 2;
      failures += count;
      largestExcess = Math.max(largestExcess, excess);
    });
    const excess = tally.observed - tally.expected;
    if (largestExcess > excess / 2 && excess < MIN_BURST_FACTOR * this.#largestBurst) return Infinity;
    return Math.max(1, Math.min(this.#usualBurst, squares / Math.max(failures, 1)));
  }

  /**
   * Returns how many of these rows come together in a change of traffic. That is 1 for a value that every client has in
   * some of its requests, such as a server, and a client's whole visit for one such as a browser.
   */
  #measureTrafficBurst(rows: Rows, allRows: Rows): number {
    const { sample } = this.outcome;
    const isInside = new Uint8Array(sample.size);
    for (const row of rows) isInside[row] = 1;
    const windowRows = rowsBefore(allRows, sample.windowSize);
    // Look where the rows are plentiful: in the window for a surge, and in the baseline for a drop.
    const side = this.outcome.kind === "surge" ? windowRows : allRows.subarray(windowRows.length);
    const countRecords = (own: Rows, isCounted: (row: number) => number): number =>
      own.reduce((sum, row) => sum + sample.records[row]! * isCounted(row), 0);
    const [inside, all] = [countRecords(side, (row) => isInside[row]!), countRecords(side, () => 1)];
    const share = inside / all;
    let squares = 0;
    forEachClient(sample, side, (own) => void (squares += countRecords(own, (row) => isInside[row]! - share) ** 2));
    const burst = squares / Math.max(1, inside * (1 - share));
    // Where clients are steady from day to day, even a large one's coming or going is news.
    return this.#usualBurst < 2 ? this.#usualBurst : Math.max(1, burst);
  }

  /** Adds one successful record to a share, since among a few sampled rows the successes may all have been left out. */
  #addUnseenSuccess(tally: Tally, rows: Rows): Tally {
    const factor =
      1 + Math.max(0, this.#successWeight - measureRecordWeight(this.outcome, rows)) / Math.max(tally.weight, 1);
    return { ...tally, weight: tally.weight * factor, expected: tally.expected * factor };
  }
}
