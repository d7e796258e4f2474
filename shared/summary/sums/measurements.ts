// What the breakdowns measure of some rows, worked out once for all of them. It is in scratch memory.
import { compiled } from "../../rows/compiled.js";
import { dirtyScratch, withScratch } from "../../rows/scratch.js";
import type { ColumnName, TableName } from "../../rows/tables.js";
import { bucketOf } from "../buckets.js";
import { findDistinct, positionsOf, translate } from "../ids.js";
import type { DayRows } from "../rows.js";
import { IS_ERROR } from "./measures.js";
import * as plain from "./measures.loops.js";

export const measureLoops = compiled(plain);

export interface Measurements {
  readonly rows: DayRows;
  readonly outcomes: Int32Array;
  /** Left out where all are 1. */
  readonly weights: Float64Array | undefined;
  /** `buckets` has the histogram bucket of each row, or -1 if it has no duration. */
  readonly durations: { readonly ms: Float64Array; readonly buckets: Int32Array; readonly hasFractions: boolean };
}

export const measuredColumnsOf = (table: TableName): ColumnName[] =>
  table === "web_requests"
    ? ["time", "durationMs", "isError", "status", "bytesSent"]
    : ["time", "durationMs", "success", "weight"];

export function measurementsOf(table: TableName, rows: DayRows): Measurements {
  const outcomes = dirtyScratch(Int32Array, rows.length);
  withScratch(() =>
    table === "web_requests"
      ? measureLoops.findWebOutcomes(outcomes, rows.length, rows.spread("isError"), rows.spread("status"))
      : measureLoops.findTelemetryOutcomes(outcomes, rows.length, rows.spread("success")),
  );
  return { rows, outcomes, weights: rows.weights(), durations: durationsOf(rows.spread("durationMs")) };
}

export const errorsIn = ({ rows, outcomes }: Measurements): DayRows =>
  withScratch(() => rows.select(positionsOf(outcomes, IS_ERROR, IS_ERROR)));

function durationsOf(ms: Float64Array): Measurements["durations"] {
  const buckets = dirtyScratch(Int32Array, ms.length);
  const distinct = findDistinct(buckets, ms);
  translate(buckets, new Int32Array(distinct.map((duration) => (duration >= 0 ? bucketOf(duration) : -1))));
  return { ms, buckets, hasFractions: distinct.some((duration) => Math.floor(duration) < duration) };
}

/** Nothing if no row says how much was sent. */
export function bytesSentIn(rows: DayRows): number | undefined {
  const sum = withScratch(() => measureLoops.sumOfSizes(rows.spread("bytesSent"), rows.length));
  return sum < 0 ? undefined : sum;
}
