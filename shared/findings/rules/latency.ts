// The latency rule: finds times when requests take longer than usual. Each request is compared with its own route, so
// a change in the mix of routes shows nothing. All sums are of the logarithms of durations. rule.ts explains the parts
// of a rule.
//
// A "bin" is five minutes; times are bin numbers since 1970. A "cell" is one combination of key values, such as a site,
// a server and a route. A "slice" is a subset of the requests, such as those of one route. A "shift" is the logarithm
// of observed over expected. The "excess" is observed minus expected. A "precedent" is a similar event at another time;
// with enough of them, a change is dismissed as routine.
import {
  ANSWERED,
  LOG_DURATIONS,
  LOG_SCALE,
  SAMPLING,
  SQUARED_LOG_DURATIONS,
  TIMED,
} from "../../summary/slices/measures.js";
import { type BinRange, lengthOf } from "../bins.js";
import { type Cell, type Run, runsOf, totalOf } from "../cells.js";
import type { Anomaly } from "../incident.js";
import { inAnyDeployment } from "../labels.js";
import type { Period } from "../period.js";
import { emptySeries, excessOf, PrefixSums, type Series, type Totals } from "../prefix-sums.js";
import { LEAST_LOG_LIKELIHOOD_RATIO } from "../search/noise.js";
import { search } from "../search/search.js";
import { cellsIn } from "../slices.js";
import { sumOf } from "../statistics.js";
import { describeConcentration, describeOthers } from "../wording/evidence.js";
import { sentencePartsOf } from "../wording/sentence.js";
import { telemetryEvidence } from "../wording/telemetry-evidence.js";
import { duration } from "../wording/words.js";
import {
  adjustmentPerBin,
  adjustPerRequest,
  computePools,
  incidentsToLeaveOut,
  type Measured,
  usualWeightOf,
} from "./baseline.js";
import { estimateVisitors } from "./clients.js";
import { FOUR_WEEKS, type Rule, type RuleKind, SERVED_SQL, SOURCE_RANKS } from "./rule.js";
import { DURATION_SCALE } from "./scales.js";
import { countSlowRequests, describeSlowRequests } from "./slow-requests.js";

/** The minimum shift to report is raised by this divided by the square root of the number of requests. */
const FEW_REQUESTS_MARGIN = 2;
/** The fewest visitors who must be affected, since one or two may just have a slow connection. */
const FEWEST_VISITORS = 2.5;
/** The minimum shift to report is raised by this divided by the square root of the number of visitors. */
const FEW_VISITORS_MARGIN = 1.2;

/** The factor by which the typical duration must grow. Ordinary load stays below it. */
const LEAST_FACTOR = 1.5;
/** Replaces `LEAST_FACTOR` while there are too few days of logs to show how much days normally differ. */
const LEAST_FACTOR_AT_FIRST = 2;
/**
 * The milliseconds of slowdown needed beyond the factor, so that a static file that goes from 3 to 9 ms is not
 * reported.
 */
const LEAST_ADDED_MS = 25;
/** The fewest requests that the slowdown must be spread over, so that a few outliers are not reported. */
const LEAST_REQUESTS = 8;
/**
 * The minimum number of logged rows that a route needs to get a baseline. The baseline of a route on one server is also
 * smoothed by adding this many imaginary rows at the route's mean on all servers.
 */
const LEAST_HISTORY = 20;
/** The smallest variance assumed, so that a route with a constant duration does not make every change significant. */
const LEAST_VARIANCE = 0.05;
/** An hour is used for the baseline only if its shift is at most this (about 35% slower), plus a margin for chance. */
const ORDINARY_SHIFT = 0.3;
/** The size of that margin, in standard errors, if one request's logarithm has a standard deviation of 1. */
const ORDINARY_DEVIATIONS = 2;
/**
 * Another slowdown is a precedent if the anomaly's shift is at most this many times its shift, plus the margin below.
 */
const PRECEDENT_FACTOR = 1.6;
const PRECEDENT_MARGIN = 0.1;
/** A slowdown that is concentrated in fewer bins than this may be a single visit. */
const VISIT_BINS = 3;
/** A concentrated slowdown is one visit if it has fewer requests than this, which is about one page with its files. */
const SMALL_VISIT = 60;
/**
 * A concentrated slowdown with fewer requests than this is one visit too, if they are `VISIT_TRAFFIC_FACTOR` times the
 * usual traffic.
 */
const LARGE_VISIT = 300;
const VISIT_TRAFFIC_FACTOR = 3;

const MEASURED: Measured = {
  count: [TIMED],
  sum: [LOG_DURATIONS],
  squares: [SQUARED_LOG_DURATIONS],
  ceiling: (count, mean) =>
    count * mean + LOG_SCALE * (ORDINARY_SHIFT * count + ORDINARY_DEVIATIONS * Math.sqrt(count)),
};

/** The usual mean and variance of the natural logarithm of a cell's durations. */
interface Usual {
  readonly mean: number;
  readonly variance: number;
}

