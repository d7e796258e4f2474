// Turns an anomaly that search.ts has accepted into an incident (incident.ts), by measuring its figures, evidence and
// chart. Times are five-minute bins.
//
// An "anomaly" is a time range in which some requests differ from their baseline (their usual values). The "period" is
// the day being searched ("today") with the days around it. A "cell" is one combination of key values, such as a site,
// a server and a route. The "excess" is observed minus expected.
import { BIN_MS, REQUESTS } from "../../summary/slices/measures.js";
import { type BinRange, BINS_PER_HOUR, lengthOf } from "../bins.js";
import { type Cell, totalOf } from "../cells.js";
import type { FindingChart } from "../finding.js";
import type { Anomaly, Incident } from "../incident.js";
import type { Period } from "../period.js";
import { excessOf, type PrefixSums, sumOfTotals, type Totals } from "../prefix-sums.js";
import type { Adjustment, Rule, RuleKind } from "../rules/rule.js";
import { countSlowerThan } from "../rules/slow-requests.js";
import { impliedBy, without } from "../slices.js";
import { buildAnomalySums } from "./follow.js";
import { isBeyondChance, measureNoise } from "./noise.js";
import { cellsOf } from "./scope.js";

/** The number of requests that a point of the chart should have. With fewer, it would mostly show chance. */
const REQUESTS_PER_POINT = 4;
/** The shortest time that a chart shows before and after its incident. */
const LEAST_CHART_MARGIN = 2 * BINS_PER_HOUR;
/** A count up to this size is a rounding error of the prefix sums, and means that there were no requests. */
const ROUNDING_ERROR = 1e-6;

/** The most points of a finding's chart, which keeps the report small. */
const MOST_CHART_VALUES = 96;

/**
 * Builds the incident of an anomaly. If it continues an `earlier` incident that began before yesterday, only the added
 * time is measured, and the evidence is kept.
 * @param others For each other incident of the same rule, a change to the expected values that makes that incident look
 * normal. They keep its failures or slowness from being attributed to this one.
 */
export function recordIncident(
  rule: Rule,
  anomaly: Anomaly,
  isOpen: boolean,
  earlier: Incident | undefined,
  others: readonly Adjustment[],
): Incident {
  const { period } = rule;
  const { from, to, scope } = anomaly;
  const cells = cellsOf(rule, scope);
  const sums = buildAnomalySums(rule, anomaly, period.past, earlier);
  const measure = (range: BinRange): Totals =>
    rule.completeTotals?.(sums.over(range), cells, range) ?? sums.over(range);
  const chart = (totals: Totals): FindingChart => buildChart(rule.kind, sums, anomaly, totals);

  const sitesLeftOut = [...new Set([...(earlier?.sitesLeftOut ?? []), ...managementSitesIn(period, anomaly)])];

  if (earlier && from < period.recent.from) {
    const added = { from: earlier.to, to };
    const totals = sumOfTotals(earlier.totals, measure(added));
    const slow = earlier.slow && {
      ...earlier.slow,
      count: earlier.slow.count + countSlowerThan(earlier.slow.ms, cells, added),
    };
    // The earlier chart is kept once the incident's start has left the period, since it shows that start.
    return {
      ...earlier,
      to,
      scope,
      isOpen,
      totals,
      slow,
      sitesLeftOut,
      chart: from - BINS_PER_HOUR >= period.past.from ? chart(totals) : earlier.chart,
    };
  }

  const totals = measure(anomaly);
  const slow = rule.countSlowRequests?.(anomaly, cells);
  const elsewhere = rule.kind.isPerRequest ? excessOutside(rule, anomaly, cells, others) : 0;
  const usual = sums.over(period.recent);
  return {
    serial: earlier?.serial ?? JSON.stringify([period.data, rule.kind.name, from, scope]),
    rule: rule.kind.name,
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
    evidence: rule.evidence({ rule, anomaly, cells, totals, slow, others }),
    evidenceTo: to,
    chart: chart(totals),
  };
}

/**
 * Returns the App Service management (Kudu) sites that had rows during the anomaly. Their requests are not in the
 * incident's figures, so the SQL query that is published with the finding must exclude them too. Returns none if the
 * anomaly is limited to named sites, since that query then selects only those.
 */
function managementSitesIn(period: Period, anomaly: Anomaly): string[] {
  if (period.data !== "web" || anomaly.scope.every(({ site }) => site)) return [];
  const active = period.cells("managementSites").filter((cell) => totalOf([cell], REQUESTS, anomaly) > 0);
  return active.map(({ labels }) => labels.site!);
}

/** Returns the excess of all requests outside the cells, or 0 if it is within their ordinary variation. */
function excessOutside(rule: Rule, range: BinRange, cells: readonly Cell[], others: readonly Adjustment[]): number {
  const sums = rule.buildSums(without(rule.period.cells(), cells), rule.period.past, others);
  const totals = sums.over(range);
  const isRaised =
    excessOf(totals) > 0 && isBeyondChance(rule.scale, totals, lengthOf(range), measureNoise(rule, sums));
  return isRaised ? excessOf(totals) : 0;
}

/** Returns the chart of an incident, with some time before and after it. */
export function buildChart(kind: RuleKind, sums: PrefixSums, range: BinRange, totals: Totals): FindingChart {
  const margin = Math.max(LEAST_CHART_MARGIN, Math.ceil(lengthOf(range) / 2));
  const [first, end] = [Math.max(sums.range.from, range.from - margin), Math.min(sums.range.to, range.to + margin)];
  const forEnoughRequests = kind.isPerRequest ? (REQUESTS_PER_POINT * lengthOf(range)) / totals.count : 1;
  const step = Math.ceil(Math.max((end - first) / MOST_CHART_VALUES, Math.min(forEnoughRequests, lengthOf(range) / 2)));
  const start = range.from - Math.floor((range.from - first) / step) * step;
  const values = Array.from({ length: Math.ceil((end - start) / step) }, (_, at) => {
    const { observed, count } = sums.between(start + at * step, start + (at + 1) * step);
    return count > ROUNDING_ERROR ? rounded(kind.figure(observed, count)) : null;
  });
  return {
    start: start * BIN_MS,
    stepMs: step * BIN_MS,
    values,
    usual: rounded(kind.figure(totals.expected, totals.count)),
  };
}

/** Rounds to three significant digits. */
export const rounded = (value: number): number => Number(value.toPrecision(3));
