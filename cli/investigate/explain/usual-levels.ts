// Learns from the baseline what is usual for each request: how likely it is to fail, or how long it takes. The level
// starts from the request's route, and is corrected for every other value that has always made a clear difference.
// So a route that is always slow, or a browser that is always flaky, shows no change, however common it becomes.
import { measureBursts } from "./bursts.js";
import { ClientSpeeds, measureCorrelation } from "./client-speeds.js";
import { listRows } from "./descriptions.js";
import type { Column, Sample } from "./sample.js";
import { durationScale, SHARE } from "./scales.js";

/** A value other than the route corrects the level only if its evidence beats the logarithm of its column's size by this. */
const MIN_EVIDENCE = 8;
/** The level of a value is pulled towards what was expected before, as if that had been seen in this many more requests. */
const PRIOR_REQUESTS = 2;
/**
 * The number of failures that is added to those counted when a usual failure rate is estimated. Without it, a route
 * with no failure in the baseline would get a rate of 0, and a single failure would look like an incident.
 */
const PRIOR_FAILURES = 0.5;
const MAX_SHARE = 0.999;

/** The rows' values, with the weight that each has. A row that lacks a value has the weight 0. */
export interface Values {
  readonly value: Float64Array;
  readonly weight: Float64Array;
}

/** Returns the usual level of all requests together: the baseline's mean, which for a share is never quite 0. */
export function findOverallLevel({ size, windowSize }: Sample, { value, weight }: Values, isShare: boolean): number {
  let [sum, total] = [0, 0];
  for (let row = windowSize; row < size; row++) {
    sum += weight[row]! * value[row]!;
    total += weight[row]!;
  }
  return isShare ? (sum + PRIOR_FAILURES) / (total + 1) : sum / Math.max(total, 1e-9);
}

/** Returns each row's usual level: a probability if `isShare`, and otherwise the logarithm of a duration. */
export function fitUsualLevels(
  sample: Sample,
  columns: readonly Column[],
  values: Values,
  isShare: boolean,
): Float64Array {
  const expected = new Float64Array(sample.size).fill(findOverallLevel(sample, values, isShare));
  const { routeColumn } = sample;
  const isPath = ({ key }: Column): boolean => key.name === "path_prefix";
  // Prefixes come before the route, so that a rare route starts from the level of its neighbours.
  const fitRoutes = (own: Values): void => {
    for (const column of [...columns.filter(isPath), routeColumn])
      correctLevels(sample, column, own, expected, isShare, column === routeColumn ? 0 : 1);
  };
  fitRoutes(values);
  const others = columns.filter((column) => column !== routeColumn && !isPath(column));
  if (others.length === 0) return expected;

  // Other values, such as a browser, are often those of a few clients, whose luck must not pass for a usual level.
  const baseline = listRows(sample.size).subarray(sample.windowSize);
  if (isShare) {
    const { usual } = measureBursts(sample, values.weight, values.value, baseline);
    for (const column of others) correctLevels(sample, column, values, expected, isShare, usual);
    return expected;
  }
  const durations = { sample, ...values, expected };
  const { speed, reliability } = new ClientSpeeds(durations, measureCorrelation(durations, baseline), baseline);
  fitRoutes({ ...values, value: values.value.map((value, row) => value - (speed[row] ?? 0)) });
  const independence = values.weight.map((_, row) => 1 - (reliability[row] ?? 0));
  const byClient = { ...values, weight: values.weight.map((weight, row) => weight * independence[row]!) };
  const discounted = { ...sample, records: sample.records.map((records, row) => records * independence[row]!) };
  for (const column of others) correctLevels(discounted, column, byClient, expected, isShare, 1);
  return expected;
}

/** Returns the weighted variance of the baseline's values around their usual levels. */
export function measureVariance(
  { size, windowSize }: Sample,
  { value, weight }: Values,
  expected: Float64Array,
): number {
  let [squares, total] = [0, 0];
  for (let row = windowSize; row < size; row++) {
    squares += weight[row]! * (value[row]! - expected[row]!) ** 2;
    total += weight[row]!;
  }
  return squares / Math.max(total, 1e-9);
}

/**
 * Corrects `expected`, in place, for those values of one column whose baseline differs from it.
 * @param strictness Multiplies the evidence that a value needs. With 0, every value is corrected.
 */
function correctLevels(
  sample: Sample,
  column: Column,
  values: Values,
  expected: Float64Array,
  isShare: boolean,
  strictness: number,
): void {
  const { codes } = column;
  const { value, weight } = values;
  const sums = (): Float64Array => new Float64Array(column.values.length);
  const [weights, observedSums, expectedSums, records] = [sums(), sums(), sums(), sums()];
  for (let row = sample.windowSize; row < sample.size; row++) {
    const code = codes[row]!;
    weights[code]! += weight[row]!;
    observedSums[code]! += weight[row]! * value[row]!;
    expectedSums[code]! += weight[row]! * expected[row]!;
    if (weight[row]! > 0) records[code]! += sample.records[row]!;
  }

  const scale = isShare ? SHARE : durationScale(Math.max(1e-3, measureVariance(sample, values, expected)));
  const corrections = weights.map((total, code) => {
    if (total === 0) return 0;
    // Scaled down to the number of records, since a sampled record is one observation whatever its weight.
    const perRecord = records[code]! / total;
    const tally = {
      weight: records[code]!,
      observed: observedSums[code]! * perRecord,
      expected: expectedSums[code]! * perRecord,
    };
    if (scale.likelihoodRatio(tally) < strictness * (MIN_EVIDENCE + Math.log(column.distinct))) return 0;
    if (!isShare) return (tally.observed - tally.expected) / (tally.weight + PRIOR_REQUESTS / 4);
    const priorFailures = Math.min(
      PRIOR_FAILURES,
      (tally.expected / tally.weight) * (tally.observed > 1 ? PRIOR_REQUESTS : Infinity),
    );
    return Math.log((tally.observed + priorFailures) / (tally.expected + priorFailures));
  });
  if (corrections.every((correction) => correction === 0)) return;
  const factors = corrections.map(Math.exp);
  for (let row = 0; row < sample.size; row++) {
    if (isShare) expected[row] = Math.min(MAX_SHARE, expected[row]! * factors[codes[row]!]!);
    else expected[row]! += corrections[codes[row]!]!;
  }
}
