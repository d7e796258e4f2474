// What is shown of sums: for one group, or as a column for many.
import { compiled } from "../../rows/compiled.js";
import { dirtyScratch, inScratch, kept, scratch, withScratch } from "../../rows/scratch.js";
import { bucketValues } from "../buckets.js";
import { isWorthCopying } from "../ids.js";
import * as plain from "./figures.loops.js";
import * as at from "./measures.js";
import { measuresOfGroup, unpackMeasures } from "./packed-measures.js";
import type { Sums } from "./sums.js";

const loops = compiled(plain);

/** The measures of one group. Counts are sums of weights, so they may have fractions. */
export interface Figures {
  readonly count: number;
  readonly errors: number;
  readonly serverErrors: number;
  /** How many of `count` have a duration. */
  readonly timed: number;
  readonly sumMs: number;
  readonly meanMs: number | null;
  readonly p50Ms: number | null;
  readonly p95Ms: number | null;
  readonly p99Ms: number | null;
  readonly maxMs: number | null;
  /** In milliseconds since 1970, as is `last`. */
  readonly first: number;
  readonly last: number;
}

const MEASURED = { count: at.COUNT, errors: at.ERRORS, serverErrors: at.SERVER_ERRORS, first: at.FIRST, last: at.LAST };
const DERIVED = { meanMs: at.MEAN, p50Ms: at.P50, p95Ms: at.P95, p99Ms: at.P99, maxMs: at.LONGEST };

export type ColumnFigure = keyof typeof MEASURED | keyof typeof DERIVED;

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

/** One figure of some groups, with NaN for null. It is in scratch memory. */
export function columnOf(sums: Sums, figure: ColumnFigure, groups: Int32Array): Float64Array {
  const column = dirtyScratch(Float64Array, groups.length);
  withScratch(() => {
    const [values, each, offset] = isMeasured(figure)
      ? [unpackMeasures(sums.measures), at.MEASURES, MEASURED[figure]]
      : [durationsOf(sums), at.DURATIONS, DERIVED[figure]];
    const source = isWorthCopying(sums.size, groups.length) ? inScratch(values) : values;
    loops.pickOfGroups(column, inScratch(groups), groups.length, source, each, offset);
  });
  return column;
}

const isMeasured = (figure: ColumnFigure): figure is keyof typeof MEASURED => figure in MEASURED;

function durationIn(durations: Float64Array | undefined, group: number, offset: number): number | null {
  const ms = durations?.[group * at.DURATIONS + offset] ?? NaN;
  return Number.isNaN(ms) ? null : ms;
}

const knownDurations = new WeakMap<Sums, Float64Array>();

/** Those of all groups at once, which a compiled loop finds sooner than JavaScript would those of a few. */
function durationsOf(sums: Sums): Float64Array {
  let durations = knownDurations.get(sums);
  if (!durations) knownDurations.set(sums, (durations = withScratch(() => findDurations(sums))));
  return durations;
}

function findDurations({ size, measures, histograms, hasFractions }: Sums): Float64Array {
  const durations = dirtyScratch(Float64Array, size * at.DURATIONS).fill(NaN);
  // The groups past the end of the histograms have none.
  const starts = scratch(Int32Array, size + 1);
  starts.set(histograms.starts);
  const [buckets, weights] = [inScratch(histograms.buckets), inScratch(histograms.weights)];
  const values = inScratch(bucketValues(!hasFractions));
  loops.findDurations(durations, inScratch(unpackMeasures(measures)), size, starts, buckets, weights, values);
  return kept(durations);
}
