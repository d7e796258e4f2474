// Links each span to its parent by their ids. repairs.ts makes up for the links that the ids do not give.
import { groupBy } from "../../../shared/base/collections.js";
import { assignCallees } from "./callees.js";
import { adoptOrphans, listCallers, moveRequestsUnderCalls } from "./repairs.js";
import { attach, isWithin, type Span, toSpan } from "./span.js";
import type { SpanRow } from "./read-spans.js";

/** Joins the rows into trees, and returns their roots. The rows are ordered by operation and then by time. */
export function linkSpans(rows: readonly SpanRow[]): Span[] {
  const operations = [...groupBy(rows, (row) => row.operationId).values()].map(linkByIds);
  const spans = operations.flat();
  assignCallees(spans);
  const callers = listCallers(spans);
  for (const operation of operations) adoptOrphans(operation, callers);
  for (const operation of operations) moveRequestsUnderCalls(operation);
  // The repairs may have shown which service answers further kinds of call.
  assignCallees(spans);
  for (const { children } of spans) children.sort((a, b) => a.start - b.start);
  return spans.filter((span) => !span.parent);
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
