// Groups incidents that are one event, for publish.ts. One event often triggers several rules: a flood slows the site,
// and failures bring retries. The incident that is the likeliest cause (the "source") is reported, and the others are
// listed under it as its "symptoms". Times are five-minute bins (bins.ts).
//
// A "rule" detects one kind of incident, such as errors or latency.
import { DIMENSIONS } from "../summary/slices/keys.js";
import { BINS_PER_HOUR, hullOf, lengthOf, overlapOf } from "./bins.js";
import type { Incident } from "./incident.js";
import { commonLabels, hasLabels } from "./labels.js";
import { RULES } from "./rules/all-rules.js";

/** An incident, and the incidents of other rules that it explains. */
export interface IncidentGroup {
  readonly incident: Incident;
  readonly symptoms: Incident[];
}

/** The most bins between two moments that still count as simultaneous, and the length of a brief symptom. */
const NEARLY = BINS_PER_HOUR / 4;
/** A symptom lasts at most this many times as long as its source, plus `LENGTH_MARGIN`. */
const MOST_LENGTH_FACTOR = 2;
const LENGTH_MARGIN = BINS_PER_HOUR / 2;
/** The share of the time that two incidents must have in common to count as running side by side. */
const LEAST_SHARED_TIME = 0.5;
/**
 * Up to this length, a source explains incidents merely because they happen during it. Without the limit, a slowdown of
 * several days would absorb every unrelated incident of those days.
 */
const LONGEST_SHORT_SOURCE = 6 * BINS_PER_HOUR;
/** The share of a symptom that must lie inside a short source. */
const LEAST_SHARE_INSIDE = 0.7;

const rankOf = (incident: Incident): number => RULES[incident.rule].sourceRank(incident);

/** Returns one group for each incident that is no symptom of another. */
export function groupIncidents(incidents: readonly Incident[]): IncidentGroup[] {
  const groups: IncidentGroup[] = [];
  for (const incident of incidents.toSorted((a, b) => rankOf(a) - rankOf(b) || a.from - b.from)) {
    const group = groups.find((other) => isSymptomOf(incident, other.incident));
    if (group) group.symptoms.push(incident);
    else groups.push({ incident, symptoms: [] });
  }
  return groups;
}

/** Returns whether `source` explains `symptom`, judging by their requests and their timing. */
function isSymptomOf(symptom: Incident, source: Incident): boolean {
  if (symptom.data !== source.data || symptom.rule === source.rule || !mayAffect(source, symptom)) return false;
  const kind = RULES[symptom.rule];
  const overlap = overlapOf(symptom, source);
  if (kind.countsRareEvents) {
    // A rare event may first occur some time after its source began.
    const startsTogether = Math.abs(symptom.from - source.from) <= NEARLY;
    return startsTogether || (symptom.from > source.from && overlap >= LEAST_SHARED_TIME * lengthOf(source));
  }
  if (lengthOf(symptom) > MOST_LENGTH_FACTOR * lengthOf(source) + LENGTH_MARGIN) return false;
  const isBrief = lengthOf(symptom) <= NEARLY;
  const isAlongside = overlap >= LEAST_SHARED_TIME * lengthOf(hullOf(symptom, source));
  const isInside = lengthOf(source) <= LONGEST_SHORT_SOURCE && overlap >= LEAST_SHARE_INSIDE * lengthOf(symptom);
  // Right after an incident, caches are cold and clients catch up.
  const isAftermath = Math.abs(symptom.from - source.to) <= NEARLY && (isBrief || !kind.hasOnlyBriefAftermath);
  // A server often struggles for some minutes before it goes silent.
  const isPrelude = !!RULES[source.rule].isOutage?.(source) && Math.abs(symptom.to - source.from) <= 1 && isBrief;
  return isAlongside || isInside || isAftermath || isPrelude;
}

/**
 * Returns whether the source could have affected the symptom's requests. A change in traffic can affect its whole site.
 * Failures and slowness can affect only requests that contain, or are contained in, the source's own; but they can
 * explain any rare event, such as a new exception.
 */
function mayAffect(source: Incident, symptom: Incident): boolean {
  const [a, b] = [symptom.implied, source.implied];
  if (RULES[source.rule].isPerRequest) {
    const areNested = hasLabels(a, commonLabels(source.scope)) || hasLabels(b, commonLabels(symptom.scope));
    return !!RULES[symptom.rule].countsRareEvents || areNested;
  }
  const { application } = DIMENSIONS[source.data];
  return !a[application] || !b[application] || a[application] === b[application];
}
