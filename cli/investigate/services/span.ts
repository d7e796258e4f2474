// A span: a request or a dependency as a node in the tree of its operation.
import type { SpanRow } from "./read-spans.js";

/** The name of a service whose telemetry has no role. */
export const UNNAMED_ROLE = "(unnamed)";

export interface Span extends SpanRow {
  readonly role: string;
  readonly end: number;
  parent: Span | undefined;
  /** In the order in which they started. */
  readonly children: Span[];
  /**
   * The role of the service that this span calls, if that service has telemetry. It is set even if the request that this
   * call caused is missing from the logs.
   */
  callee: string | undefined;
}

export function toSpan(row: SpanRow): Span {
  const { operationId, id, parentId, isRequest, name, type, start, durationMs, weight, hasFailed, isCounted } = row;
  const [role, end] = [row.role ?? UNNAMED_ROLE, start + (durationMs ?? 0)];
  // Old SDKs record no target, and then the type is all that is known of it.
  const target = row.target ?? type;
  // The fields are listed, since spreading the row would make each of so many objects larger and slower.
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

export const hasInProcessType = ({ type }: Span): boolean => type !== null && /^(inproc|internal)\b/i.test(type);

/** Whether a dependency's type is one of those with which services call each other. */
export const hasRemoteType = ({ type }: Span): boolean => type !== null && /^(http|grpc|rpc|ajax|fetch)/i.test(type);

/** Whether a span is work within its own service, as opposed to a request or a call to something else. */
export function isInProcess(span: Span): boolean {
  if (span.isRequest || span.callee !== undefined) return false;
  return span.target === null || span.children.length > 0 || hasInProcessType(span);
}

/** Returns the first label of a call's target: `stock` for `stock.internal:8080`. */
export const hostOf = ({ target }: Span): string => target?.split(/[.:\s|]/)[0] ?? "";

export function attach(span: Span, parent: Span): void {
  span.parent = parent;
  parent.children.push(span);
}

/** Whether a span is `ancestor` or lies below it. Attaching `ancestor` to such a span would make a cycle. */
export function isWithin(span: Span, ancestor: Span): boolean {
  for (let at: Span | undefined = span; at; at = at.parent) if (at === ancestor) return true;
  return false;
}
