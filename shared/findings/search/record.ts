// Measures what has been found, and stores it as an incident.
import { MINUTE_MS } from "../../base/calendar.js";
import {
  BIN_MS,
  FIRST_STEP,
  LEVELS,
  LEVELS_PER_UNIT,
  REQUESTS,
  STEPS_MS,
  TIMED,
} from "../../summary/slices/measures.js";
import type { FindingChart } from "../finding.js";
import { impliedBy, type Incident, type RuleName, type Sighting, type SlowRequests } from "../incident.js";
import {
  type Cell,
  cellsIn,
  groupBy,
  HOUR,
  inAnyDeployment,
  KEYS,
  lengthOf,
  type Period,
  type Span,
  totalOf,
  without,
} from "../period.js";
import type { Allowance, Rule } from "../rules/rule.js";
import { maxBy, sumOf } from "../statistics.js";
import { excessOf, sumOfTotals, type Totals, type Track } from "../track.js";
import { evidenceOf } from "../wording/evidence.js";
import { trackOf } from "./follow.js";
import { isBeyondChance, noiseOf } from "./noise.js";
import { cellsOf } from "./scope.js";

const MOST_CHART_VALUES = 96;

/** @param others The allowances for this rule's other incidents. */
export function record(
  rule: Rule,
  sighting: Sighting,
  isOpen: boolean,
  earlier: Incident | undefined,
  others: readonly Allowance[],
): Incident {
  const { period } = rule;
  const { from, to, scope } = sighting;
  const cells = cellsOf(rule, scope);
  const track = trackOf(rule, sighting, period.past, earlier);
  const measure = (span: Span): Totals =>
    rule.name === "latency" ? ofAllTimed(track.over(span), cells, span) : track.over(span);
  const chart = (totals: Totals): FindingChart => chartOf(rule.name, track, sighting, totals);

  const sitesLeftOut = [...new Set([...(earlier?.sitesLeftOut ?? []), ...managementSitesIn(period, sighting)])];

  if (earlier && from < period.recent.from) {
    const added = { from: earlier.to, to };
    const totals = sumOfTotals(earlier.totals, measure(added));
    const slow = earlier.slow && {
      ...earlier.slow,
      count: earlier.slow.count + slowerThan(earlier.slow.ms, cells, added),
    };
    // Once its start has left the period, the chart that shows the start is the better one.
    return {
      ...earlier,
      to,
      scope,
      isOpen,
      totals,
      slow,
      sitesLeftOut,
      chart: from - HOUR >= period.past.from ? chart(totals) : earlier.chart,
    };
  }

  const totals = measure(sighting);
  const slow = rule.name === "latency" ? slowRequests(period, sighting, cells) : undefined;
  const elsewhere =
    rule.name === "errors" || rule.name === "latency" ? excessOutside(rule, sighting, cells, others) : 0;
  const usual = track.over(period.recent);
  return {
    serial: earlier?.serial ?? JSON.stringify([period.data, rule.name, from, scope]),
    rule: rule.name,
    data: period.data,
    from,
    to,
    scope,
    implied: impliedBy(cells),
    isOpen,
    totals,
    usualLevel: usual.expected / usual.count,
    slow,
    explained: excessOf(totals) / (excessOf(totals) + elsewhere),
    sitesLeftOut,
    evidence: evidenceOf({ rule, sighting, cells, totals, slow, others }),
    evidenceTo: to,
    chart: chart(totals),
  };
}

function managementSitesIn(period: Period, sighting: Sighting): string[] {
  if (period.data !== "web" || sighting.scope.every(({ site }) => site)) return [];
  const active = period.cells("managementSites").filter((cell) => totalOf([cell], REQUESTS, sighting) > 0);
  return active.map(({ labels }) => labels.site!);
}

