// What else the sums say about an incident.
import { meaningOf } from "../../summary/reasons.js";
import { FAILED } from "../../summary/slices/measures.js";
import type { SliceKey } from "../../summary/slices/slices.js";
import { commonLabels, type Sighting, type SlowRequests } from "../incident.js";
import { type Cell, cellsIn, groupBy, isNamed, KEYS, lengthOf, omit, totalOf, without } from "../period.js";
import type { Allowance, Rule } from "../rules/rule.js";
import { wasTakenOver } from "../rules/silence.js";
import { SURGING, targetOf, timeBefore } from "../rules/traffic.js";
import { isBeyondChance, noiseOf } from "../search/noise.js";
import { cellsOf } from "../search/scope.js";
import { sumOf } from "../statistics.js";
import { excessOf, type Totals } from "../track.js";
import { telemetryEvidence } from "./telemetry-evidence.js";
import { amount, duration, listOf, percent, whole } from "./words.js";

export interface Case {
  readonly rule: Rule;
  readonly sighting: Sighting;
  readonly cells: readonly Cell[];
  readonly totals: Totals;
  readonly slow: SlowRequests | undefined;
  /** For the rule's other incidents. */
  readonly others: readonly Allowance[];
}

export function evidenceOf(facts: Case): string[] {
  const { rule, sighting, cells } = facts;
  const { machine } = KEYS[rule.period.data];
  if (rule.name === "flood" || rule.name === "traffic-surge") return target(facts);
  if (rule.name === "traffic-drop") {
    return wasTakenOver(rule, sighting, cells) ? [`The other ${machine}s took over its requests`] : theRest(facts);
  }
  return [
    ...(rule.name === "errors" ? statuses(facts) : slowness(facts)),
    ...telemetryEvidence(rule.period, sighting, rule.name === "errors" ? excessOf(facts.totals) : facts.totals.count),
    ...concentration(facts),
    ...theRest(facts),
  ];
}

function statuses({ rule: { period }, sighting, totals }: Case): string[] {
  const failures = cellsIn(period.cells(`${period.data}Failures`), sighting.scope);
  return groupBy(failures, ["status", "subStatus"])
    .map(({ labels, cells }) => ({ labels, count: totalOf(cells, [FAILED], sighting) }))
    .filter(({ labels, count }) => isNamed(labels.status) && count >= totals.observed / 5)
    .sort((a, b) => b.count - a.count)
    .map(({ labels: { status, subStatus }, count }) => {
      const code = Number(subStatus) > 0 ? `${status}.${subStatus}` : status;
      // Telemetry can call a request failed whatever its status.
      const meaning = Number(status) >= 400 ? meaningOf([status!, subStatus || null, null, null])?.text : undefined;
      const howMany = count >= totals.observed ? `All ${whole(count)}` : `${whole(count)} of ${whole(totals.observed)}`;
      return `${howMany} were ${code}${meaning ? `: ${meaning.replace(/^[A-Z](?=[a-z ])(?!\w+ [A-Z])/, (first) => first.toLowerCase())}` : ""}`;
    });
}

function slowness({ totals, slow }: Case): string[] {
  if (!slow || slow.count < 2 * slow.usualShare * totals.count || slow.count === 0) return [];
  return [
    `${whole(slow.count)} of ${whole(totals.count)} took ${duration(slow.ms)} or more, against ${percent(slow.usualShare)} as a rule`,
  ];
}

/** Where several values of a key were hit and the others spared, which a cause cannot say. */
function concentration({ rule, sighting, cells, totals, others }: Case): string[] {
  const { application, action, machine } = KEYS[rule.period.data];
  return [application, action, machine].flatMap((key) => {
    if (sighting.scope.some((labels) => labels[key])) return [];
    const parts = groupBy(cells, [key])
      .map((part) => ({ name: part.labels[key], totals: rule.track(part.cells, sighting, others).over(sighting) }))
      .filter(
        (part) =>
          isNamed(part.name) && excessOf(part.totals) > (part.totals.count * excessOf(totals)) / totals.count / 2,
      )
      .sort((a, b) => excessOf(b.totals) - excessOf(a.totals));
    const spared = totals.count - sumOf(parts.map((part) => part.totals.count));
    const isConcentrated =
      sumOf(parts.map((part) => excessOf(part.totals))) >= 0.9 * excessOf(totals) &&
      spared >= totals.count / 4 &&
      rule.scale.surprise(totals) * (spared / totals.count) >= 10 * parts.length;
    return isConcentrated ? [`It was nearly all in ${listOf(parts.map((part) => part.name!))}`] : [];
  });
}

/** For each key of the cause, whether those with another value of it were spared. */
function theRest({ rule, sighting, cells, totals, others }: Case): string[] {
  const common = commonLabels(sighting.scope);
  return (Object.keys(sighting.scope[0]!) as SliceKey[]).flatMap((key) => {
    const track = rule.track(without(cellsOf(rule, [omit(common, key)]), cells), rule.period.past, others);
    const rest = track.over(sighting);
    if ((rule.direction > 0 ? rest.count : rest.expected) < 10) return [];
    const shift = rule.direction * rule.scale.shift(rest);
    const isChanged = shift > 0 && isBeyondChance(rule.scale, rest, lengthOf(sighting), noiseOf(rule, track), 0.7);
    const spared = `The other ${key}s ${rule.direction > 0 ? "were as usual" : "went on answering"}`;
    if (!isChanged) return rule.isLike(totals, rest) ? [] : [spared];
    return rule.direction > 0 ? [`The other ${key}s were hit too, but less`] : [];
  });
}

/** Where a surge went, and how it compares with all the usual traffic. */
function target({ rule: { period, name }, sighting, totals }: Case): string[] {
  const before = timeBefore(period, sighting);
  if (lengthOf(before) === 0) return [];
  const aim = targetOf(period, sighting, excessOf(totals));
  const everyone = totalOf(period.cells(), SURGING, before) / lengthOf(before) / 5;
  return [
    ...(aim ? [`Most went to ${aim}`] : []),
    ...(name === "flood" ? [`Just before, all clients together sent ${amount(everyone)} a minute`] : []),
  ];
}
