// Splits the duration of a trace into the parts that each service, each network hop and each target took by itself.
import { isInProcess, type Span } from "./span.js";
import { findPlace, keyOfPlace, type Place } from "./suspects.js";
import { listCalls, type Trace } from "./traces.js";

/** The time that one span took by itself. */
export interface Timing {
  readonly trace: Trace;
  readonly span: Span;
  /** The name of the span, and for a call also that of the request which made it. */
  readonly kind: string;
  readonly ms: number;
}

/** All the timings of one service's own work, of one service's calls to one target, or of the hop between two services. */
export interface Part {
  readonly place: Place;
  /**
   * The calling service, if this part is a hop, and otherwise undefined. A hop is the time between two services: a
   * call's duration minus the duration of the request that it caused.
   */
  readonly caller: string | undefined;
  readonly timings: Timing[];
}

export function splitIntoParts(traces: readonly Trace[]): Part[] {
  const parts = new Map<string, Part>();
  for (const trace of traces) {
    for (const span of trace.spans) {
      if (span.durationMs === null || isInProcess(span)) continue;
      const place = findPlace(span);
      const caller = span.callee === undefined || place.isUnanswered ? undefined : span.role;
      const key = `${keyOfPlace(place)}\0${caller ?? ""}`;
      if (!parts.has(key)) parts.set(key, { place, caller, timings: [] });
      const kind = span.isRequest ? span.name : `${findRequest(span)?.name ?? ""}\0${span.name}`;
      parts.get(key)!.timings.push({ trace, span, kind, ms: measureOwnTime(span) });
    }
  }
  return [...parts.values()];
}

/** Returns the request in whose course a call was made. */
function findRequest(call: Span): Span | undefined {
  let span = call.parent;
  while (span && isInProcess(span)) span = span.parent;
  return span?.isRequest ? span : undefined;
}

/** Returns a span's duration less the time in which any of its calls was running. In-process spans are its own work. */
function measureOwnTime(span: Span): number {
  const duration = span.durationMs ?? 0;
  // The request that a call caused was timed by another machine's clock, so only its duration can be trusted.
  const answer = span.isRequest ? undefined : span.children.find((child) => child.isRequest);
  const start = answer?.start ?? span.start;
  let [covered, reached] = [0, start];
  for (const call of listCalls(span)) {
    const end = Math.min(call.end, start + duration);
    covered += Math.max(0, end - Math.max(call.start, reached));
    reached = Math.max(reached, end);
  }
  return Math.max(0, duration - covered);
}
