// Links each span to its parent by their ids, and learns from those links which service answers each kind of call.
// Where a part of a trace is missing, the spans below it are attached to the span that most likely led to them.
import { groupBy } from "../../../shared/base/collections.js";
import { maxBy } from "../../../shared/findings/statistics.js";
import type { SpanRow } from "./spans.js";

/** The name of a service whose telemetry has no role. */
export const UNNAMED_ROLE = "(unnamed)";
/** How far the clocks of two machines may differ when one span is taken to lie within another. */
const CLOCK_SKEW_MS = 50;
/** Looking for the likely parents in one operation is given up beyond this many comparisons. */
const MAX_COMPARISONS = 250_000;
/** A kind of call that was made this often and never answered leads to no service, whatever its target is. */
const MIN_UNANSWERED_CALLS = 20;
const IN_PROCESS_TYPE = /^(inproc|internal)\b/i;

export interface Span extends SpanRow {
  readonly role: string;
  readonly end: number;
  parent: Span | undefined;
  /** In the order in which they started. */
  readonly children: Span[];
  /** For a call to a service that has telemetry, that service's role, even if this call's request is missing. */
  callee: string | undefined;
}

/** Joins the rows into trees, and returns their roots. The rows are ordered by operation and then by time. */
export function linkSpans(rows: readonly SpanRow[]): Span[] {
  const operations = [...groupBy(rows, (row) => row.operationId).values()].map(linkByIds);
  const spans = operations.flat();
  assignCallees(spans);
  const callers = listCallers(spans);
  for (const operation of operations) adoptOrphans(operation, callers);
  for (const { children } of spans) children.sort((a, b) => a.start - b.start);
  return spans.filter((span) => !span.parent);
}

/** Whether a span is work within its own service, as opposed to a request or a call to something else. */
export function isInProcess(span: Span): boolean {
  if (span.isRequest || span.callee !== undefined) return false;
  return (
    span.target === null ||
    span.target === span.role ||
    IN_PROCESS_TYPE.test(span.type ?? "") ||
    span.children.length > 0
  );
}

/** Returns an id in the form in which ids are compared. SDKs write a W3C id both as `span` and as `|operation.span.`. */
function normalizeId(id: string, operationId: string): string {
  if (!id.startsWith("|")) return id;
  const bare = id.slice(1, id.endsWith(".") ? -1 : undefined);
  return bare.startsWith(`${operationId}.`) ? bare.slice(operationId.length + 1) : bare;
}

/** Returns the ids that a legacy id extends, the nearest first: `|a.1.b_2.` extends `|a.1.b_`, `|a.1.` and `|a.`. */
function listAncestorIds(id: string): string[] {
  if (!id.startsWith("|")) return [];
  return [...id.slice(0, -1).matchAll(/[._]/g)].map(({ index }) => id.slice(0, index + 1)).reverse();
}

/** Makes spans of one operation's rows, and links those whose parent is there. A row that was exported twice counts once. */
function linkByIds(rows: readonly SpanRow[]): Span[] {
  const { operationId } = rows[0]!;
  const requests = new Map<string, Span>();
  const dependencies = new Map<string, Span>();
  const spans: Span[] = [];
  for (const row of rows) {
    const byId = row.isRequest ? requests : dependencies;
    const id = row.id === null ? undefined : normalizeId(row.id, operationId);
    const namesake = id === undefined ? undefined : byId.get(id);
    if (namesake?.start === row.start && namesake.name === row.name) continue;
    const span = toSpan(row);
    if (id !== undefined && !namesake) byId.set(id, span);
    spans.push(span);
  }
  for (const span of spans) {
    const [likelier, other] = span.isRequest ? [dependencies, requests] : [requests, dependencies];
    const find = (id: string | null, byId: Map<string, Span>): Span | undefined => {
      const found = id === null ? undefined : byId.get(normalizeId(id, operationId));
      return found && !isWithin(found, span) ? found : undefined;
    };
    // Some tracers give a call and the request that it causes the same id.
    let parent = span.isRequest ? find(span.id, dependencies) : undefined;
    if (parent?.role === span.role) parent = undefined;
    parent ??= find(span.parentId, likelier) ?? find(span.parentId, other);
    for (const id of parent ? [] : listAncestorIds(span.id ?? "")) {
      const ancestor = find(id, likelier) ?? find(id, other);
      // A call belongs to a request of its own service, so an ancestor in another service is left to `adoptOrphans`.
      if (span.isRequest || ancestor?.role === span.role) parent ??= ancestor;
    }
    if (parent) attach(span, parent);
  }
  return spans;
}

