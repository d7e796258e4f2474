// Computes the figures that results show, such as means and percentiles, from the raw `Sums` of a table (see sums.ts).
// `GroupTable` calls it, either for all the figures of one group or for one figure of many groups. A group's "measures"
// are its running totals, such as its count and its total duration.
//
// A "group" is one result row of a GROUP BY.
import { compiled } from "../../rows/compiled.js";
import { dirtyScratch, inScratch, outOfScratch, scratch, withScratch } from "../../rows/scratch.js";
import { bucketValues } from "../buckets.js";
import { isWorthCopying } from "../ids.js";
import * as plain from "./figures.loops.js";
import * as at from "./measures.js";
import { measuresOfGroup, unpackMeasures } from "./packed-measures.js";
import type { Sums } from "./sums.js";

const loops = compiled(plain);

/** The figures of one group. Counts may have fractions, because sampled telemetry rows are added by their weights. */
export interface Figures {
  readonly count: number;
  readonly errors: number;
  readonly serverErrors: number;
  /** The part of `count` that has a duration. */
  readonly timed: number;
  readonly sumMs: number;
  readonly meanMs: number | null;
  readonly p50Ms: number | null;
  readonly p95Ms: number | null;
  readonly p99Ms: number | null;
  readonly maxMs: number | null;
  /** The time of the earliest row, in milliseconds since 1970. Only breakdowns that measure `seen` have it. */
  readonly first: number;
  /** The time of the latest row, under the same conditions as `first`. */
  readonly last: number;
}

/** The position of each figure that is read directly from a group's measures. */
const MEASURED = { count: at.COUNT, errors: at.ERRORS, serverErrors: at.SERVER_ERRORS, first: at.FIRST, last: at.LAST };
/** The position of each figure that is read from the result of `durationsOf`. */
const DERIVED = { meanMs: at.MEAN, p50Ms: at.P50, p95Ms: at.P95, p99Ms: at.P99, maxMs: at.LONGEST };

/** The name of a figure that `columnOf` can return. */
export type ColumnFigure = keyof typeof MEASURED | keyof typeof DERIVED;

/** Returns all the figures of one group. */
export function figuresOf(sums: Sums, group: number): Figures {
  const measures = measuresOfGroup(sums.measures, group);
  const timed = measures[at.TIMED]!;
  const durations = timed > 0 ? durationsOf(sums) : undefined;
  return {
    count: measures[at.COUNT]!,
    errors: measures[at.ERRORS]!,
    serverErrors: measures[at.SERVER_ERRORS]!,
    timed,
    sumMs: measures[at.SUM]!,
    meanMs: durationIn(durations, group, at.MEAN),
    p50Ms: durationIn(durations, group, at.P50),
    p95Ms: durationIn(durations, group, at.P95),
    p99Ms: durationIn(durations, group, at.P99),
    maxMs: durationIn(durations, group, at.LONGEST),
    first: measures[at.FIRST]!,
    last: measures[at.LAST]!,
  };
}

/** Returns one figure for each of `groups`, with NaN for null, in scratch memory (see rows/scratch.ts). */
export function columnOf(sums: Sums, figure: ColumnFigure, groups: Int32Array): Float64Array {
  const column = dirtyScratch(Float64Array, groups.length);
  withScratch(() => {
    const [values, stride, offset] = isMeasured(figure)
      ? [unpackMeasures(sums.measures), at.MEASURES, MEASURED[figure]]
      : [durationsOf(sums), at.DURATIONS, DERIVED[figure]];
    const source = isWorthCopying(sums.size, groups.length) ? inScratch(values) : values;
    loops.pickOfGroups(column, inScratch(groups), groups.length, source, stride, offset);
  });
  return column;
}

const isMeasured = (figure: ColumnFigure): figure is keyof typeof MEASURED => figure in MEASURED;

function durationIn(durations: Float64Array | undefined, group: number, offset: number): number | null {
  const ms = durations?.[group * at.DURATIONS + offset] ?? NaN;
  return Number.isNaN(ms) ? null : ms;
}

const cachedDurations = new WeakMap<Sums, Float64Array>();

/**
 * Returns the mean, percentiles and maximum of every group, and caches them. WebAssembly computes them for all the
 * groups faster than JavaScript would for a few.
 */
function durationsOf(sums: Sums): Float64Array {
  let durations = cachedDurations.get(sums);
  if (!durations) cachedDurations.set(sums, (durations = withScratch(() => findDurations(sums))));
  return durations;
}

function findDurations({ size, measures, histograms, hasFractions }: Sums): Float64Array {
  const durations = dirtyScratch(Float64Array, size * at.DURATIONS).fill(NaN);
  // `histograms.starts` may be too short. Padding it with zeros gives the remaining groups no entries.
  const starts = scratch(Int32Array, size + 1);
  starts.set(histograms.starts);
  const [buckets, weights] = [inScratch(histograms.buckets), inScratch(histograms.weights)];
  const values = inScratch(bucketValues(!hasFractions));
  loops.findDurations(durations, inScratch(unpackMeasures(measures)), size, starts, buckets, weights, values);
  return outOfScratch(durations);
}
