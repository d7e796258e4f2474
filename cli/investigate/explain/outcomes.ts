// Turns a measure into outcomes: for each row of the sample, a value and what is usual for it. Errors have one outcome.
// Latency has two, the typical duration and the slow tail, and so has traffic, a surge and a drop.
import type { Measure } from "../measures.js";
import { ClientSpeeds, measureCorrelation } from "./client-speeds.js";
import { listRows, type Rows } from "./descriptions.js";
import { type Column, MISSING, type Sample } from "./sample.js";
import { addTally, countScale, durationScale, emptyTally, type Scale, SHARE, type Tally } from "./scales.js";
import { findOverallLevel, fitUsualLevels, measureVariance, type Values } from "./usual-levels.js";

export interface Outcome extends Values {
  readonly kind: "failure" | "typical" | "tail" | "surge" | "drop";
  readonly sample: Sample;
  readonly scale: Scale;
  /** The columns that may describe a cause of this outcome. */
  readonly columns: readonly Column[];
  /** Each row's usual value. */
  readonly expected: Float64Array;
  /** The search looks at the rows below this index: the window's, and for traffic also the baseline's. */
  readonly searchedRows: number;
  /** The variance of the log durations around their usual values. It is 0 unless the outcome is the typical duration. */
  readonly variance: number;
  /** The correlation between the log durations of one client. It is 0 unless the outcome is the typical duration. */
  readonly correlation: number;
}

/** Durations that hardly vary would make any difference look certain, so their variance is taken to be at least this. */
const MIN_DURATION_VARIANCE = 0.02;
/** The slow tail starts at one of these shares of the baseline, whichever shows the change best. */
const TAIL_SHARES = [0.02, 0.005, 0.001];
/** A request is in the slow tail only if it takes at least this many times as long as is usual for it. */
const MIN_TAIL_FACTOR = 3;
/** In working out a client's speed, a duration counts as at most this many standard deviations above its usual level. */
const MAX_SPEED_DEVIATIONS = 3;
/** A field repeats the outcome if values that nearly always mean failure cover this share of the baseline's failures. */
const MIRROR_COVERAGE = 0.5;
const MIRROR_FAILURE_RATE = 0.9;
/** A quantity repeats the duration if its buckets account for this share of the variance within routes. */
const MIRROR_VARIANCE_SHARE = 0.6;

const NO_DURATION = { variance: 0, correlation: 0 };

export const isTraffic = ({ kind }: Outcome): boolean => kind === "surge" || kind === "drop";

export function buildOutcomes(sample: Sample, measure: Measure): Outcome[] {
  if (measure === "latency") return buildLatencyOutcomes(sample);
  // The size of a response follows from its status, and says nothing of who asked.
  const columns = sample.columns.filter(({ key }) => key.name !== "bytes_sent");
  if (measure === "traffic")
    return [buildTrafficOutcome(sample, columns, "surge"), buildTrafficOutcome(sample, columns, "drop")];
  const values = { value: measure === "errors" ? sample.isError : sample.isClientError, weight: sample.weight };
  return [
    buildShareOutcome(
      "failure",
      sample,
      columns.filter((column) => !mirrorsFailures(sample, column, values)),
      values,
    ),
  ];
}

/** Returns the outcome with one usual level for all requests, so that a shift in their mix shows as a change. */
export function ignoreMix(outcome: Outcome): Outcome {
  const { sample, scale } = outcome;
  const expected = new Float64Array(sample.size).fill(findOverallLevel(sample, outcome, scale === SHARE));
  if (scale === SHARE) return { ...outcome, expected };
  return buildTypicalOutcome(sample, outcome.columns, outcome, expected);
}

function buildTypicalOutcome(
  sample: Sample,
  columns: readonly Column[],
  { weight, value }: Values,
  expected: Float64Array,
): Outcome {
  const durations = { sample, weight, value, expected };
  const variance = Math.max(MIN_DURATION_VARIANCE, measureVariance(sample, durations, expected));
  const correlation = measureCorrelation(durations, listRows(sample.size).subarray(sample.windowSize));
  return {
    kind: "typical",
    ...durations,
    scale: durationScale(variance),
    columns,
    searchedRows: sample.windowSize,
    variance,
    correlation,
  };
}

