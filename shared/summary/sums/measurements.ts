// Prepares the values that breakdowns add up for each row: whether it failed, its weight, and its duration.
// `TableSummarizer` computes them once for a day's rows and reuses them for every breakdown. The arrays are in scratch
// memory (see rows/scratch.ts).
//
// A "breakdown" is a GROUP BY whose result is one table of a summary. "Scratch memory" holds temporary arrays, which
// are freed when the enclosing `withScratch` returns.
import { compiled } from "../../rows/compiled.js";
import { dirtyScratch, withScratch } from "../../rows/scratch.js";
import type { ColumnName, TableName } from "../../rows/tables.js";
import { bucketOf } from "../buckets.js";
import { findDistinct, positionsOf, translate } from "../ids.js";
import type { DayRows } from "../rows.js";
import { IS_ERROR } from "./measures.js";
import * as plain from "./measures.loops.js";

/** The functions of measures.loops.ts, which run as WebAssembly when all their arrays are in scratch memory. */
export const measureLoops = compiled(plain);

/** Some rows, with the values to add up for each. */
export interface Measurements {
  readonly rows: DayRows;
  /** The bits `IS_ERROR` and `IS_SERVER_ERROR` of each row. */
  readonly outcomes: Int32Array;
  /** The number of events that each row of sampled telemetry stands for, or undefined if all are 1. */
  readonly weights: Float64Array | undefined;
  /** Each row's duration and histogram bucket (-1 if it has no duration), and whether any duration has a fraction. */
  readonly durations: { readonly ms: Float64Array; readonly buckets: Int32Array; readonly hasFractions: boolean };
}

/** Returns the numeric columns of a table that have to be buffered for measuring its rows. */
export const measuredColumnsOf = (table: TableName): ColumnName[] =>
  table === "web_requests"
    ? ["time", "durationMs", "isError", "status", "bytesSent"]
    : ["time", "durationMs", "success", "weight"];

/** Computes the measurements of some rows of a table. */
export function computeMeasurements(table: TableName, rows: DayRows): Measurements {
  const outcomes = dirtyScratch(Int32Array, rows.length);
  withScratch(() =>
    table === "web_requests"
      ? measureLoops.findWebOutcomes(
          outcomes,
          rows.length,
          rows.numbersAsArray("isError"),
          rows.numbersAsArray("status"),
        )
      : measureLoops.findTelemetryOutcomes(outcomes, rows.length, rows.numbersAsArray("success")),
  );
  return { rows, outcomes, weights: rows.weights(), durations: bucketDurations(rows.numbersAsArray("durationMs")) };
}

/** Returns only the rows that are errors. */
export const errorsIn = ({ rows, outcomes }: Measurements): DayRows =>
  withScratch(() => rows.select(positionsOf(outcomes, IS_ERROR, IS_ERROR)));

/** Finds the histogram bucket of each duration. The logarithm is taken only once for each distinct value. */
function bucketDurations(ms: Float64Array): Measurements["durations"] {
  const buckets = dirtyScratch(Int32Array, ms.length);
  const distinct = findDistinct(buckets, ms);
  translate(buckets, new Int32Array(distinct.map((duration) => (duration >= 0 ? bucketOf(duration) : -1))));
  return { ms, buckets, hasFractions: distinct.some((duration) => Math.floor(duration) < duration) };
}

/** Returns the total bytes sent in the rows' responses, or undefined if no row gives a size. */
export function bytesSentIn(rows: DayRows): number | undefined {
  const sum = withScratch(() => measureLoops.sumOfSizes(rows.numbersAsArray("bytesSent"), rows.length));
  return sum < 0 ? undefined : sum;
}
