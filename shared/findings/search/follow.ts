// Carries an incident over midnight, for as long as it lasts.
import { REQUESTS } from "../../summary/slices/measures.js";
import type { Incident, Sighting } from "../incident.js";
import { DAY, lengthOf, type Span, totalOf } from "../period.js";
import type { Rule } from "../rules/rule.js";
import { emptySeries, type Totals, Track } from "../track.js";
import { cellsOf } from "./scope.js";
import { lullOf, mayGoOn, reach, supportFor } from "./windows.js";

/** After this long a change is the new usual. Traffic comes and goes for many good reasons, so it gets there sooner. */
export const longestOf = ({ rule }: Pick<Incident, "rule">): number =>
  (rule === "errors" || rule === "latency" ? 28 : 7) * DAY;

/** The incident's cells over the span, against the level that was usual before it began. */
export function trackOf(rule: Rule, sighting: Sighting, span: Span, earlier: Incident | undefined): Track {
  const track = rule.track(cellsOf(rule, sighting.scope), span);
  if (!earlier || earlier.from >= rule.period.today - DAY) return track;
  const { count, expected } = rule.track(cellsOf(rule, sighting.scope), rule.period.recent).over(rule.period.recent);
  const drift = count > 0 ? expected / count - earlier.usualLevel : 0;
  if (rule.direction * drift <= 0) return track;

  const series = emptySeries(span);
  for (let bin = span.from; bin < span.to; bin++) {
    const totals = track.between(bin, bin + 1);
    for (const field of Object.keys(series) as (keyof Totals)[]) series[field][bin - span.from] = totals[field];
    series.expected[bin - span.from] = Math.max(0, totals.expected - drift * totals.count);
  }
  return new Track(span, series);
}

export function follow(rule: Rule, incident: Incident): Sighting {
  const { recent, today } = rule.period;
  const { from, to, scope } = incident;
  const mayResume = incident.isOpen || today - to < lullOf(to - from);
  // One missing day is bridged. What happened in a longer gap, nobody can say.
  const isAfterGap = today - rule.period.earlierDays.at(-1)! > 2 * DAY;
  if (!mayResume || isAfterGap || today - from >= longestOf(incident)) return { from, to, scope };
  const start = Math.max(to, recent.from);
  const support = supportFor(rule, trackOf(rule, incident, recent, incident), incident.totals);
  const added = reach(support, start, 1, recent.to - start, to - from);
  return { from, to: added > 0 ? start + added : to, scope };
}

export function isStillOpen(rule: Rule, sighting: Sighting, earlier: Incident | undefined): boolean {
  const { period } = rule;
  const { recent } = period;
  if (earlier && (period.today - earlier.from >= longestOf(earlier) || period.today - sighting.to > DAY)) return false;
  const track = trackOf(rule, sighting, recent, earlier);
  const totals = earlier?.totals ?? track.over(sighting);
  if (!mayGoOn(supportFor(rule, track, totals), sighting, recent.to)) return false;

  // Requests that have stopped, as those of a version that was withdrawn, can show no recovery.
  const since = { from: sighting.to + 1, to: recent.to };
  if (lengthOf(since) <= 0 || track.over(since).count > 0) return true;
  const share = totals.count / Math.max(1, totalOf(period.cells(), REQUESTS, earlier ?? sighting));
  return share * totalOf(period.cells(), REQUESTS, since) < 10;
}
