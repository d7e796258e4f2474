// Repairs the tree of an operation by the times of its spans, where rows are missing or the ids skip a level.
import { maxBy } from "../../../shared/findings/statistics.js";
import { attach, hasRemoteType, isWithin, type Span } from "./span.js";

/** How far the clocks of two machines may differ when one span is taken to lie within another. */
const CLOCK_SKEW_MS = 50;
/** Looking for the likely parents in one operation is given up beyond this many comparisons. */
const MAX_COMPARISONS = 250_000;

const encloses = (outer: Span, inner: Span): boolean =>
  outer.start - CLOCK_SKEW_MS <= inner.start &&
  inner.end <= outer.end + CLOCK_SKEW_MS &&
  (outer.durationMs ?? 0) >= (inner.durationMs ?? 0);

/** Returns the span whose start and end are nearest to those of another. */
const findClosest = (spans: readonly Span[], to: Span): Span | undefined =>
  maxBy(spans, ({ start, end }) => -Math.abs(start - to.start) - Math.abs(end - to.end));

/** Returns the roles that were seen to call each role. */
export function listCallers(spans: readonly Span[]): Map<string, Set<string>> {
  const callers = new Map<string, Set<string>>();
  for (const { isRequest, role, parent } of spans) {
    if (isRequest && parent) callers.set(role, (callers.get(role) ?? new Set<string>()).add(parent.role));
  }
  return callers;
}

/**
 * Attaches the spans of one operation whose parent is missing to the closest span that was running at the time and
 * could have led to them: an unanswered call to their service, or else a request of their service or of its caller.
 */
export function adoptOrphans(operation: readonly Span[], callers: ReadonlyMap<string, ReadonlySet<string>>): void {
  const orphans = operation.filter((span) => !span.parent && span.parentId !== null);
  if (orphans.length * operation.length > MAX_COMPARISONS) return;
  for (const orphan of orphans) {
    const running = operation.filter((span) => encloses(span, orphan) && !isWithin(span, orphan));
    const calls = running.filter(
      ({ callee, children }) => callee === orphan.role && !children.some((child) => child.isRequest),
    );
    const requests = running.filter(({ isRequest, role }) => {
      if (!isRequest) return false;
      if (!orphan.isRequest) return role === orphan.role;
      return role !== orphan.role && (callers.get(orphan.role)?.has(role) ?? true);
    });
    const parent = findClosest(calls.length > 0 ? calls : requests, orphan);
    if (parent) attach(orphan, parent);
  }
}

/** Moves each request whose parent is the caller's request under the call that caused it, if that was recorded too. */
export function moveRequestsUnderCalls(operation: readonly Span[]): void {
  const requests = operation.filter(({ isRequest, parent }) => isRequest && parent?.isRequest);
  if (requests.length * operation.length > MAX_COMPARISONS) return;
  for (const request of requests) {
    const caller = request.parent!;
    const unanswered = operation.filter(
      (span) =>
        !span.isRequest &&
        span.role === caller.role &&
        span.children.length === 0 &&
        encloses(span, request) &&
        isWithin(span, caller),
    );
    const named = unanswered.filter(
      (call) => call.callee === request.role || (hasRemoteType(call) && call.target!.includes(request.role)),
    );
    const unnamed = unanswered.filter((call) => call.callee === undefined && hasRemoteType(call));
    const call = findClosest(named.length > 0 ? named : unnamed, request);
    if (!call) continue;
    caller.children.splice(caller.children.indexOf(request), 1);
    attach(request, call);
  }
}
