// Prepares the phrases from which each rule writes a finding's one sentence, such as "/checkout failed on WEB03 for 40
// minutes". No phrase names a client.
//
// A "scope" lists the key values, such as `{ route: "/a" }`, that select the affected requests.
import { CAUSE_KEYS, type CauseKey, DIMENSIONS } from "../../summary/slices/keys.js";
import { lengthOf } from "../bins.js";
import type { Incident } from "../incident.js";
import type { Labels } from "../labels.js";
import type { RuleKind } from "../rules/rule.js";
import { listOf, timeSpan } from "./words.js";

/**
 * Returns the values that the incident's scope gives a key, or an empty list if some part of the scope lacks the key.
 */
function namesOf({ scope }: Incident, key: keyof Labels): string[] {
  return scope.every((labels) => labels[key]) ? [...new Set(scope.map((labels) => labels[key]!))] : [];
}

/** The phrases and figures of a finding's sentence. */
export interface SentenceParts {
  /** The affected routes or operations, or "Requests" if the scope names none. */
  readonly subject: string;
  /** The number of routes or operations in `subject`. */
  readonly actionCount: number;
  /** The affected servers or instances. */
  readonly machines: readonly string[];
  /** The phrase for all remaining keys, such as " in site shop". It is empty or starts with a space. */
  readonly within: string;
  /** The phrase for the machines followed by `within`, such as " on WEB03 in site shop". */
  readonly where: string;
  /** The duration, such as "for 40 minutes". */
  readonly time: string;
  /** The figures in the unit that users see. */
  readonly observed: number;
  readonly expected: number;
}

/** Returns the parts of an incident's sentence. Every dimension in the scope appears in `subject` or `where`. */
export function sentencePartsOf(kind: RuleKind, incident: Incident): SentenceParts {
  const { totals, data } = incident;
  const { all, machine, action } = DIMENSIONS[data];
  const phraseOf = (key: CauseKey): string => {
    const names = namesOf(incident, key);
    return names.length > 0 ? CAUSE_KEYS[key].dimension!.phrase + listOf(names) : "";
  };
  const within = all
    .filter((key) => key !== machine && key !== action)
    .map(phraseOf)
    .join("");
  const actions = namesOf(incident, action);
  return {
    subject: listOf(actions) || "Requests",
    actionCount: actions.length,
    machines: namesOf(incident, machine),
    within,
    where: phraseOf(machine) + within,
    time: `for ${timeSpan(lengthOf(incident))}`,
    observed: kind.figure(totals.observed, totals.count),
    expected: kind.figure(totals.expected, totals.count),
  };
}
