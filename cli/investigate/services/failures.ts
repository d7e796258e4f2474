// Finds the services in which the window's extra failures begin. Each failed user request is followed down its failed
// calls to the deepest one, and the places where these trails end are compared with the baseline.
import { groupBy } from "../../../shared/base/collections.js";
import { maxBy } from "../../../shared/findings/statistics.js";
import { withoutSecrets } from "../../../shared/rows/scrub/secrets.js";
import { formatShare } from "../wording.js";
import type { Span } from "./span.js";
import { learnWhichFailuresSpread, listLastCalls } from "./propagation.js";
import { compareWithBaseline, isInWindow, judgeShare, MIN_HITS, requiredEvidence, weightedMean } from "./shifts.js";
import { findPlace, findUsualPath, keyOfPlace, nameCalls, type Place, type Suspect } from "./suspects.js";
import { hasCallFailed, type Trace } from "./traces.js";

/** Only this many places are tested, those with the most failures. */
const MAX_PLACES = 30;

/**
 * Returns the places where more failures begin than usual. Failures that reach the user come first. Those that stay
 * inside, such as a queue consumer's, are looked at only if the others show nothing.
 */
export function findFailureSuspects(traces: readonly Trace[]): Suspect[] {
  const passesOn = learnWhichFailuresSpread(traces);
  const starts = new Map(traces.map((trace) => [trace, listTopmostFailures(trace.root)]));
  const followAll = (isIncluded: (start: Span) => boolean): Blame[] =>
    [...starts].flatMap(([trace, spans]) =>
      spans.filter(isIncluded).map((start) => {
        const span = findDeepestFailure(start, passesOn);
        return { trace, span, place: findPlace(span) };
      }),
    );
  const suspects = judgePlaces(traces, followAll(reachesUser), "failed");
  return suspects.length > 0
    ? suspects
    : judgePlaces(
        traces,
        followAll(() => true),
        "had a failure",
      );
}

/** A failure in a trace, and the span and place where it began. */
interface Blame {
  readonly trace: Trace;
  readonly span: Span;
  readonly place: Place;
}

/** Returns the failures that the measure counts, except those below another. */
function listTopmostFailures(root: Span): Span[] {
  const reached = [root];
  for (const span of reached) if (!span.isCounted) reached.push(...span.children);
  return reached.filter((span) => span.isCounted);
}

/** Whether every request above a failed span failed too. */
function reachesUser(span: Span): boolean {
  for (let at = span.parent; at; at = at.parent) if (at.isRequest && !at.hasFailed) return false;
  return true;
}

/** Follows a failure down, at each step into the failed call that is likeliest to have been passed on. */
function findDeepestFailure(start: Span, passesOn: ReadonlyMap<string, number>): Span {
  for (let span = start; ;) {
    let next = span.isRequest ? undefined : span.children.find((child) => child.isRequest && child.hasFailed);
    if (!next) {
      const shareOf = (destination: string): number => passesOn.get(destination) ?? 1;
      const failed = [...listLastCalls(span)].filter(
        ([destination, call]) => hasCallFailed(call) && shareOf(destination) > 0,
      );
      next = maxBy(
        failed.sort(([, a], [, b]) => b.end - a.end),
        ([destination]) => shareOf(destination),
      )?.[1];
    }
    if (!next) return span;
    span = next;
  }
}

/** Returns the places at which a larger share of the user requests fails than in the baseline. */
function judgePlaces(traces: readonly Trace[], blames: readonly Blame[], outcome: string): Suspect[] {
  const measure = (some: readonly Blame[]): { evidence: number; observed: number; expected: number } => {
    const blamed = new Set(some.map(({ trace }) => trace));
    const comparisons = compareWithBaseline(
      traces.map((trace) => ({ trace, kind: "", value: Number(blamed.has(trace)) })),
    );
    const window = comparisons.filter(isInWindow);
    return {
      evidence: judgeShare(comparisons).evidence,
      observed: weightedMean(window, (it) => it.observed),
      expected: weightedMean(window, (it) => it.expected),
    };
  };
  const places = [...groupBy(blames, ({ place }) => keyOfPlace(place)).values()]
    .map((all) => ({ all, inWindow: all.filter(isInWindow) }))
    .filter(({ inWindow }) => inWindow.length >= MIN_HITS)
    .sort((a, b) => b.inWindow.length - a.inWindow.length)
    .slice(0, MAX_PLACES)
    .map(({ all, inWindow }) => ({ inWindow, ...measure(all) }));
  const risen = places.filter(({ evidence }) => evidence >= requiredEvidence(places.length));
  if (risen.length === 0) return [];

  const overall = measure(blames);
  const totalRise = Math.max(
    overall.observed - overall.expected,
    risen.reduce((sum, it) => sum + it.observed - it.expected, 0),
  );
  return risen.map(({ inWindow, observed, expected }) => {
    const { place } = inWindow[0]!;
    const explained = (observed - expected) / totalRise;
    const figures = `${formatShare(observed)} of user requests ${outcome} there, against ${formatShare(expected)}`;
    const path = findUsualPath(
      inWindow.map(({ span }) => span),
      place.role,
    );
    return { ...place, score: explained, explained, path, finding: `${describePlace(place)}: ${figures}` };
  });
}

function describePlace({ role, target, isUnanswered }: Place): string {
  if (target !== null) return `${nameCalls(role, target)} are where the failures begin`;
  if (isUnanswered) return `Calls to ${withoutSecrets(role)} failed, and it recorded no request for them`;
  return `The failures begin in ${withoutSecrets(role)}`;
}
