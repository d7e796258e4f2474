// Turns trees of spans into traces, each of which stands for one user request in one period of the scope.
import type { Period } from "../../times.js";
import { linkSpans } from "./links.js";
import { isInProcess, type Span, UNNAMED_ROLE } from "./span.js";
import type { SpanRow } from "./read-spans.js";

export interface Trace {
  readonly root: Span;
  /** All its spans, each parent before its children. */
  readonly spans: readonly Span[];
  /** 0 for the window, and from 1 on the index of a period of the baseline. */
  readonly period: number;
  /** How many user requests it stands for. */
  readonly weight: number;
  /** What the user asked for. Traces are compared only with those of the same route, so a shift of mix is no change. */
  readonly route: string;
}

/** Returns the traces that start in one of the periods, of which the first is the window. */
export function buildTraces(rows: readonly SpanRow[], periods: readonly Period[]): Trace[] {
  return linkSpans(rows).flatMap((root) => {
    const period = periods.findIndex(({ from, to }) => from <= root.start && root.start < to);
    if (period < 0 || !(root.weight > 0)) return [];
    const spans = [root];
    for (const span of spans) spans.push(...span.children);
    return { root, spans, period, weight: root.weight, route: `${root.role}\0${root.name}` };
  });
}

/** Returns the services that a user request passed through to reach a span, the front first and the span's own last. */
export function listPath(span: Span): string[] {
  const path: string[] = [];
  for (let at: Span | undefined = span; at; at = at.parent) {
    // A browser's calls have no role, and the browser is no service.
    const isBrowser = at !== span && !at.isRequest && at.role === UNNAMED_ROLE;
    if (!isBrowser && path.at(-1) !== at.role) path.push(at.role);
  }
  return path.reverse();
}

/** Returns the steps that a span took in its own service: its children, and those of its in-process spans. */
export function listSteps(span: Span): Span[] {
  const steps = [...span.children];
  for (const step of steps) if (isInProcess(step)) steps.push(...step.children);
  return steps;
}

/** Returns the calls that a span made, directly or from in-process spans, in the order in which they started. */
export function listCalls(span: Span): Span[] {
  return listSteps(span)
    .filter((step) => !isInProcess(step))
    .sort((a, b) => a.start - b.start);
}

/** Returns the service or target that a call goes to. A request stands for its own call where that was not recorded. */
export const destinationOf = (call: Span): string => (call.isRequest ? call.role : (call.callee ?? call.target ?? ""));

/** Whether a call failed, by its own account or by that of the request that it caused. */
export const hasCallFailed = (call: Span): boolean =>
  call.hasFailed || (!call.isRequest && call.children.some((child) => child.isRequest && child.hasFailed));
