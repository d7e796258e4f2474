// Learns which service answers each kind of call. That tells a call to a service whose request is missing, because it
// was sampled out or the service was down, from a call to something that has no telemetry, such as a database.
import { groupBy } from "../../../shared/base/collections.js";
import { maxBy } from "../../../shared/findings/statistics.js";
import { hasInProcessType, hasRemoteType, hostOf, type Span } from "./span.js";

/** A kind of call that succeeded this often and was never answered is not taken for the others to its target. */
const MIN_UNANSWERED_CALLS = 3;

/** Sets the `callee` of each call. A call without a request goes to the service that answers others like it. */
export function assignCallees(spans: readonly Span[]): void {
  const roles = new Set(spans.filter((span) => span.isRequest).map((span) => span.role));
  const calls = spans.filter((span) => !span.isRequest);
  for (const call of calls) {
    // An in-process span counts as a call only if causing one request is all that it did.
    const mayBeCall = !hasInProcessType(call) || call.children.length === 1;
    call.callee = mayBeCall ? call.children.find((child) => child.isRequest)?.role : undefined;
  }
  for (const ofTarget of groupBy(calls, ({ type, target }) => `${type}\0${target}`).values()) {
    const example = ofTarget[0]!;
    if (hasInProcessType(example)) continue;
    const answering = new Set(ofTarget.flatMap(({ callee }) => callee ?? []));
    const soleCallee = example.target !== example.type && answering.size === 1 ? [...answering][0] : undefined;
    const namedCallee = hasRemoteType(example) && roles.has(hostOf(example)) ? hostOf(example) : undefined;
    for (const ofKind of groupBy(ofTarget, ({ role, name }) => `${role}\0${name}`).values()) {
      const answered = groupBy(
        ofKind.flatMap(({ callee }) => callee ?? []),
        (callee) => callee,
      );
      const isRare = ofKind.filter((call) => !call.hasFailed).length < MIN_UNANSWERED_CALLS;
      const guess = namedCallee ?? (isRare ? soleCallee : undefined);
      const callee =
        maxBy(answered, ([, group]) => group.length)?.[0] ?? (guess === ofKind[0]!.role ? undefined : guess);
      for (const call of ofKind) if (call.children.length === 0) call.callee = callee;
    }
  }
}
