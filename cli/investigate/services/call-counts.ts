// Finds the services whose requests took other steps in the window than they usually do: those that left calls out, as
// a service does that returns early, and those that made many more, as one does that queries in a loop.
import { groupBy } from "../../../shared/base/collections.js";
import { maxBy, sumOf } from "../../../shared/findings/statistics.js";
import { withoutSecrets } from "../../../shared/rows/scrub/secrets.js";
import { formatAmount, formatShare } from "../wording.js";
import type { Delay } from "./delays.js";
import { isInProcess, type Span } from "./span.js";
import {
  type Comparison,
  compareWithBaseline,
  isInWindow,
  judgeMean,
  judgeShare,
  MIN_EVIDENCE,
  MIN_TRACES,
  requiredEvidence,
  weightedMean,
  weightedSum,
} from "./shifts.js";
import { findPlace, findUsualPath, keyOfPlace } from "./suspects.js";
import { destinationOf, hasCallFailed, listCalls, listSteps, type Trace } from "./traces.js";

/** The maximum number of different steps that are tested for one kind of request. The most common ones are kept. */
const MAX_STEPS = 40;
/** A step has gone missing if at least this share of the requests that would have taken it did not. */
const MIN_MISSING_SHARE = 0.15;
/** A step is repeated if it is taken this many times as often. */
const MIN_REPEAT_FACTOR = 1.5;

/** A request, with its steps by their kind. */
interface Visit {
  readonly trace: Trace;
  readonly request: Span;
  readonly steps: ReadonlyMap<string, readonly Span[]>;
}

/** One kind of step, in all the requests of one kind. */
interface Step {
  readonly key: string;
  readonly example: Span;
  readonly visits: readonly Visit[];
}

/** Returns a suspect for each service whose steps changed. The `addedMs` of missing steps is negative. */
export function findChangedCalls(traces: readonly Trace[]): Delay[] {
  const steps = [...groupBy(listVisits(traces), ({ request }) => `${request.role}\0${request.name}`).values()]
    .filter((visits) => visits.filter(isInWindow).length >= MIN_TRACES)
    .flatMap(listCommonSteps);
  const required = requiredEvidence(2 * steps.length);
  const absences = steps.flatMap((step) => judgeMissing(step, required) ?? []);
  const missing = [...groupBy(absences, ({ role }) => role).values()].map(joinEarlyReturns);
  const repetitions = steps.flatMap((step) => judgeRepeated(step, required) ?? []);
  const repeated = [...groupBy(repetitions, keyOfPlace).values()].map((group) =>
    maxBy(group, ({ addedMs }) => addedMs)!,
  );
  return [...missing.filter((one) => !missing.some((other) => followsFrom(one, other))), ...repeated];
}

/** A service that returned early, with the window's requests in which it did. */
interface EarlyReturn extends Delay {
  readonly requests: readonly Span[];
  readonly evidence: number;
  /** Whether the missing step is a call, and not an in-process span. */
  readonly isCall: boolean;
}

/**
 * Whether one service's early returns only follow from another's. A caller returns early in turn when it gets an empty
 * answer, which shows in the same traces. Otherwise the caller is the cause, and has changed what the callee is asked.
 */
function followsFrom(one: EarlyReturn, other: EarlyReturn): boolean {
  const isAbove = (caller: EarlyReturn, callee: EarlyReturn): boolean =>
    caller.path.length < callee.path.length && callee.path.includes(caller.role);
  const isAnsweredEarly = (caller: EarlyReturn, callee: EarlyReturn): boolean => {
    const operations = new Set(callee.requests.map(({ operationId }) => operationId));
    return 2 * caller.requests.filter(({ operationId }) => operations.has(operationId)).length > caller.requests.length;
  };
  if (isAbove(one, other)) return isAnsweredEarly(one, other);
  return isAbove(other, one) && other.isCertain && !isAnsweredEarly(other, one);
}

/** Returns the requests, except those with a failed call, which is reason enough to stop early or to try again. */
function listVisits(traces: readonly Trace[]): Visit[] {
  const keyOf = (step: Span): string => (isInProcess(step) ? `\0${step.name}` : destinationOf(step));
  return traces.flatMap((trace) =>
    trace.spans
      .filter((span) => span.isRequest && !listCalls(span).some(hasCallFailed))
      .map((request) => ({ trace, request, steps: groupBy(listSteps(request), keyOf) })),
  );
}

/** Returns the most common steps of one kind of request, except those that every request took equally often. */
function listCommonSteps(visits: readonly Visit[]): Step[] {
  return [
    ...groupBy(
      visits.flatMap(({ steps }) => [...steps]),
      ([key]) => key,
    ),
  ]
    .filter(
      ([, taken]) => taken.length < visits.length || taken.some(([, spans]) => spans.length !== taken[0]![1].length),
    )
    .sort(([, a], [, b]) => b.length - a.length)
    .slice(0, MAX_STEPS)
    .map(([key, [first]]) => ({ key, example: first![1][0]!, visits }));
}

