// Ranks the services that stood out, and writes the sentence for each.
import { groupBy } from "../../../shared/base/collections.js";
import { maxBy, sumOf } from "../../../shared/findings/statistics.js";
import { withoutSecrets } from "../../../shared/rows/scrub/secrets.js";
import type { ServiceCause } from "../explain/answer.js";
import { round } from "../explain/figures.js";
import { isInProcess, type Span } from "./span.js";
import { listPath } from "./traces.js";

const MAX_SERVICES = 5;
/** A suspect after the first is named only with this share of the first one's score, or of the whole change. */
const MIN_SHARE_OF_BEST_SCORE = 0.5;
const MIN_EXPLAINED = 0.2;

/** The place that a span's failure or own time is charged to. */
export interface Place {
  readonly role: string;
  readonly target: string | null;
  /** Whether the span is a call to `role` whose request is missing, so that the fault may also lie further down. */
  readonly isUnanswered: boolean;
}

export interface Suspect extends Place {
  /** Orders the suspects of one answer. */
  readonly score: number;
  readonly explained: number;
  /** The services from the front to `role`. */
  readonly path: readonly string[];
  /** A sentence that says what changed, without the path. */
  readonly finding: string;
}

export function findPlace(span: Span): Place {
  const { role, callee, target, children } = span;
  if (callee === undefined)
    return { role, target: span.isRequest || isInProcess(span) ? null : target, isUnanswered: false };
  return { role: callee, target: null, isUnanswered: !children.some((child) => child.isRequest) };
}

export const keyOfPlace = ({ role, target, isUnanswered }: Place): string =>
  `${role}\0${target ?? ""}\0${isUnanswered}`;

/** Returns the most common path from the front to `role`, among spans that lie in it or call it. */
export function findUsualPath(spans: readonly Span[], role: string): string[] {
  const paths = spans.map(listPath).map((path) => (path.at(-1) === role ? path : [...path, role]));
  return maxBy(groupBy(paths, (path) => path.join("\0")).values(), (group) => group.length)?.[0] ?? [role];
}

/** Returns the suspects that are worth naming, the most likely first, and each service and target once. */
export function rankSuspects(suspects: readonly Suspect[]): ServiceCause[] {
  const byPlace = groupBy(mergeUnanswered(suspects), (it) => keyOfPlace({ ...it, isUnanswered: false }));
  // Separate signs at one place add up, and the strongest is described.
  const ranked = [...byPlace.values()]
    .map((signs) => ({
      ...maxBy(signs, ({ score }) => score)!,
      score: sumOf(signs.map(({ score }) => score)),
      explained: sumOf(signs.map(({ explained }) => explained)),
    }))
    .sort((a, b) => b.score - a.score);
  return ranked
    .filter(({ score, explained }) => score >= MIN_SHARE_OF_BEST_SCORE * ranked[0]!.score || explained >= MIN_EXPLAINED)
    .slice(0, MAX_SERVICES)
    .map(({ role, target, explained, path, finding }) => ({
      role: withoutSecrets(role),
      target: target === null ? null : withoutSecrets(target),
      explained: round(Math.min(1, Math.max(0, explained))),
      text: path.length > 1 ? `${finding} (${path.map(withoutSecrets).join(" → ")})` : finding,
    }));
}

/**
 * Credits what was seen in unanswered calls to a suspect in or behind the service that they went to, if there is one.
 * Those requests are then missing only from the telemetry, as when that service samples more than its caller.
 */
function mergeUnanswered(suspects: readonly Suspect[]): Suspect[] {
  const merged = suspects.map((suspect) => ({ ...suspect }));
  return merged
    .toSorted((a, b) => a.path.length - b.path.length)
    .filter((suspect) => {
      if (!suspect.isUnanswered) return true;
      const behind = merged.filter(
        (other) =>
          other.path.includes(suspect.role) && (!other.isUnanswered || other.path.length > suspect.path.length),
      );
      const heir = maxBy(behind, ({ score }) => score);
      if (!heir) return true;
      heir.score = Math.max(heir.score, suspect.score);
      heir.explained += suspect.explained;
      return false;
    });
}

/** Names the calls that a service makes to a target, as the subject of a sentence. */
export const nameCalls = (role: string, target: string): string =>
  `Calls from ${withoutSecrets(role)} to ${withoutSecrets(target)}`;
