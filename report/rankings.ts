// The rows of a table for the chosen days. Rows with the same labels are merged: those of different days, and
// those that differed only in something private.
import { type Field, FIELDS_OF } from "../shared/outputs/report/payload.js";
import type { View } from "./view.js";

/** A figure that the table lacks is null. */
export interface Row extends Record<Field, number | null> {
  readonly labels: readonly (string | null)[];
  count: number;
  /** Percentiles do not add up: that of a merged row is the highest of its parts, an upper bound. */
  isMerged: boolean;
}

export interface MergedTable {
  readonly rows: readonly Row[];
  /** How many rows to list, once they are in order. */
  readonly depth: number;
  /** Set when the table has more rows than the page holds. `total` is unknown when several days were merged. */
  readonly cut: { readonly total: number | undefined } | undefined;
  /** The pipeline met its limit on distinct keys. */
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

export function tableOf(view: View, id: string): MergedTable {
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

function merged(field: Field, a: number | null, b: number | null): number | null {
  if (a === null || b === null) return a ?? b;
  if (field === "first") return Math.min(a, b);
  return field === "last" || field === "p95Ms" || field === "maxMs" ? Math.max(a, b) : a + b;
}