/** Joins the missing steps of one service into one suspect, which is described by the step with the most evidence. */
function joinEarlyReturns(all: readonly EarlyReturn[]): EarlyReturn {
  const clearest = maxBy(all, ({ evidence }) => evidence)!;
  const steps = all.filter(({ isCertain }) => isCertain === clearest.isCertain);
  // In-process spans hold calls and each other, so their times cannot be added up.
  const ofCalls = sumOf(steps.filter(({ isCall }) => isCall).map(({ addedMs }) => addedMs));
  return {
    ...clearest,
    score: Math.max(...steps.map(({ score }) => score)),
    addedMs: Math.min(ofCalls, ...steps.map(({ addedMs }) => addedMs)),
  };
}

/** Compares a value of each request's steps of one kind with the baseline. */
function compareSteps({ key, visits }: Step, valueOf: (taken: readonly Span[]) => number): Comparison[] {
  return compareWithBaseline(
    visits.map(({ trace, steps }) => ({ trace, kind: "", value: valueOf(steps.get(key) ?? []) })),
  );
}

/** Returns the mean of a value in the window, and what the baseline would have it be. */
function measureMeans(comparisons: readonly Comparison[]): [observed: number, expected: number] {
  const window = comparisons.filter(isInWindow);
  return [weightedMean(window, (it) => it.observed), weightedMean(window, (it) => it.expected)];
}

/** Returns the mean time that a request of the baseline spent on a step, if it took the step at all. */
function measureUsualTime({ key, visits }: Step): number {
  const taking = visits.filter((visit) => !isInWindow(visit) && visit.steps.has(key));
  return weightedMean(taking, ({ steps }) => addDurations(steps.get(key)!));
}

const addDurations = (spans: readonly Span[]): number => sumOf(spans.map(({ durationMs }) => durationMs ?? 0));

/** Returns the time that the window's requests spent on a step beyond what is usual. */
function measureAddedTime(step: Step): number {
  const times = compareSteps(step, addDurations);
  return weightedSum(times.filter(isInWindow), (it) => it.observations * (it.observed - it.expected));
}

function judgeMissing(step: Step, required: number): EarlyReturn | undefined {
  const comparisons = compareSteps(step, (taken) => Number(taken.length === 0));
  const [observed, expected] = measureMeans(comparisons).map((share) => 1 - share) as [number, number];
  const missingShare = 1 - observed / expected;
  if (!(missingShare >= MIN_MISSING_SHARE)) return undefined;
  const { effect, evidence } = judgeShare(comparisons);
  if (evidence < MIN_EVIDENCE) return undefined;
  const { role } = step.visits[0]!.request;
  const what = isInProcess(step.example) ? `ran ${step.example.name}` : `called ${destinationOf(step.example)}`;
  const figures = `${formatShare(observed)} of them ${withoutSecrets(what)}, against ${formatShare(expected)}`;
  return {
    ...locate(step, null),
    // Odds change about twice as much as durations do for a change of the same size.
    score: effect / 2,
    evidence,
    isCall: !isInProcess(step.example),
    isCertain: evidence >= required,
    requests: step.visits
      .filter((visit) => isInWindow(visit) && !visit.steps.has(step.key))
      .map(({ request }) => request),
    addedMs: -(expected - observed) * weightedSum(step.visits.filter(isInWindow), () => 1) * measureUsualTime(step),
    finding: `Requests for ${nameRequests(step)} in ${withoutSecrets(role)} seem to have returned early: ${figures}`,
  };
}

function judgeRepeated(step: Step, required: number): Delay | undefined {
  if (isInProcess(step.example)) return undefined;
  const { effect, evidence } = judgeMean(compareSteps(step, (taken) => Math.log1p(taken.length)));
  if (evidence < required) return undefined;
  const [observed, expected] = measureMeans(compareSteps(step, (taken) => taken.length));
  if (observed < MIN_REPEAT_FACTOR * expected) return undefined;
  const subject = `Requests for ${nameRequests(step)} in ${withoutSecrets(step.visits[0]!.request.role)}`;
  const figures = `${formatAmount(observed)} times on average, against ${formatAmount(expected)}`;
  return {
    ...locate(step, findPlace(step.example).target),
    score: effect,
    isCertain: true,
    addedMs: measureAddedTime(step),
    finding: `${subject} called ${withoutSecrets(destinationOf(step.example))} ${figures}`,
  };
}

const nameRequests = ({ visits }: Step): string => withoutSecrets(visits[0]!.request.name);

/** Returns the place and the path of the service that takes a step. */
function locate({ visits }: Step, target: string | null): Pick<Delay, "role" | "target" | "isUnanswered" | "path"> {
  const { role } = visits[0]!.request;
  const requests = visits.filter(isInWindow).map(({ request }) => request);
  return { role, target, isUnanswered: false, path: findUsualPath(requests, role) };
}
