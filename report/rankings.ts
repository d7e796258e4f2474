// Decodes the rows of one of the report's tables for the chosen days and site. Rows with equal labels are merged: those
// of different days, and those whose labels became equal when private values were removed.
import { type Field, FIELDS_OF } from "../shared/outputs/report/payload.js";
import type { View } from "./view.js";

/** One decoded row. A figure that its table does not have is null. */
export interface Row extends Record<Field, number | null> {
  readonly labels: readonly (string | null)[];
  count: number;
  /** True if the row was merged from several. Its p95 is then the highest of theirs, which is an upper bound. */
  isMerged: boolean;
}

/** A table's rows for the chosen days, unsorted. */
export interface MergedTable {
  readonly rows: readonly Row[];
  /** How many rows to list after sorting. Beyond that, rows of the ranking may be missing. */
  readonly depth: number;
  /** Set when the table has more rows than the page holds. `total` is unknown when several days were merged. */
  readonly cut: { readonly total: number | undefined } | undefined;
  /** True if rows are missing because the logs had more distinct keys than the limit. */
  readonly partial: boolean;
}

const NO_FIGURES = {
  errors: null,
  serverErrors: null,
  timed: null,
  sumMs: null,
  p95Ms: null,
  maxMs: null,
  first: null,
  last: null,
};

/** Merges the table with the given id over the chosen days. */
export function mergeTable(view: View, id: string): MergedTable {
  const { kind, figures, files } = view.payload.layouts.find((layout) => layout.id === id)!;
  const held = view[kind].tables.filter((tables) => tables !== undefined);
  const parts = held.flatMap(({ tables }) => tables[id] ?? []);
  const fields = figures.flatMap((name) => FIELDS_OF[name]);
  const rows = new Map<string, Row>();
  for (const [labels, count, ...values] of parts.flatMap((part) => part.rows)) {
    const key = JSON.stringify(labels);
    const known = rows.get(key);
    const row = known ?? { labels, count: 0, isMerged: false, ...NO_FIGURES };
    row.count += count;
    row.isMerged = known !== undefined;
    fields.forEach((field, index) => (row[field] = merged(field, row[field], values[index] ?? null)));
    rows.set(key, row);
  }
  const isAllHeld = held.length === view[kind].tables.length;
  const only = isAllHeld && parts.length === 1 ? parts[0] : undefined;
  const complete = isAllHeld && parts.every((part) => part.rows.length >= part.total);
  return {
    rows: [...rows.values()],
    depth: only && !complete ? only.depth : Infinity,
    cut: complete ? undefined : { total: only?.total },
    partial: held.some(({ partial }) => partial.some((name) => files.includes(name))),
  };
}

/** Combines one figure of two rows: by minimum or maximum for times and percentiles, and otherwise by adding. */
function merged(field: Field, a: number | null, b: number | null): number | null {
  if (a === null || b === null) return a ?? b;
  if (field === "first") return Math.min(a, b);
  return field === "last" || field === "p95Ms" || field === "maxMs" ? Math.max(a, b) : a + b;
}
