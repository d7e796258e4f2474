// The loops that compute means and percentiles for the groups of a table, for figures.ts. measures.ts gives the layout
// of the arrays. The build also compiles this file to WebAssembly; see rows/compiled.ts.
//
// A "group" is one result row of a GROUP BY.
import type { int } from "../../base/int.js";
import { DURATIONS, LONGEST, MAX, MEAN, MEASURES, P50, P95, P99, SUM, TIMED } from "./measures.js";

/** A factor that lowers a rank very slightly, so that 95% of 20 is rank 19 however the product is rounded. */
const NEARLY_ONE = 1 - 1e-12;

/**
 * Writes the mean, the nearest-rank percentiles and the maximum of each group that has durations into `durations`.
 * @param starts The index in `buckets` and `weights` at which each group's histogram starts; see histograms.ts.
 * @param buckets The histograms' bucket numbers, which must ascend within each group.
 * @param bucketValues The duration that represents each bucket.
 */
export function findDurations(
  durations: Float64Array,
  measures: Float64Array,
  groups: int,
  starts: Int32Array,
  buckets: Uint16Array,
  weights: Float64Array,
  bucketValues: Float64Array,
): void {
  for (let group = 0; group < groups; group++) {
    const timed = measures[group * MEASURES + TIMED]!;
    if (!(timed > 0)) continue;
    const sum = measures[group * MEASURES + SUM]!;
    const max = measures[group * MEASURES + MAX]!;
    const at = group * DURATIONS;
    durations[at + MEAN] = sum / timed;
    durations[at + LONGEST] = max;

    // If all the durations are equal, every percentile is known exactly and needs no histogram.
    const areAllEqual = sum === timed * max;
    let entry = starts[group]!;
    let below = 0.0;
    for (let percentile = P50; percentile <= P99; percentile++) {
      const rank = timed * NEARLY_ONE * (percentile === P50 ? 0.5 : percentile === P95 ? 0.95 : 0.99);
      while (below < rank && entry < starts[group + 1]!) below += weights[entry++]!;
      const value = areAllEqual ? max : below < rank ? NaN : bucketValues[buckets[entry - 1]!]!;
      durations[at + percentile] = value > max ? max : value;
    }
  }
}

/** Copies one value of each of `groups` to `picked`: the one at `offset` among the group's `stride` adjacent values. */
export function pickOfGroups(
  picked: Float64Array,
  groups: Int32Array,
  count: int,
  values: Float64Array,
  stride: int,
  offset: int,
): void {
  for (let at = 0; at < count; at++) picked[at] = values[groups[at]! * stride + offset]!;
}
