// The rows of a ranking for the chosen days. Rows with the same labels are merged: those of different days, and
// those that differed only in something private.
import type { CallsName, CallsRow, EventsName, EventsRow, Ranking, Tables, TextId } from "../payload.js";
import { tablesOf, type View } from "./view.js";

export interface Labelled {
  readonly labels: readonly (string | null)[];
  readonly count: number;
}

export interface Calls extends Labelled {
  readonly errors: number;
  readonly timed: number;
  readonly sumMs: number;
  /** Percentiles do not add up: that of a merged row is the highest of its parts, an upper bound. */
  readonly p95: number | null;
  readonly merged: boolean;
  readonly max: number | null;
}

export interface Events extends Labelled {
  readonly first: number;
  readonly last: number;
}

export interface Ranked<Row> {
  readonly rows: readonly Row[];
  /** How many rows to list, once they are in order. */
  readonly depth: number;
  /** Set when the ranking has more rows than the page holds. `total` is unknown when several days were merged. */
  readonly cut: { readonly total: number | undefined } | undefined;
  /** The pipeline met its limit on distinct keys. */
  readonly partial: boolean;
}

/** How the result file behind each ranking ends. */
const FILES: Record<CallsName | EventsName, RegExp> = {
  uris: /(slowest|busiest)-uris\.csv$/,
  routes: /routes\.csv$/,
  serverFailures: /failing-uris\.csv$/,
  clientFailures: /failing-uris\.csv$/,
  statuses: /statuses\.csv$/,
  operations: /operations\.csv$/,
  dependencies: /dependencies\.csv$/,
  exceptions: /exceptions\.csv$/,
  cities: /cities\.csv$/,
};

const higher = (a: number | null, b: number | null): number | null => (a === null ? b : Math.max(a, b ?? a));

export function callsOf(view: View, name: CallsName): Ranked<Calls> {
  return merge<CallsRow, Calls>(
    view,
    FILES[name],
    (tables) => tables.calls[name],
    ([, count, errors, timed, sumMs, p95, max], labels, other) => ({
      labels,
      count: count + (other?.count ?? 0),
      errors: errors + (other?.errors ?? 0),
      timed: timed + (other?.timed ?? 0),
      sumMs: sumMs + (other?.sumMs ?? 0),
      p95: higher(p95, other?.p95 ?? null),
      merged: other !== undefined,
      max: higher(max, other?.max ?? null),
    }),
  );
}

export function eventsOf(view: View, name: EventsName): Ranked<Events> {
  return merge<EventsRow, Events>(
    view,
    FILES[name],
    (tables) => tables.events[name],
    ([, count, first = 0, last = 0], labels, other) => ({
      labels,
      count: count + (other?.count ?? 0),
      first: Math.min(first * 1000, other?.first ?? Infinity),
      last: Math.max(last * 1000, other?.last ?? -Infinity),
    }),
  );
}

export function textOf({ payload }: View, id: TextId): string | null {
  return id === null ? null : payload.texts[id]!;
}

function merge<Packed extends CallsRow | EventsRow, Row>(
  view: View,
  file: RegExp,
  pick: (tables: Tables) => Ranking<Packed> | undefined,
  add: (row: Packed, labels: (string | null)[], other: Row | undefined) => Row,
): Ranked<Row> {
  const parts = tablesOf(view).flatMap((tables) => pick(tables) ?? []);
  const rows = new Map<string, Row>();
  for (const row of parts.flatMap((part) => part.rows)) {
    const key = row[0].join();
    rows.set(
      key,
      add(
        row,
        row[0].map((id) => textOf(view, id)),
        rows.get(key),
      ),
    );
  }
  const only = parts.length === 1 ? parts[0] : undefined;
  const complete = parts.every((part) => part.rows.length >= part.total);
  return {
    rows: [...rows.values()],
    depth: only && !complete ? only.depth : Infinity,
    cut: complete ? undefined : { total: only?.total },
    partial: tablesOf(view).some((tables) => tables.partial.some((name) => file.test(name))),
  };
}
