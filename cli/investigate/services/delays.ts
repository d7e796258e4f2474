// Finds the services, network hops and targets that took longer by themselves in the window than they usually do.
import { groupBy } from "../../../shared/base/collections.js";
import { maxBy } from "../../../shared/findings/statistics.js";
import { withoutSecrets } from "../../../shared/rows/scrub/secrets.js";
import { formatDuration } from "../wording.js";
import { type Part, splitIntoParts, type Timing } from "./own-time.js";
import {
  type Comparison,
  compareWithBaseline,
  isInWindow,
  judgeMean,
  judgeTail,
  MIN_EVIDENCE,
  MIN_TRACES,
  requiredEvidence,
  weightedMean,
  weightedSum,
} from "./shifts.js";
import { findUsualPath, keyOfPlace, nameCalls, type Place, type Suspect } from "./suspects.js";
import type { Trace } from "./traces.js";

/** Is added to a time before its logarithm is taken, since start times are only exact to the millisecond. */
const RESOLUTION_MS = 2;
/** The slow tails that are tested: beyond nearly all of the baseline, and beyond all of it. */
const TAIL_QUANTILES = [0.99, 1];
/** A rise that all services share can be told from one service's only with this many services. */
const MIN_SERVICES_FOR_COMMON_RISE = 3;
/** A hop that rose by less than this share of another's rise was not slowed by the same thing. */
const MIN_SHARE_OF_SAME_RISE = 0.4;

/** A suspect of latency, with the milliseconds that it added to all the window's user requests together. */
export interface Delay extends Omit<Suspect, "explained"> {
  readonly addedMs: number;
  /** Whether the evidence is enough by itself, allowing for the number of tests. */
  readonly isCertain: boolean;
}

/** How the timings of a part, or those of one kind in it, fared in the window. */
interface Slowdown {
  readonly part: Part;
  readonly evidence: number;
  /** The logarithm of the factor by which the time rose, beyond the rise that all services share. */
  readonly effect: number;
  /** The mean times in the window and in the baseline. */
  readonly observedMs: number;
  readonly expectedMs: number;
  readonly addedMs: number;
}

export function findDelays(traces: readonly Trace[]): Delay[] {
  const parts = splitIntoParts(traces);
  const commonEffect = measureCommonEffect(parts);
  const groups = parts.map((part) => ({ part, groups: listGroups(part) }));
  // Each group is tested for its typical time, and for its slow tails.
  const required = requiredEvidence(
    (1 + TAIL_QUANTILES.length) * groups.reduce((sum, it) => sum + it.groups.length, 0),
  );
  const slowdowns = groups.flatMap(({ part, groups }) => {
    const risen = groups
      .map((timings) => judgeTimings(part, timings, commonEffect))
      .filter(({ evidence, effect, addedMs }) => evidence >= MIN_EVIDENCE && effect > 0 && addedMs > 0);
    return maxBy(risen, ({ evidence }) => evidence) ?? [];
  });
  const tested = groups.filter((it) => it.groups.length > 0).map(({ part }) => part);
  const charged = slowdowns.map((slowdown) => ({ slowdown, place: choosePlace(slowdown, slowdowns, tested) }));
  return [...groupBy(charged, ({ place }) => keyOfPlace(place)).values()].map((group) => {
    const { place, slowdown } = maxBy(group, (it) => it.slowdown.addedMs)!;
    const spans = slowdown.part.timings.filter(isInWindow).map(({ span }) => span);
    return {
      ...place,
      score: Math.max(...group.map((it) => it.slowdown.effect)),
      isCertain: group.some((it) => it.slowdown.evidence >= required),
      addedMs: group.reduce((sum, it) => sum + measureAddedTime(it.slowdown), 0),
      path: findUsualPath(spans, place.role),
      finding: describeSlowdown(slowdown, place),
    };
  });
}

/** Returns the sets of a part's timings that are tested: all of them, and each kind, since a fault may slow only one. */
function listGroups({ timings }: Part): Timing[][] {
  const kinds = [...groupBy(timings, ({ kind }) => kind).values()];
  return [timings, ...(kinds.length > 1 ? kinds : [])].filter((group) => group.filter(isInWindow).length >= MIN_TRACES);
}

const compareLogTimes = (timings: readonly Timing[]): Comparison[] =>
  compareWithBaseline(timings.map(({ trace, kind, ms }) => ({ trace, kind, value: Math.log(ms + RESOLUTION_MS) })));