/** Routes too rare to have a usual duration are in no track. The figures are of all rows, so those get the same shift. */
function ofAllTimed(tracked: Totals, cells: readonly Cell[], span: Span): Totals {
  if (tracked.count <= 0) return tracked;
  const count = totalOf(cells, [TIMED], span);
  const observed = totalOf(cells, [LEVELS], span) / LEVELS_PER_UNIT;
  const scale = count / tracked.count;
  const expected = observed - scale * excessOf(tracked);
  return { count, observed, expected, variance: scale * tracked.variance, squares: scale * tracked.squares };
}

/** What the other requests add, unless that is within their ordinary ups and downs. */
function excessOutside(rule: Rule, span: Span, cells: readonly Cell[], others: readonly Allowance[]): number {
  const track = rule.track(without(rule.period.cells(), cells), rule.period.past, others);
  const totals = track.over(span);
  const isRaised = excessOf(totals) > 0 && isBeyondChance(rule.scale, totals, lengthOf(span), noiseOf(rule, track));
  return isRaised ? excessOf(totals) : 0;
}

function slowerThan(ms: number, cells: readonly Cell[], span: Span): number {
  return totalOf(
    cells,
    STEPS_MS.flatMap((step, at) => (step >= ms ? FIRST_STEP + at : [])),
    span,
  );
}

/** By the duration that the most requests reached beyond those that usually do. */
function slowRequests(period: Period, sighting: Sighting, cells: readonly Cell[]): SlowRequests {
  const { application, action } = KEYS[period.data];
  const inAnyVersion = cellsIn(period.cells(), sighting.scope.map(inAnyDeployment));
  const usualSpans = [
    { from: Math.max(period.past.from, period.earlierDays.at(-3) ?? 0), to: sighting.from },
    { from: sighting.to, to: period.past.to },
  ];
  const actions = groupBy(inAnyVersion, [application, action]).map((group) => ({
    cells: group.cells,
    requests: totalOf(cellsIn(cells, [group.labels]), [TIMED], sighting),
    usually: sumOf(usualSpans.map((span) => totalOf(group.cells, [TIMED], span))),
  }));
  const requests = totalOf(cells, [TIMED], sighting);
  const candidates = STEPS_MS.map((ms) => {
    const usual = actions.map((group) =>
      group.requests > 0 && group.usually > 0
        ? (group.requests * sumOf(usualSpans.map((span) => slowerThan(ms, group.cells, span)))) / group.usually
        : 0,
    );
    return { ms, count: slowerThan(ms, cells, sighting), usualShare: sumOf(usual) / requests };
  });
  return maxBy(candidates.reverse(), ({ count, usualShare }) => count - usualShare * requests)!;
}

/** In the unit that users see: a share, milliseconds, or a count a minute. */
export function figureOf(rule: RuleName, sum: number, count: number): number {
  if (rule === "latency") return Math.exp(sum / count);
  return rule === "errors" ? sum / count : sum / count / (BIN_MS / MINUTE_MS);
}

export function chartOf(rule: RuleName, track: Track, span: Span, totals: Totals): FindingChart {
  const margin = Math.max(2 * HOUR, Math.ceil(lengthOf(span) / 2));
  const [first, end] = [Math.max(track.span.from, span.from - margin), Math.min(track.span.to, span.to + margin)];
  // Steps of fewer requests would show chance more than anything.
  const forEnoughRequests = rule === "errors" || rule === "latency" ? (4 * lengthOf(span)) / totals.count : 1;
  const step = Math.ceil(Math.max((end - first) / MOST_CHART_VALUES, Math.min(forEnoughRequests, lengthOf(span) / 2)));
  const start = span.from - Math.floor((span.from - first) / step) * step;
  const values = Array.from({ length: Math.ceil((end - start) / step) }, (_, at) => {
    const { observed, count } = track.between(start + at * step, start + (at + 1) * step);
    return count > 1e-6 ? rounded(figureOf(rule, observed, count)) : null;
  });
  return {
    start: start * BIN_MS,
    stepMs: step * BIN_MS,
    values,
    usual: rounded(figureOf(rule, totals.expected, totals.count)),
  };
}

export const rounded = (value: number): number => Number(value.toPrecision(3));