function buildShareOutcome(
  kind: "failure" | "tail",
  sample: Sample,
  columns: readonly Column[],
  values: Values,
): Outcome {
  const expected = fitUsualLevels(sample, columns, values, true);
  return { kind, sample, scale: SHARE, columns, ...values, expected, searchedRows: sample.windowSize, ...NO_DURATION };
}

function buildLatencyOutcomes(sample: Sample): Outcome[] {
  const weight = sample.weight.map((own, row) => (Number.isNaN(sample.durationMs[row]) ? 0 : own));
  const values = { weight, value: sample.durationMs.map((ms) => (ms > 1 ? Math.log(ms) : 0)) };
  const byRoute = fitUsualLevels(sample, [], values, false);
  const columns = sample.columns.filter((column) => !mirrorsDuration(sample, column, values, byRoute));
  const expected = fitUsualLevels(sample, columns, values, false);
  const typical = buildTypicalOutcome(sample, columns, values, expected);

  // A request is in the slow tail if it is slow even for its client. Such requests must not set the client's own speed.
  const capped = values.value.map((value, row) =>
    Math.min(value, expected[row]! + MAX_SPEED_DEVIATIONS * Math.sqrt(typical.variance)),
  );
  const { speed } = new ClientSpeeds({ ...typical, value: capped }, typical.correlation, listRows(sample.size));
  const beyondUsual = values.value.map((value, row) => value - expected[row]! - speed[row]!);
  const threshold = chooseTailThreshold(sample, weight, beyondUsual);
  const isSlow = beyondUsual.map((value) => Number(value > threshold));
  return [typical, buildShareOutcome("tail", sample, columns, { weight, value: isSlow })];
}

/** Returns how far beyond its usual level, as a logarithm, a request must be to count as part of the slow tail. */
function chooseTailThreshold({ size, windowSize }: Sample, weight: Float64Array, beyondUsual: Float64Array): number {
  const slowestFirst = Array.from({ length: size - windowSize }, (_, at) => windowSize + at).sort(
    (a, b) => beyondUsual[b]! - beyondUsual[a]!,
  );
  const total = slowestFirst.reduce((sum, row) => sum + weight[row]!, 0);
  const choices = TAIL_SHARES.map((share) => {
    let above = 0;
    const quantile = beyondUsual[slowestFirst.find((row) => (above += weight[row]!) > share * total) ?? 0]!;
    const threshold = Math.max(quantile, Math.log(MIN_TAIL_FACTOR));
    const usualShare =
      (slowestFirst.reduce((sum, row) => sum + (beyondUsual[row]! > threshold ? weight[row]! : 0), 0) + 1) /
      (total + 2);
    const tally = emptyTally();
    for (let row = 0; row < windowSize; row++) {
      tally.weight += weight[row]!;
      if (beyondUsual[row]! > threshold) tally.observed += weight[row]!;
    }
    tally.expected = tally.weight * usualShare;
    return { threshold, evidence: tally.observed > tally.expected ? SHARE.likelihoodRatio(tally) : 0 };
  });
  return choices.reduce((best, choice) => (choice.evidence > best.evidence ? choice : best)).threshold;
}

/** Makes each row of the window one observed request, and each row of the baseline its share of an expected one. */
function buildTrafficOutcome(sample: Sample, columns: readonly Column[], kind: "surge" | "drop"): Outcome {
  const lengths = countBaselineLengths(sample);
  const value = new Float64Array(sample.size).fill(1, 0, sample.windowSize);
  const expected = new Float64Array(sample.size).fill(1 / lengths, sample.windowSize);
  const scale = countScale(lengths, kind === "surge" ? 1 : -1);
  return {
    kind,
    sample,
    scale,
    columns,
    value,
    weight: sample.weight,
    expected,
    searchedRows: sample.size,
    ...NO_DURATION,
  };
}

/** Returns how many times as long as the window the baseline is. */
const countBaselineLengths = ({ periodMs: [window = 1, ...baseline] }: Sample): number =>
  baseline.reduce((sum, ms) => sum + ms, 0) / window;