function toSpan(row: SpanRow): Span {
  const { operationId, id, parentId, isRequest, name, type, target, start, durationMs, weight, hasFailed, isCounted } =
    row;
  const [role, end] = [row.role ?? UNNAMED_ROLE, start + (durationMs ?? 0)];
  return {
    operationId,
    id,
    parentId,
    isRequest,
    role,
    name,
    type,
    target,
    start,
    end,
    durationMs,
    weight,
    hasFailed,
    isCounted,
    parent: undefined,
    children: [],
    callee: undefined,
  };
}

function attach(span: Span, parent: Span): void {
  span.parent = parent;
  parent.children.push(span);
}

/** Whether a span is `ancestor` or lies below it. Attaching `ancestor` to such a span would make a cycle. */
function isWithin(span: Span, ancestor: Span): boolean {
  for (let at: Span | undefined = span; at; at = at.parent) if (at === ancestor) return true;
  return false;
}

/** Sets the `callee` of each call. A call without a request goes to the service that answers others like it. */
function assignCallees(spans: readonly Span[]): void {
  const roles = new Set(spans.filter((span) => span.isRequest).map((span) => span.role));
  const calls = spans.filter((span) => !span.isRequest);
  for (const call of calls) {
    // An in-process span can be the parent of a request whose own call was not recorded.
    if (!IN_PROCESS_TYPE.test(call.type ?? "")) call.callee = call.children.find((child) => child.isRequest)?.role;
  }
  for (const ofTarget of groupBy(calls, ({ type, target }) => `${type}\0${target}`).values()) {
    const { target, type } = ofTarget[0]!;
    if (IN_PROCESS_TYPE.test(type ?? "")) continue;
    const answering = new Set(ofTarget.flatMap(({ callee }) => callee ?? []));
    const soleCallee = target !== null && answering.size === 1 ? [...answering][0] : undefined;
    const host = target?.split(/[.:\s|]/)[0] ?? "";
    const namedCallee = roles.has(host) && /^(http|grpc)/i.test(type ?? "") ? host : undefined;
    for (const ofKind of groupBy(ofTarget, ({ role, name }) => `${role}\0${name}`).values()) {
      const answered = groupBy(
        ofKind.filter(({ callee }) => callee !== undefined),
        ({ callee }) => callee,
      );
      const isNeverAnswered = ofKind.filter((call) => !call.hasFailed).length >= MIN_UNANSWERED_CALLS;
      const usualCallee = maxBy(answered, ([, group]) => group.length)?.[0];
      const callee = usualCallee ?? (isNeverAnswered ? undefined : (soleCallee ?? namedCallee));
      for (const call of ofKind) {
        if (call.children.length === 0 && (usualCallee !== undefined || callee !== call.role)) call.callee = callee;
      }
    }
  }
}

/** Returns the roles that were seen to call each role. */
function listCallers(spans: readonly Span[]): Map<string, Set<string>> {
  const callers = new Map<string, Set<string>>();
  for (const { isRequest, role, parent } of spans) {
    if (isRequest && parent) callers.set(role, (callers.get(role) ?? new Set<string>()).add(parent.role));
  }
  return callers;
}

/**
 * Attaches the spans of one operation whose parent is missing to the shortest span that was running at the time and
 * could have led to them: an unanswered call to their service, or else a request of their service or of its caller.
 */
function adoptOrphans(operation: readonly Span[], callers: ReadonlyMap<string, ReadonlySet<string>>): void {
  const orphans = operation.filter((span) => !span.parent && span.parentId !== null);
  if (orphans.length * operation.length > MAX_COMPARISONS) return;
  for (const orphan of orphans) {
    const running = operation.filter(
      (span) =>
        span.start - CLOCK_SKEW_MS <= orphan.start &&
        orphan.end <= span.end + CLOCK_SKEW_MS &&
        (span.durationMs ?? 0) >= (orphan.durationMs ?? 0) &&
        !isWithin(span, orphan),
    );
    const calls = running.filter(
      ({ callee, children }) => callee === orphan.role && !children.some((child) => child.isRequest),
    );
    const requests = running.filter(({ isRequest, role }) => {
      if (!isRequest) return false;
      if (!orphan.isRequest) return role === orphan.role;
      return role !== orphan.role && (callers.get(orphan.role)?.has(role) ?? true);
    });
    const parent = maxBy(calls.length > 0 ? calls : requests, (span) => span.start - span.end);
    if (parent) attach(orphan, parent);
  }
}
