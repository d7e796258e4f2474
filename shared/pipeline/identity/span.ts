// When a log begins and ends, with its few stray rows left out: a long request, or a clock that was wrong.
import { MINUTE_MS } from "../../base/calendar.js";
import type { Edges, Log, Span } from "../state/log.js";

const KEPT = 8;
/** A row is stray if it lies further out than so many of the usual gaps between rows. */
const STRAY_GAPS = 20;

export const noEdges = (): Edges => ({ rows: 0, earliest: [], latest: [] });

export function addTimes(edges: Edges, times: ArrayLike<number>, count: number): void {
  const { earliest, latest } = edges;
  edges.rows += count;
  // From both ends, so that in a sorted batch only the first few rows pass either test.
  for (let row = 0; row < count; row++) {
    const early = times[row]!;
    const late = times[count - 1 - row]!;
    if (earliest.length < KEPT || early < earliest[KEPT - 1]!) insert(earliest, early, 1);
    if (latest.length < KEPT || late > latest[KEPT - 1]!) insert(latest, late, -1);
  }
}

function insert(outermost: number[], time: number, direction: number): void {
  let at = Math.min(outermost.length, KEPT - 1);
  for (; at > 0 && direction * (outermost[at - 1]! - time) > 0; at--) outermost[at] = outermost[at - 1]!;
  outermost[at] = time;
}

/** Nothing if there are no rows. */
export function spanOf(parts: readonly Edges[]): Span | undefined {
  const rows = parts.reduce((sum, part) => sum + part.rows, 0);
  if (rows === 0) return undefined;
  const earliest = parts.flatMap((part) => part.earliest).sort((a, b) => a - b);
  const latest = parts.flatMap((part) => part.latest).sort((a, b) => b - a);
  const inward = Math.min(KEPT - 1, Math.floor(rows / 4));
  const [coreFrom, coreTo] = [earliest[inward]!, latest[inward]!];
  const reach = Math.max(MINUTE_MS, (STRAY_GAPS * (coreTo - coreFrom)) / rows);
  return {
    from: earliest.find((time) => time >= coreFrom - reach)!,
    to: latest.find((time) => time <= coreTo + reach)!,
  };
}

/** With the stray rows. */
export function extentOf({ segments, span }: Log): Span {
  const edges = segments.flatMap((segment) => segment.edges ?? []);
  return {
    from: edges.reduce((from, { earliest }) => Math.min(from, ...earliest), span!.from),
    to: edges.reduce((to, { latest }) => Math.max(to, ...latest), span!.to),
  };
}