const measureEffect = (comparisons: readonly Comparison[]): number =>
  weightedMean(comparisons.filter(isInWindow), ({ observed, expected }) => observed - expected);

/** Returns the rise in own time that more than half of the services share, such as that of a busy cluster. */
function measureCommonEffect(parts: readonly Part[]): number {
  const effects = parts
    .filter(({ place, caller }) => place.target === null && !place.isUnanswered && caller === undefined)
    .filter(({ timings }) => timings.filter(isInWindow).length >= MIN_TRACES)
    .map(({ timings }) => measureEffect(compareLogTimes(timings)))
    .sort((a, b) => a - b);
  return effects.length < MIN_SERVICES_FOR_COMMON_RISE ? 0 : Math.max(0, effects[Math.floor(effects.length / 2) - 1]!);
}

function judgeTimings(part: Part, timings: readonly Timing[], commonEffect: number): Slowdown {
  const comparisons = compareLogTimes(timings);
  const evidence = Math.max(
    judgeMean(comparisons, commonEffect).evidence,
    ...TAIL_QUANTILES.map((quantile) => judgeTail(comparisons, quantile, commonEffect).evidence),
  );
  const times = measureTimes(timings);
  // The geometric mean shows a rise in the typical time, and the arithmetic mean also one in a few very slow requests.
  const riseOfMean = Math.log((times.observedMs + RESOLUTION_MS) / (times.expectedMs + RESOLUTION_MS));
  return { part, evidence, effect: (measureEffect(comparisons) + riseOfMean) / 2 - commonEffect, ...times };
}

function measureTimes(timings: readonly Timing[]): Pick<Slowdown, "observedMs" | "expectedMs" | "addedMs"> {
  const window = compareWithBaseline(timings.map(({ trace, kind, ms }) => ({ trace, kind, value: ms }))).filter(
    isInWindow,
  );
  const count = weightedSum(window, (it) => it.observations);
  const observed = weightedSum(window, (it) => it.observations * it.observed);
  const expected = weightedSum(window, (it) => it.observations * it.expected);
  return { observedMs: observed / count, expectedMs: expected / count, addedMs: observed - expected };
}

/** Returns the time that a slowdown added, including that of the part's other kinds, which often rose with it. */
const measureAddedTime = ({ part, addedMs }: Slowdown): number => Math.max(addedMs, measureTimes(part.timings).addedMs);

/**
 * Returns the place to charge a slowdown to. A slow hop goes to the callee, unless the caller is what the slow hops have
 * in common: a service with a slow network, or a starved processor, delays the calls that it makes as well.
 */
function choosePlace(slowdown: Slowdown, slowdowns: readonly Slowdown[], tested: readonly Part[]): Place {
  const { place, caller } = slowdown.part;
  if (caller === undefined) return place;
  const riseOf = ({ observedMs, expectedMs }: Slowdown): number => observedMs - expectedMs;
  const slowHops = slowdowns
    .filter((other) => riseOf(other) >= MIN_SHARE_OF_SAME_RISE * riseOf(slowdown))
    .map(({ part }) => part);
  const countHops = (parts: readonly Part[], role: string): number =>
    parts.filter((part) => part.caller !== undefined && (part.caller === role || part.place.role === role)).length;
  const isCommonFactor =
    countHops(slowHops, caller) > countHops(slowHops, place.role) &&
    2 * countHops(slowHops, caller) > countHops(tested, caller);
  return isCommonFactor ? { role: caller, target: null, isUnanswered: false } : place;
}

function describeSlowdown({ part, observedMs, expectedMs }: Slowdown, charged: Place): string {
  const { place, caller } = part;
  const role = withoutSecrets(place.role);
  const [observed, expected] = [formatDuration(observedMs), formatDuration(expectedMs)];
  if (place.target !== null)
    return `${nameCalls(place.role, place.target)} took ${observed} on average, against ${expected}`;
  if (place.isUnanswered)
    return `Calls to ${role}, for which it recorded no request, took ${observed} on average, against ${expected}`;
  if (caller === undefined)
    return `The own time of ${role}, without its calls, was ${observed} on average, against ${expected}`;
  const figures = `spent ${observed} on the network or in a queue, against ${expected}`;
  if (charged.role === place.role) return `${nameCalls(caller, place.role)} ${figures}`;
  return `Most calls from and to ${withoutSecrets(caller)} were delayed: those to ${role} ${figures}`;
}
