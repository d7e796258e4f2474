// Writes the sentences of a finding's evidence that several rules share: which requests were hit, and which were
// spared. Evidence is the list of supporting facts under a reported incident. A "key" is an attribute such as route or
// server, and the "cause" is the key values that the finding names.
//
// The "excess" is observed minus expected.
import { CAUSE_KEYS, type CauseKey, DIMENSIONS } from "../../summary/slices/keys.js";
import { lengthOf } from "../bins.js";
import { commonLabels, isNamed, omit } from "../labels.js";
import { excessOf } from "../prefix-sums.js";
import type { IncidentFacts } from "../rules/rule.js";
import { isBeyondChance, measureNoise } from "../search/noise.js";
import { cellsOf } from "../search/scope.js";
import { groupCells, without } from "../slices.js";
import { sumOf } from "../statistics.js";
import { listOf } from "./words.js";

/** The share of the excess that some values must hold for "nearly all" to be true. */
const CONCENTRATED_SHARE = 0.9;
/** The share of the requests that must have been spared for the concentration to be worth a sentence. */
const LEAST_SPARED_SHARE = 0.25;
/** The log-likelihood ratio needed for each value named, since a few failures fall on a few routes by chance. */
const SUPPORT_PER_VALUE = 10;
/** The minimum number of requests outside the incident for `describeOthers` to say anything about them. */
const FEWEST_OTHERS = 10;
/**
 * The factor on the standard deviations needed to say that the other requests changed too. It is below 1, so that they
 * are not wrongly called unaffected.
 */
const OTHERS_STRICTNESS = 0.7;

/**
 * Returns a sentence for each key of which several values were hit and the others spared. A cause cannot say that,
 * since it has one value per key.
 */
export function describeConcentration({ rule, anomaly, cells, totals, others }: IncidentFacts): string[] {
  const { application, action, machine } = DIMENSIONS[rule.period.data];
  return [application, action, machine].flatMap((key) => {
    if (anomaly.scope.some((labels) => labels[key])) return [];
    // Keep the values whose excess per request is more than half of the incident's.
    const parts = groupCells(cells, [key])
      .map((part) => ({ name: part.labels[key], totals: rule.buildSums(part.cells, anomaly, others).over(anomaly) }))
      .filter(
        (part) =>
          isNamed(part.name) && excessOf(part.totals) > (part.totals.count * excessOf(totals)) / totals.count / 2,
      )
      .sort((a, b) => excessOf(b.totals) - excessOf(a.totals));
    const spared = totals.count - sumOf(parts.map((part) => part.totals.count));
    const isConcentrated =
      sumOf(parts.map((part) => excessOf(part.totals))) >= CONCENTRATED_SHARE * excessOf(totals) &&
      spared >= totals.count * LEAST_SPARED_SHARE &&
      rule.scale.logLikelihoodRatio(totals) * (spared / totals.count) >= SUPPORT_PER_VALUE * parts.length;
    return isConcentrated ? [`It was nearly all in ${listOf(parts.map((part) => part.name!))}`] : [];
  });
}

/** Returns a sentence for each key of the cause, on whether the requests with other values of that key were spared. */
export function describeOthers({ rule, anomaly, cells, totals, others }: IncidentFacts): string[] {
  const common = commonLabels(anomaly.scope);
  return (Object.keys(anomaly.scope[0]!) as CauseKey[]).flatMap((key) => {
    const sums = rule.buildSums(without(cellsOf(rule, [omit(common, key)]), cells), rule.period.past, others);
    const rest = sums.over(anomaly);
    if ((rule.direction > 0 ? rest.count : rest.expected) < FEWEST_OTHERS) return [];
    const shift = rule.direction * rule.scale.shift(rest);
    const isChanged =
      shift > 0 && isBeyondChance(rule.scale, rest, lengthOf(anomaly), measureNoise(rule, sums), OTHERS_STRICTNESS);
    const theOthers = `The other ${CAUSE_KEYS[key].dimension?.plural ?? "requests"}`;
    const spared = `${theOthers} ${rule.direction > 0 ? "were as usual" : "went on answering"}`;
    if (!isChanged) return rule.isLike(totals, rest) ? [] : [spared];
    return rule.direction > 0 ? [`${theOthers} were hit too, but less`] : [];
  });
}
