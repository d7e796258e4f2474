// A description of some requests: up to three conditions, each on one column of the sample. This file finds the rows
// that match one, and what it costs to name it.
import { type Column, MISSING } from "./sample.js";

export interface Condition {
  readonly column: Column;
  /** A quantity is compared with the start of a bucket. Every other column is tested for one value. */
  readonly operator: "=" | ">=" | "<";
  /** The index of the value in the column's `values`. */
  readonly code: number;
}

export type Description = readonly Condition[];

/** Indexes of rows of the sample, in ascending order. */
export type Rows = Int32Array;

/** Returns the first `count` rows. */
export function listRows(count: number): Rows {
  const rows = new Int32Array(count);
  for (let row = 0; row < count; row++) rows[row] = row;
  return rows;
}

function meetsCondition({ column, operator, code }: Condition, row: number): boolean {
  const own = column.codes[row]!;
  if (operator === "=") return own === code;
  return operator === ">=" ? own >= code : own > MISSING && own < code;
}

/** Returns the rows that pass a test. It is several times as fast as the `filter` of a typed array. */
export function filterRows(rows: Rows, isKept: (row: number) => boolean): Rows {
  const kept = new Int32Array(rows.length);
  let count = 0;
  for (let index = 0; index < rows.length; index++) if (isKept(rows[index]!)) kept[count++] = rows[index]!;
  return kept.subarray(0, count);
}

export function meetsDescription(description: Description, row: number): boolean {
  for (const condition of description) if (!meetsCondition(condition, row)) return false;
  return true;
}

/** Returns the rows that match a description. */
export const selectRows = (rows: Rows, description: Description): Rows =>
  filterRows(rows, (row) => meetsDescription(description, row));

/** Returns the rows that match none of the descriptions. */
export function excludeRows(rows: Rows, ...descriptions: Description[]): Rows {
  return descriptions.reduce(
    (left, description) => filterRows(left, (row) => !meetsDescription(description, row)),
    rows,
  );
}

/** Returns the rows whose index is below `end`. With the size of the window as `end`, those are the window's rows. */
export function rowsBefore(rows: Rows, end: number): Rows {
  const count = rows.findIndex((row) => row >= end);
  return count < 0 ? rows : rows.subarray(0, count);
}

/** The cost of choosing one key among the thirty or so that a table has: about the logarithm of their number. */
const COST_OF_KEY = 3.5;
/** A missing value mostly goes along with some other cause, such as a client that sends no referrer. */
const COST_OF_MISSING = 2;

/**
 * Returns the evidence that a condition needs in order to beat chance, as a log-likelihood ratio. The more values a
 * column has, the likelier it is that one of them looks bad by accident.
 */
export function costOfCondition({ column, operator, code }: Condition): number {
  const isMissing = operator === "=" && code === MISSING;
  const choices = column.key.isQuantity ? 2 * column.distinct : Math.min(column.distinct, 4 * column.values.length);
  return COST_OF_KEY + Math.log(choices) + (isMissing ? COST_OF_MISSING : 0);
}

export const costOf = (description: Description): number =>
  description.reduce((sum, it) => sum + costOfCondition(it), 0);