/** The description of the latency rule. */
export const LATENCY: RuleKind = {
  name: "latency",
  publishedAs: "latency",
  data: ["web", "telemetry"],
  isPerRequest: true,
  longest: FOUR_WEEKS,
  findIncidents: (period, earlier) => search(latencyRule(period, incidentsToLeaveOut(period, earlier)), earlier),
  figure: (logarithms, requests) => Math.exp(logarithms / requests),
  sentence(incident, ongoing) {
    const { subject, actionCount, where, time, observed, expected } = sentencePartsOf(LATENCY, incident);
    const [has, was] = actionCount === 1 ? ["has", "was"] : ["have", "were"];
    const verb = ongoing ? `${has} been` : was;
    return `${subject} ${verb} slow${where} ${time}: typically ${duration(observed)}, against ${duration(expected)} as a rule`;
  },
  query: {
    web: {
      where: `duration_ms is not null and coalesce(status, 0) < 500 and ${SERVED_SQL}`,
      orderBy: "duration_ms desc",
    },
    telemetry: { where: "duration_ms is not null and success is not false", orderBy: "duration_ms desc" },
  },
  sourceRank: () => SOURCE_RANKS.slowness,
};

/** Builds the detector for one day. The `known` incidents are left out of its baseline. */
function latencyRule(period: Period, known: readonly Anomaly[]): Rule {
  const usuals = computeUsualDurations(period, known);
  const buildSums: Rule["buildSums"] = (cells, range, adjustments = []) => {
    const series = emptySeries(range);
    for (const cell of cells) {
      const usual = usuals.get(cell);
      if (!usual) continue;
      const adjusted = adjustmentPerBin(cell, range, adjustments);
      for (const run of runsOf(cell, range)) addRun(series, run, usual, adjusted);
    }
    return new PrefixSums(range, series);
  };

  const bounds = new Map([...usuals].map(([cell, usual]) => [cell, boundLikelihoodRatio(cell, usual, period.recent)]));
  const shift = (totals: Totals): number => DURATION_SCALE.shift(totals);
  const leastFactor = period.isShort ? LEAST_FACTOR_AT_FIRST : LEAST_FACTOR;
  return {
    kind: LATENCY,
    period,
    table: period.data,
    scale: DURATION_SCALE,
    direction: 1,
    slices: period.slices.filter(
      ({ cells }) => sumOf(cells.map((cell) => bounds.get(cell) ?? 0)) >= LEAST_LOG_LIKELIHOOD_RATIO,
    ),
    leastExcess: Math.log(LEAST_FACTOR),
    buildSums,
    adjust: adjustPerRequest(buildSums),
    isLarge(totals, bins) {
      const { count, observed, expected } = totals;
      // A few dozen requests may all be of one visitor, or of one large item, so the factor that is required grows as
      // the count falls.
      const factor = leastFactor * Math.exp(FEW_REQUESTS_MARGIN / Math.sqrt(count));
      return (
        bins > 1 &&
        isBroad(totals) &&
        Math.exp(observed / count) >= factor * Math.exp(expected / count) + LEAST_ADDED_MS
      );
    },
    isExcused(anomaly, cells) {
      const recent = buildSums(cells, period.recent);
      // A logged duration includes the visitor's connection, and a few visitors may all have slow ones. So the fewer
      // visitors there are, the larger the slowdown must be to be reported.
      const visitors = estimateVisitors(period, cells, anomaly);
      const isOfFew =
        visitors < FEWEST_VISITORS ||
        shift(recent.over(anomaly)) < Math.log(leastFactor) + FEW_VISITORS_MARGIN / Math.sqrt(visitors);
      if (isOfFew || isOneVisit(recent, anomaly)) return true;
      const around = buildSums(cellsIn(period.cells(), anomaly.scope.map(inAnyDeployment)), period.recent);
      return !hasEdge(recent, recent, anomaly) && !hasEdge(recent, around, anomaly);
    },
    isLike: (totals, earlier) => shift(totals) <= PRECEDENT_FACTOR * shift(earlier) + PRECEDENT_MARGIN,
    completeTotals: extendToAllTimed,
    countSlowRequests: (anomaly, cells) => countSlowRequests(period, anomaly, cells),
    evidence: (facts) => [
      ...describeSlowRequests(facts),
      ...telemetryEvidence(period, facts.anomaly, facts.totals.count),
      ...describeConcentration(facts),
      ...describeOthers(facts),
    ],
  };
}