/** Whether a field of the logs only repeats that a request failed, as an error code does. It would explain everything. */
function mirrorsFailures(
  { size, windowSize }: Sample,
  { key, codes, values }: Column,
  { value, weight }: Values,
): boolean {
  if (!key.field) return false;
  const [all, failed] = [new Float64Array(values.length), new Float64Array(values.length)];
  for (let row = windowSize; row < size; row++) {
    all[codes[row]!]! += weight[row]!;
    failed[codes[row]!]! += weight[row]! * value[row]!;
  }
  const certain = failed.reduce((sum, count, code) => sum + (count > MIRROR_FAILURE_RATE * all[code]! ? count : 0), 0);
  return certain > 2 && certain > MIRROR_COVERAGE * failed.reduce((sum, count) => sum + count, 0);
}

/** Whether a field of the logs only repeats how long a request took, as the time spent in a database does. */
function mirrorsDuration(sample: Sample, column: Column, values: Values, byRoute: Float64Array): boolean {
  const quantity = sample.columns.find(({ key }) => key.field && key.isQuantity && key.name === column.key.name);
  if (!quantity) return false;
  // Compare the slope of the duration on the quantity, after taking out what the route explains of the duration.
  const [weights, sums] = [new Float64Array(quantity.values.length), new Float64Array(quantity.values.length)];
  let [squares, residualSquares] = [0, 0];
  for (let row = sample.windowSize; row < sample.size; row++) {
    const code = quantity.codes[row]!;
    if (code === MISSING) continue;
    weights[code]! += values.weight[row]!;
    sums[code]! += values.weight[row]! * values.value[row]!;
    squares += values.weight[row]! * values.value[row]! ** 2;
    residualSquares += values.weight[row]! * (values.value[row]! - byRoute[row]!) ** 2;
  }
  const withinBuckets =
    squares - sums.reduce((sum, total, code) => sum + total ** 2 / Math.max(weights[code]!, 1e-9), 0);
  return withinBuckets < (1 - MIRROR_VARIANCE_SHARE) * residualSquares;
}

/** Adds up the rows that the search looks at. */
export function tallyRows({ weight, value, expected, searchedRows }: Outcome, rows: Rows): Tally {
  const tally = emptyTally();
  for (const row of rows) {
    if (row >= searchedRows) break;
    tally.weight += weight[row]!;
    tally.observed += weight[row]! * value[row]!;
    tally.expected += weight[row]! * expected[row]!;
  }
  return tally;
}

/** Adds up some rows by period, with the window first. Each period is set against the usual level of these very rows. */
export function tallyByPeriod(outcome: Outcome, rows: Rows): Tally[] {
  const { sample, weight, value, expected } = outcome;
  const tallies = sample.periodMs.map(emptyTally);
  for (const row of rows) {
    const tally = tallies[sample.period[row]!]!;
    tally.weight += weight[row]!;
    tally.observed += weight[row]! * value[row]!;
    tally.expected += weight[row]! * expected[row]!;
  }
  const baseline = tallies.slice(1).reduce(addTally);
  if (isTraffic(outcome)) {
    const perMs = baseline.expected / sample.periodMs[0]!;
    return tallies.map((tally, period) => ({
      weight: tally.weight,
      observed: tally.weight,
      expected: perMs * sample.periodMs[period]!,
    }));
  }
  // The usual levels know single values. A combination that has always been worse than they say is corrected here.
  if (baseline.observed <= baseline.expected) return tallies;
  const trust = baseline.weight / (baseline.weight + 2);
  return tallies.map((tally) => {
    const factor = 1 + trust * (baseline.observed / baseline.expected - 1);
    return { ...tally, expected: Math.min(0.999 * tally.weight, tally.expected * factor) };
  });
}

/** Returns how many requests one independent observation stands for, among these rows. It is 1 without any sampling. */
export function measureRecordWeight({ sample, scale, weight, value, searchedRows }: Outcome, rows: Rows): number {
  let [squares, total] = [0, 0];
  for (const row of rows) {
    if (row >= searchedRows) break;
    // The evidence for a share lies in its failures, which are often sampled less than the rest.
    const counted = scale === SHARE ? weight[row]! * value[row]! : weight[row]!;
    squares += (counted * weight[row]!) / sample.records[row]!;
    total += counted;
  }
  return total > 0 ? squares / total : 1;
}
