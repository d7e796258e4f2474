// Learns which failed calls make their callers fail, and which are swallowed, as those to a cache often are.
import { groupBy } from "../../../shared/base/collections.js";
import type { Span } from "./span.js";
import { destinationOf, hasCallFailed, listCalls, type Trace } from "./traces.js";

/** How often callers fail is taken from at least this many of them. */
const MIN_CALLERS = 5;
/** A kind of call passes its failures on if its callers fail this many times as often when it does, beyond chance. */
const MIN_RISK_RATIO = 2;
const MIN_STANDARD_ERRORS = 3;
/** Where that does not tell, it passes them on if this share of its callers fail with it, now and in the baseline. */
const MIN_SHARE_PASSED_ON = 0.5;

/**
 * Returns one call for each destination that a span called, directly or from in-process spans: the last that failed and
 * was not made good by a retry, or else the last of all.
 */
export function listLastCalls(span: Span): Map<string, Span> {
  const byDestination = groupBy(listCalls(span), (call) => `${span.role}\0${destinationOf(call)}`);
  const chooseCall = (group: Span[]): Span => {
    // A call that started before another ended ran beside it, and is no retry.
    const isRetried = (call: Span): boolean =>
      group.some((later) => later.name === call.name && later.start >= Math.floor(call.end) && !hasCallFailed(later));
    return group.findLast((call) => hasCallFailed(call) && !isRetried(call)) ?? group.at(-1)!;
  };
  return new Map([...byDestination].map(([destination, group]) => [destination, chooseCall(group)]));
}

/** Some requests that made one kind of call. */
class Callers {
  records = 0;
  #weight = 0;
  #failedWeight = 0;

  add(request: Span, weight: number): void {
    this.records++;
    this.#weight += weight;
    if (request.hasFailed) this.#failedWeight += weight;
  }

  get failedShare(): number {
    return this.#weight > 0 ? this.#failedWeight / this.#weight : 0;
  }
}

/** The callers of one destination: of the calls that failed and that succeeded in the window, and that failed before. */
type Tally = Record<"ofFailed" | "ofSucceeded" | "ofFailedBefore", Callers>;

/**
 * Returns, for each destination as `listLastCalls` names it, the share of its failures that its callers pass on by
 * failing themselves. It is 0 where the failures are swallowed.
 */
export function learnWhichFailuresSpread(traces: readonly Trace[]): Map<string, number> {
  const tallies = new Map<string, Tally>();
  for (const { spans, period, weight } of traces) {
    for (const request of spans.filter((span) => span.isRequest)) {
      for (const [destination, call] of listLastCalls(request)) {
        if (!tallies.has(destination)) {
          tallies.set(destination, {
            ofFailed: new Callers(),
            ofSucceeded: new Callers(),
            ofFailedBefore: new Callers(),
          });
        }
        const { ofFailed, ofSucceeded, ofFailedBefore } = tallies.get(destination)!;
        if (hasCallFailed(call)) (period === 0 ? ofFailed : ofFailedBefore).add(request, weight);
        else if (period === 0) ofSucceeded.add(request, weight);
      }
    }
  }
  return new Map([...tallies].map(([destination, tally]) => [destination, measureSharePassedOn(tally)]));
}

function measureSharePassedOn({ ofFailed, ofSucceeded, ofFailedBefore }: Tally): number {
  const share = (ofFailed.records > 0 ? ofFailed : ofFailedBefore).failedShare;
  const otherwise = ofSucceeded.failedShare;
  if (ofFailed.records > 0 && ofSucceeded.records >= MIN_CALLERS && share >= MIN_RISK_RATIO * otherwise) {
    const pooled =
      (share * ofFailed.records + otherwise * ofSucceeded.records) / (ofFailed.records + ofSucceeded.records);
    const standardError = Math.sqrt(pooled * (1 - pooled) * (1 / ofFailed.records + 1 / ofSucceeded.records));
    if (share - otherwise >= MIN_STANDARD_ERRORS * standardError) return share;
  }
  const wasSwallowed = ofFailedBefore.records >= MIN_CALLERS && ofFailedBefore.failedShare < MIN_SHARE_PASSED_ON;
  return share >= MIN_SHARE_PASSED_ON && !wasSwallowed ? share : 0;
}