/** Adds one cell's timed requests of one day to the series, with what its `usual` duration predicts for them. */
function addRun(series: Series, run: Run, usual: Usual, adjusted: Float64Array | undefined): void {
  const { count, observed, expected, variance, squares } = series;
  const { table, first, end, offset } = run;
  const timed = table.values(TIMED);
  const logDurations = table.values(LOG_DURATIONS);
  const squared = table.values(SQUARED_LOG_DURATIONS);
  const sampling = table.values(SAMPLING);
  const answered = table.values(ANSWERED);
  for (let entry = first; entry < end; entry++) {
    const at = table.bins[entry]! + offset;
    const requests = timed[entry]!;
    if (requests === 0) continue;
    const mean = adjusted ? usual.mean + adjusted[at]! : usual.mean;
    const sum = logDurations[entry]! / LOG_SCALE;
    // `weight` is the number of requests that one row of sampled telemetry stands for, which multiplies the variance.
    const weight = sampling[entry]! > 0 ? Math.min(requests, 1 + sampling[entry]! / answered[entry]!) : 1;
    count[at]! += requests;
    observed[at]! += sum;
    expected[at]! += requests * mean;
    variance[at]! += requests * weight * usual.variance;
    squares[at]! += weight * (squared[entry]! / (LOG_SCALE * LOG_SCALE) - mean * (2 * sum - requests * mean));
  }
}

/**
 * Returns an upper bound on what one cell adds to the log-likelihood ratio of any window. Slices whose bounds add up
 * to too little are not searched.
 */
function boundLikelihoodRatio(cell: Cell, usual: Usual, range: BinRange): number {
  return runsOf(cell, range).reduce((logLikelihoodRatio, { table, first, end }) => {
    const timed = table.values(TIMED);
    const logDurations = table.values(LOG_DURATIONS);
    for (let entry = first; entry < end; entry++) {
      const excess = logDurations[entry]! / LOG_SCALE - timed[entry]! * usual.mean;
      if (excess > 0) logLikelihoodRatio += excess ** 2 / (2 * timed[entry]! * usual.variance);
    }
    return logLikelihoodRatio;
  }, 0);
}

/** Returns whether the excess is spread over enough requests. Every log has a few very slow ones. */
const isBroad = (totals: Totals): boolean => excessOf(totals) ** 2 >= LEAST_REQUESTS * totals.squares;

/**
 * Returns whether the slowdown is short and small enough to be one visitor on a bad connection, which makes every
 * request of a page slow.
 */
function isOneVisit(sums: PrefixSums, range: BinRange): boolean {
  let squares = 0;
  for (let bin = range.from; bin < range.to; bin++) squares += excessOf(sums.between(bin, bin + 1)) ** 2;
  const totals = sums.over(range);
  // This is n if the excess is spread evenly over n bins, and near 1 if a single bin has most of it.
  const effectiveBins = excessOf(totals) ** 2 / squares;
  const usualCount = (sums.over(sums.range).count * lengthOf(range)) / lengthOf(sums.range);
  const isLargeVisit = totals.count < LARGE_VISIT && totals.count > VISIT_TRAFFIC_FACTOR * usualCount;
  return effectiveBins < VISIT_BINS && (totals.count < SMALL_VISIT || isLargeVisit);
}

/**
 * Returns whether the requests of `around` were clearly quicker before or after the range. If not, the caller dismisses
 * the slowdown: with no visible start or end, it may be only a difference between these days and those of the baseline.
 */
function hasEdge(sums: PrefixSums, around: PrefixSums, range: BinRange): boolean {
  const sides = [around.between(around.range.from, range.from), around.between(range.to, around.range.to)];
  const inside = DURATION_SCALE.shift(sums.over(range));
  return sides.some((side) => side.count >= LEAST_HISTORY && DURATION_SCALE.shift(side) < inside / 2);
}

/** Returns the usual duration of each cell whose route has enough history. */
function computeUsualDurations(period: Period, known: readonly Anomaly[]): Map<Cell, Usual> {
  const usuals = new Map<Cell, Usual>();
  const weight = usualWeightOf(period.cells(), period.past);
  for (const [cell, { action, own }] of computePools(period, MEASURED, known)) {
    if (!(action.count >= LEAST_HISTORY * weight)) continue;
    const mean = action.sum / action.count;
    const routeWeight = LEAST_HISTORY * weight;
    usuals.set(cell, {
      mean: (own.sum + routeWeight * mean) / (own.count + routeWeight) / LOG_SCALE,
      variance: Math.max(LEAST_VARIANCE, (action.squares / action.count - mean ** 2) / LOG_SCALE ** 2),
    });
  }
  return usuals;
}

/**
 * Extends the searched totals to all requests that have a duration, so that the figures shown to the user match the
 * rows of the finding's SQL query. Routes too rare to have a baseline were not searched, and are assumed to have slowed
 * by the same factor.
 */
function extendToAllTimed(searched: Totals, cells: readonly Cell[], range: BinRange): Totals {
  if (searched.count <= 0) return searched;
  const count = totalOf(cells, [TIMED], range);
  const observed = totalOf(cells, [LOG_DURATIONS], range) / LOG_SCALE;
  const scale = count / searched.count;
  const expected = observed - scale * excessOf(searched);
  return { count, observed, expected, variance: scale * searched.variance, squares: scale * searched.squares };
}
