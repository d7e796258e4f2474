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

export const listRows = (count: number): Rows => Int32Array.from({ length: count }, (_, row) => row);

export function meetsCondition({ column, operator, code }: Condition, row: number): boolean {
  const own = column.codes[row]!;
  if (operator === "=") return own === code;
  return operator === ">=" ? own >= code : own > MISSING && own < code;
}

export function selectRows(rows: Rows, description: Description): Rows {
  return description.reduce((left, condition) => left.filter((row) => meetsCondition(condition, row)), rows);
}

/** Returns the rows that match none of the descriptions. */
export function excludeRows(rows: Rows, ...descriptions: Description[]): Rows {
  return rows.filter((row) => !descriptions.some((description) => description.every((it) => meetsCondition(it, row))));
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
