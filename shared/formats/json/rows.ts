// What the mappings from records to rows share.
import type { Row, TableName } from "../../columns/tables.js";
import { MAX_DURATION_MS } from "../../summary/buckets.js";
import { booleanIn, numberIn, textIn, wholeNumberIn } from "./values.js";

export type TableRow = { [Table in TableName]: { readonly table: Table; readonly row: Row<Table> } }[TableName];

const SEVERITIES = ["verbose", "information", "warning", "error", "critical"];

/** 0 (verbose) to 4 (critical), from a number or a word. */
export function severityIn(value: unknown): number | undefined {
  const word = textIn(value)?.toLowerCase() ?? "";
  const level = SEVERITIES.findIndex((severity) => word.startsWith(severity));
  return level >= 0 ? level : wholeNumberIn(value, 4);
}

export function durationIn(value: unknown, unitsPerMs = 1): number | undefined {
  const ms = (numberIn(value) ?? NaN) / unitsPerMs;
  return ms >= 0 && ms <= MAX_DURATION_MS ? ms : undefined;
}

/** How many items a sampled record stands for. */
export function weightIn(value: unknown): number | undefined {
  const weight = numberIn(value) ?? 0;
  return weight > 0 && weight <= 1e9 ? weight : undefined;
}

export const statusIn = (value: unknown): number | undefined => wholeNumberIn(value, 999);

/** The record's own verdict outranks its status: functions that are not HTTP succeed with status 0. */
export function successIn(flag: unknown, code: unknown, minErrorStatus: number): boolean | undefined {
  const status = statusIn(code);
  return booleanIn(flag) ?? (status === undefined ? undefined : status < minErrorStatus);
}
