// Defines `Sums`, the numeric contents of a `GroupTable`: everything about its groups except their keys. The functions
// here compute sums from rows and merge them. Sums are immutable, so tables can share them.
//
// A "group" is one result row of a GROUP BY. "Scratch memory" holds temporary arrays, which are freed when the
// enclosing `withScratch` returns.
import { inScratch, outOfScratch, scratch, withScratch } from "../../rows/scratch.js";
import type { Breakdown } from "../breakdown.js";
import type { IdColumn } from "../ids.js";
import { type Histograms, histogramsOfRows, mergeHistograms, NO_HISTOGRAMS } from "./histograms.js";
import { measureLoops as loops, type Measurements } from "./measurements.js";
import { MEASURES } from "./measures.js";
import { forEachPage, keepMeasures, type Measures } from "./packed-measures.js";

/** The totals and the duration histograms of groups that are numbered from 0. */
export interface Sums {
  /** The number of groups. */
  readonly size: number;
  /** The counts and other totals of each group, laid out as measures.ts describes. */
  readonly measures: Measures;
  readonly histograms: Histograms;
  /** Whether some duration is not a whole number. */
  readonly hasFractions: boolean;
  /**
   * Two numbers for each group: how many rows give a response size, and the sum of those sizes. Undefined if the
   * breakdown does not measure sizes, as most do not.
   */
  readonly bytesSent: Float64Array | undefined;
}

/** One input of a merge. Group g of `sums` is added to group `targets[g]` of the result, or skipped if that is -1. */
export interface Part {
  readonly sums: Sums;
  readonly targets: Int32Array;
}

/** Adds up rows by group. Durations, times and sizes are measured only if `figures` asks for them. */
export function sumsOfRows(groups: IdColumn, measurements: Measurements, figures: Breakdown["figures"]): Sums {
  const { ids, size } = groups;
  const { rows, outcomes, weights } = measurements;
  const durations = figures.includes("durations") ? measurements.durations : undefined;
  const measures = accumulate(size * MEASURES, (measures) => {
    const times = figures.includes("seen") ? rows.numbersAsArray("time") : undefined;
    loops.measureRows(measures, ids, rows.length, outcomes, weights, times, durations?.ms);
  });
  return {
    size,
    measures,
    histograms: durations ? histogramsOfRows(groups, durations.buckets, weights) : NO_HISTOGRAMS,
    hasFractions: durations?.hasFractions ?? false,
    bytesSent: figures.includes("bytesSent")
      ? accumulate(2 * size, (bytesSent) =>
          loops.addSizes(bytesSent, ids, rows.length, rows.numbersAsArray("bytesSent")),
        )
      : undefined,
  };
}

/** Merges the parts into new sums that have `size` groups. */
export function mergeSums(parts: readonly Part[], size: number): Sums {
  return {
    size,
    measures: mergeMeasures(parts, size),
    histograms: mergeHistograms(
      parts.map(({ sums, targets }) => [sums.histograms, targets]),
      size,
    ),
    hasFractions: parts.some(({ sums }) => sums.hasFractions),
    bytesSent: parts.some(({ sums }) => sums.bytesSent) ? mergeBytesSent(parts, size) : undefined,
  };
}

function mergeMeasures(parts: readonly Part[], size: number): Measures {
  return withScratch(() => {
    const all = scratch(Float64Array, size * MEASURES);
    for (const { sums, targets } of parts) {
      forEachPage(sums.measures, (values, firstGroup) => {
        const groups = Math.min(values.length / MEASURES, sums.size);
        loops.mergeMeasures(all, inScratch(targets.subarray(firstGroup, firstGroup + groups)), groups, values);
      });
    }
    return keepMeasures(all);
  });
}

function mergeBytesSent(parts: readonly Part[], size: number): Float64Array {
  return accumulate(2 * size, (all) => {
    for (const { sums, targets } of parts) {
      const { bytesSent } = sums;
      if (bytesSent) withScratch(() => loops.mergeSizes(all, inScratch(targets), sums.size, inScratch(bytesSent)));
    }
  });
}

/** Returns roughly how many bytes the sums take when unpacked: 8 for a measure, and 10 for a histogram entry. */
export const bytesIn = ({ measures, histograms }: Sums): number => measures.length * 8 + histograms.buckets.length * 10;

/** Calls `add` on zeros in scratch memory, where its loops run as WebAssembly, and returns a lasting copy of them. */
function accumulate(length: number, add: (sums: Float64Array) => void): Float64Array {
  return withScratch(() => {
    const sums = scratch(Float64Array, length);
    add(sums);
    return outOfScratch(sums);
  });
}
