// Implements the part that the three traffic rules (traffic.ts) share: comparing the number of requests in each
// five-minute bin with a baseline. rule.ts explains the parts of a rule.
//
// A "cell" is one combination of key values, such as a site, a server and a route. A "slice" is a subset of the
// requests, such as those of one route. The "period" is the day being searched ("today") with the days around it.
// Telemetry may be sampled, so one "record" (a logged row) can stand for many events; that number is its "weight".
import { SAMPLING } from "../../summary/slices/measures.js";
import { buildSeries, type Cell } from "../cells.js";
import type { Period } from "../period.js";
import { emptySeries, PrefixSums, type Totals } from "../prefix-sums.js";
import { usualWeightOf } from "./baseline.js";
import { isCovered } from "./rhythm.js";
import type { Rule } from "./rule.js";
import { countScale } from "./scales.js";

/** The requests added to each bin's expected count, so that a ratio exists where no requests are expected. */
const FLOOR_PER_BIN = 0.01;
/**
 * The minimum ratio of observed to expected requests that is assumed during an incident. At a ratio of 0, a single
 * request would count as near proof that an outage had ended.
 */
const LEAST_RATIO = 0.02;
/** The smallest change in requests per bin that is tested. It is low so that a quiet site's silence is found. */
const LEAST_EXCESS = 0.2;

/** Returns the observed requests divided by the expected requests. */
export const ratioOf = ({ observed, expected, count }: Totals): number => observed / (expected + FLOOR_PER_BIN * count);

type Counting = Pick<Rule, "period" | "scale" | "leastExcess" | "buildSums" | "adjust">;

/** Returns the expected count for each bin of `period.whole`, given the observed counts. */
export type UsualCounts = (counts: Float64Array, cells: readonly Cell[]) => Float64Array;

/** A slice's observed counts, sampling variance and expected counts for each bin of `period.whole`. */
interface Baseline extends Record<"counts" | "sampling" | "usual", Float64Array> {
  /** The number of requests that one sampled record usually stands for. */
  readonly weight: number;
}

/** Returns the members of a `Rule` that counts the given measures. Each slice's baseline is computed once. */
export function countingParts(period: Period, measures: readonly number[], usualOf: UsualCounts): Counting {
  const { whole } = period;
  const baselines = new Map<string, Baseline>();
  const baselineOf = (cells: readonly Cell[]): Baseline => {
    const id = cells.map(({ number }) => number).join();
    if (!baselines.has(id)) {
      const [counts, sampling] = [buildSeries(cells, measures, whole), buildSeries(cells, [SAMPLING], whole)];
      baselines.set(id, { counts, sampling, usual: usualOf(counts, cells), weight: usualWeightOf(cells, whole) });
    }
    return baselines.get(id)!;
  };
  const buildSums: Rule["buildSums"] = (cells, range, adjustments = []) => {
    const { counts, sampling, usual, weight } = baselineOf(cells);
    // An adjustment scales the expected counts during an anomaly that is already known, so that it is not found again.
    // It applies only if it covers all of these cells.
    const relevant = adjustments.filter(({ amounts }) => cells.every((cell) => amounts.has(cell)));
    const series = emptySeries(range);
    for (let bin = range.from; bin < range.to; bin++) {
      if (!isCovered(period, bin)) continue;
      const [at, inWhole] = [bin - range.from, bin - whole.from];
      let expected = usual[inWhole]!;
      for (const { from, to, amounts } of relevant) {
        if (bin >= from && bin < to) expected = (expected + FLOOR_PER_BIN) * amounts.get(cells[0]!)!;
      }
      series.count[at] = 1;
      series.observed[at] = counts[inWhole]!;
      series.expected[at] = expected;
      series.variance[at] = Math.max(counts[inWhole]! + sampling[inWhole]!, expected * weight);
    }
    return new PrefixSums(range, series);
  };
  return {
    period,
    scale: countScale(
      FLOOR_PER_BIN,
      (part, incident) => (part.expected + FLOOR_PER_BIN * part.count) * Math.max(LEAST_RATIO, ratioOf(incident)),
    ),
    leastExcess: LEAST_EXCESS,
    buildSums,
    adjust(cells, range, _perCell, adjustments) {
      const ratio = ratioOf(buildSums(cells, range, adjustments).over(range));
      return { from: range.from, to: range.to, amounts: new Map(cells.map((cell) => [cell, ratio])) };
    },
  };
}
