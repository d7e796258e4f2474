// What the breakdowns measure of some rows, worked out once for all of them.
import { scratch } from "../rows/scratch.js";
import type { ColumnName, TableName } from "../rows/tables.js";
import { bucketOf } from "./buckets.js";
import { positionsOf, type Rows } from "./rows.js";

// The bits of an outcome. They are separate, since whether a status of 500 or more is an error is a setting.
export const IS_ERROR = 1;
export const IS_SERVER_ERROR = 2;

export interface Measurements {
  readonly rows: Rows;
  readonly outcomes: Uint8Array;
  readonly times: Float64Array | undefined;
  /** Left out where all are 1. */
  readonly weights: Float64Array | undefined;
  /** `buckets` has the histogram bucket of each row, or -1 if it has no duration. */
  readonly durations: { ms: Float64Array; buckets: Int16Array; hasFractions: boolean } | undefined;
  /** The bytes sent, or NaN. */
  readonly sizes: Float64Array | undefined;
}

export const measuredColumnsOf = (table: TableName): ColumnName[] =>
  table === "web_requests"
    ? ["time", "durationMs", "isError", "status", "bytesSent"]
    : ["time", "durationMs", "success", "weight"];

export function measurementsOf(rows: Rows): Measurements {
  const column = (name: ColumnName): Float64Array | undefined => rows.numbers.get(name)?.subarray(0, rows.length);
  const successes = column("success");
  return {
    rows,
    outcomes: successes
      ? new Uint8Array(rows.length).map((_, row) => (successes[row] === 0 ? IS_ERROR : 0))
      : webOutcomesOf(column("isError")!, column("status")!),
    times: column("time"),
    weights: column("weight"),
    durations: durationsOf(column("durationMs")!),
    sizes: column("bytesSent"),
  };
}

export const errorRowsIn = ({ outcomes }: Measurements): Int32Array => positionsOf(outcomes, IS_ERROR, IS_ERROR);

function webOutcomesOf(errors: Float64Array, statuses: Float64Array): Uint8Array {
  const outcomes = scratch(Uint8Array, errors.length);
  for (let row = 0; row < errors.length; row++) {
    outcomes[row] = (Number(errors[row] === 1) * IS_ERROR) | (Number(statuses[row]! >= 500) * IS_SERVER_ERROR);
  }
  return outcomes;
}

function durationsOf(ms: Float64Array): Measurements["durations"] {
  const buckets = new Int16Array(ms.length);
  let hasFractions = false;
  for (let row = 0; row < ms.length; row++) {
    const duration = ms[row]!;
    buckets[row] = duration >= 0 ? bucketOf(duration) : -1;
    if (Math.floor(duration) < duration) hasFractions = true;
  }
  return { ms, buckets, hasFractions };
}

export function sumOfKnown(sizes: Float64Array): number | undefined {
  if (!sizes.some((size) => size >= 0)) return undefined;
  let sum = 0;
  for (let row = 0; row < sizes.length; row++) if (sizes[row]! >= 0) sum += sizes[row]!;
  return sum;
}
