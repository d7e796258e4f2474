// All that is known of some groups, apart from their keys. Sums never change, so tables can share them.
import { inScratch, kept, scratch, withScratch } from "../../rows/scratch.js";
import type { Breakdown } from "../breakdown.js";
import type { IdColumn } from "../ids.js";
import { type Histograms, histogramsOfRows, mergeHistograms, NO_HISTOGRAMS } from "./histograms.js";
import { measureLoops as loops, type Measurements } from "./measurements.js";
import { MEASURES } from "./measures.js";
import { forEachPage, keepMeasures, type Measures } from "./packed-measures.js";

export interface Sums {
  readonly size: number;
  readonly measures: Measures;
  readonly histograms: Histograms;
  /** Whether some duration is not a whole number. */
  readonly hasFractions: boolean;
  /** Two for each group: how many of its rows give a size, and the sum of those. Few breakdowns want them. */
  readonly bytesSent: Float64Array | undefined;
}

/** Each group of the sums joins its target, unless that is -1. */
export interface Part {
  readonly sums: Sums;
  readonly targets: Int32Array;
}

export function sumsOfRows(groups: IdColumn, measurements: Measurements, figures: Breakdown["figures"]): Sums {
  const { ids, size } = groups;
  const { rows, outcomes, weights } = measurements;
  const durations = figures.includes("durations") ? measurements.durations : undefined;
  const measures = filled(size * MEASURES, (measures) => {
    const times = figures.includes("seen") ? rows.spread("time") : undefined;
    loops.measureRows(measures, ids, rows.length, outcomes, weights, times, durations?.ms);
  });
  return {
    size,
    measures,
    histograms: durations ? histogramsOfRows(groups, durations.buckets, weights) : NO_HISTOGRAMS,
    hasFractions: durations?.hasFractions ?? false,
    bytesSent: figures.includes("bytesSent")
      ? filled(2 * size, (bytesSent) => loops.addSizes(bytesSent, ids, rows.length, rows.spread("bytesSent")))
      : undefined,
  };
}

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
  return filled(2 * size, (all) => {
    for (const { sums, targets } of parts) {
      const { bytesSent } = sums;
      if (bytesSent) withScratch(() => loops.mergeSizes(all, inScratch(targets), sums.size, inScratch(bytesSent)));
    }
  });
}

/** About how much memory they take when they are unpacked. */
export const bytesIn = ({ measures, histograms }: Sums): number => measures.length * 8 + histograms.buckets.length * 10;

/** Zeros that `add` has added to, in scratch memory so that it can run compiled. */
function filled(length: number, add: (sums: Float64Array) => void): Float64Array {
  return withScratch(() => {
    const sums = scratch(Float64Array, length);
    add(sums);
    return kept(sums);
  });
}
