// Continues an incident from the day before, and decides whether an incident is still going on. search.ts calls it.
// Times are five-minute bins. A bin "supports" an incident if its figures are closer to the incident's than to the
// baseline.
//
// An "anomaly" is a time range in which some requests differ from their baseline (their usual values). A "cell" is one
// combination of key values, such as a site, a server and a route.
import { REQUESTS } from "../../summary/slices/measures.js";
import { type BinRange, BINS_PER_DAY, lengthOf } from "../bins.js";
import { totalOf } from "../cells.js";
import type { Anomaly, Incident } from "../incident.js";
import { emptySeries, PrefixSums, type Totals } from "../prefix-sums.js";
import type { Rule } from "../rules/rule.js";
import { cellsOf } from "./scope.js";
import { longestPauseOf, mayGoOn, reach, supportFor } from "./windows.js";

/** If the affected kind of request stops altogether, the incident ends once this many should have come and did not. */
const MISSED_UNTIL_ENDED = 10;

/**
 * Returns the prefix sums of an anomaly's cells. A long `earlier` incident becomes part of the baseline, and would then
 * seem to have ended. In that case, the expected values are moved back to their level when it began.
 */
export function buildAnomalySums(
  rule: Rule,
  anomaly: Anomaly,
  range: BinRange,
  earlier: Incident | undefined,
): PrefixSums {
  const sums = rule.buildSums(cellsOf(rule, anomaly.scope), range);
  if (!earlier || earlier.from >= rule.period.today - BINS_PER_DAY) return sums;
  const { count, expected } = rule.buildSums(cellsOf(rule, anomaly.scope), rule.period.recent).over(rule.period.recent);
  const drift = count > 0 ? expected / count - earlier.usualLevel : 0;
  if (rule.direction * drift <= 0) return sums;

  const series = emptySeries(range);
  for (let bin = range.from; bin < range.to; bin++) {
    const totals = sums.between(bin, bin + 1);
    for (const field of Object.keys(series) as (keyof Totals)[]) series[field][bin - range.from] = totals[field];
    series.expected[bin - range.from] = Math.max(0, totals.expected - drift * totals.count);
  }
  return new PrefixSums(range, series);
}

/** Returns an incident of the day before, with its end extended for as long as today's rows support it. */
export function follow(rule: Rule, incident: Incident): Anomaly {
  const { recent, today } = rule.period;
  const { from, to, scope } = incident;
  const mayResume = incident.isOpen || today - to < longestPauseOf(to - from);
  // One missing day is bridged. A longer gap ends the incident, since what happened in it is unknown.
  const isAfterGap = today - rule.period.earlierDays.at(-1)! > 2 * BINS_PER_DAY;
  if (!mayResume || isAfterGap || today - from >= rule.kind.longest) return { from, to, scope };
  const start = Math.max(to, recent.from);
  const support = supportFor(rule, buildAnomalySums(rule, incident, recent, incident), incident.totals);
  const added = reach(support, start, 1, recent.to - start, to - from);
  return { from, to: added > 0 ? start + added : to, scope };
}

/** Returns whether the logs end before the anomaly can be seen to have ended. */
export function isStillOpen(rule: Rule, anomaly: Anomaly, earlier: Incident | undefined): boolean {
  const { period } = rule;
  const { recent } = period;
  if (earlier && (period.today - earlier.from >= rule.kind.longest || period.today - anomaly.to > BINS_PER_DAY))
    return false;
  const sums = buildAnomalySums(rule, anomaly, recent, earlier);
  const totals = earlier?.totals ?? sums.over(anomaly);
  if (!mayGoOn(supportFor(rule, sums, totals), anomaly, recent.to)) return false;

  // If the affected requests have stopped altogether, as when a version is rolled back, no rows can show a recovery,
  // and the incident would stay open. So estimate from their share of all traffic how many should have come since, and
  // end the incident if that is enough.
  const since = { from: anomaly.to + 1, to: recent.to };
  if (lengthOf(since) <= 0 || sums.over(since).count > 0) return true;
  const share = totals.count / Math.max(1, totalOf(period.cells(), REQUESTS, earlier ?? anomaly));
  return share * totalOf(period.cells(), REQUESTS, since) < MISSED_UNTIL_ENDED;
}
