// The errors rule: finds times when more requests fail than usual. rule.ts explains the parts of a rule.
//
// A "bin" is five minutes; times are bin numbers since 1970. A "cell" is one combination of key values, such as a site,
// a server and a route. A "slice" is a subset of the requests, such as those of one route. An "anomaly" is a time range
// in which some requests differ from their baseline (their usual values). A "precedent" is a similar event at another
// time; with enough of them, a change is dismissed as routine. Telemetry may be sampled, so one "record" (a logged row)
// can stand for many events; that number is its "weight".
import { meaningOf } from "../../summary/reasons.js";
import { DIMENSIONS } from "../../summary/slices/keys.js";
import { ANSWERED, CHALLENGED, FAILED, FAILED_SAMPLING, NOT_FOUND, REQUESTS } from "../../summary/slices/measures.js";
import type { BinRange } from "../bins.js";
import { type Cell, type Run, runsOf, totalOf } from "../cells.js";
import type { Anomaly } from "../incident.js";
import { isNamed } from "../labels.js";
import type { Period } from "../period.js";
import { emptySeries, excessOf, PrefixSums, type Series, type Totals } from "../prefix-sums.js";
import { search } from "../search/search.js";
import { cellsIn, groupCells } from "../slices.js";
import { sumOf } from "../statistics.js";
import { describeConcentration, describeOthers } from "../wording/evidence.js";
import { sentencePartsOf } from "../wording/sentence.js";
import { telemetryEvidence } from "../wording/telemetry-evidence.js";
import { percent, whole } from "../wording/words.js";
import { adjustmentPerBin, adjustPerRequest, computePools, incidentsToLeaveOut, type Measured } from "./baseline.js";
import { isOneClientsDoing, isScan } from "./clients.js";
import { FOUR_WEEKS, type IncidentFacts, type Rule, type RuleKind, SOURCE_RANKS } from "./rule.js";
import { countScale } from "./scales.js";

/** An hour is used for the baseline only if it has at most this many times the usual failures, plus a margin. */
const ORDINARY_FACTOR = 3;
/** The minimum of that margin, in failures. Without it, one chance failure would exclude an hour of a quiet route. */
const ORDINARY_MARGIN = 2;
/**
 * A change is also large enough if the successes fall to their usual number divided by this. Otherwise a route that
 * usually fails a third of the time could never be reported, since its rate cannot triple.
 */
const SUCCESS_DIVISOR = 4;
/** A rise at another time is a precedent if it is at least the anomaly's rise divided by this. */
const PRECEDENT_DIVISOR = 3;
/**
 * A rise of this size in the share of failed requests, with `GRAVE_FACTOR` times the usual failures, is severe. It is
 * reported even if the slice's failure rate normally varies widely from hour to hour.
 */
const GRAVE_RISE = 0.15;
/** The share of a rise that one flaky route must cause for the rise of a wider slice to be dismissed. */
const FLAKY_SHARE = 0.6;
/** A status is named in the evidence if at least one failure in this many has it. */
const STATUS_DIVISOR = 5;

/**
 * The minimum number of failed records in an incident. Records are counted without their weights, or a single record
 * with a high weight would be enough.
 */
const LEAST_FAILURES = 5;
/** The factor over the usual failures that goes with `GRAVE_RISE`. */
const GRAVE_FACTOR = 8;
/**
 * A route's baseline is smoothed by adding this many imaginary requests that fail at the rate of all routes. That keeps
 * a few requests from setting an extreme rate for a rarely used route.
 */
const OVERALL_WEIGHT = 3;
/** The baseline of a route on one server is smoothed by adding this many at the route's rate on all servers. */
const ACTION_WEIGHT = 100;
/** The smallest rise in the share of failed requests that is reported: 2 percentage points. */
const LEAST_RISE = 0.02;
/** The smallest rise for an incident of only five minutes, which keeps brief blips out. */
const LEAST_RISE_IN_ONE_BIN = 0.1;
/** The factor by which failures must exceed their usual number, so that a flaky route's bad hour is not reported. */
const LEAST_FACTOR = 3;
/** Replaces `LEAST_FACTOR` while there are too few days of logs to show how much days normally differ. */
const LEAST_FACTOR_AT_FIRST = 5;
/**
 * A failure rate that is added to both the observed and the expected rate when they are compared. With an expected rate
 * of 0, a route's first failure would be infinitely significant.
 */
const RAREST_RATE = 0.003;

const MEASURED: Measured = {
  count: REQUESTS,
  sum: [FAILED],
  squares: [],
  ceiling: (records, rate) => ORDINARY_FACTOR * records * rate + Math.max(ORDINARY_MARGIN, (records * LEAST_RISE) / 2),
};

/** Returns the rise in the share of failed requests. */
const riseOf = (totals: Totals): number => excessOf(totals) / totals.count;

/** The description of the errors rule. */
export const ERRORS: RuleKind = {
  name: "errors",
  publishedAs: "errors",
  data: ["web", "telemetry"],
  isPerRequest: true,
  longest: FOUR_WEEKS,
  findIncidents: (period, earlier) => search(errorsRule(period, incidentsToLeaveOut(period, earlier)), earlier),
  figure: (failures, requests) => failures / requests,
  sentence(incident, ongoing) {
    const { subject, actionCount, where, time, observed, expected } = sentencePartsOf(ERRORS, incident);
    const verb = ongoing ? `${actionCount === 1 ? "has" : "have"} been failing` : "failed";
    let whose = where ? "them" : "all";
    if (actionCount > 0) whose = actionCount === 1 ? "its requests" : "their requests";
    return `${subject} ${verb}${where} ${time}: ${percent(observed)} of ${whose}, against ${percent(expected)} as a rule`;
  },
  query: { web: { orderBy: "status < 500, time" }, telemetry: { orderBy: "success, time" } },
  sourceRank: () => SOURCE_RANKS.failures,
  // Failures that start as another incident ends are reported separately, unless they last only a few minutes.
  hasOnlyBriefAftermath: true,
};

/** Builds the detector for one day. The `known` incidents are left out of its baseline. */
function errorsRule(period: Period, known: readonly Anomaly[]): Rule {
  const rates = computeUsualRates(period, known);
  const leastFactor = period.isShort ? LEAST_FACTOR_AT_FIRST : LEAST_FACTOR;
  const buildSums: Rule["buildSums"] = (cells, range, adjustments = []) => {
    const series = emptySeries(range);
    for (const cell of cells) {
      const rate = rates.get(cell);
      if (rate === undefined) continue;
      const adjusted = adjustmentPerBin(cell, range, adjustments);
      for (const run of runsOf(cell, range)) addRun(series, run, rate, adjusted);
    }
    return new PrefixSums(range, series);
  };

  return {
    kind: ERRORS,
    period,
    table: period.data,
    scale: countScale(RAREST_RATE, (part, incident) => part.expected + part.count * riseOf(incident)),
    direction: 1,
    slices: period.slices.filter(({ cells }) => totalOf(cells, [FAILED], period.recent) >= LEAST_FAILURES),
    leastExcess: LEAST_RISE,
    buildSums,
    adjust: adjustPerRequest(buildSums),
    isLarge(totals, bins) {
      const { count, observed, expected, variance } = totals;
      return (
        // `observed ** 2 / variance` is the effective number of failed records, whatever their weights.
        observed ** 2 >= LEAST_FAILURES * variance &&
        riseOf(totals) >= (bins === 1 ? LEAST_RISE_IN_ONE_BIN : LEAST_RISE) &&
        // A route that always fails a third of the time cannot triple that, but can come to fail nearly always.
        observed >= Math.min(leastFactor * expected, count - (count - expected) / SUCCESS_DIVISOR)
      );
    },
    isLike: (totals, earlier) => riseOf(earlier) >= riseOf(totals) / PRECEDENT_DIVISOR,
    isGrave: (totals) => riseOf(totals) >= GRAVE_RISE && totals.observed >= GRAVE_FACTOR * totals.expected,
    isExcused: (anomaly, cells) =>
      (period.data === "web" ? isOneClientsDoing : isRefusedScan)(period, anomaly, cells) ||
      isFlakyRoutesDoing(period, buildSums, anomaly, cells),
    evidence: (facts) => [
      ...describeStatuses(facts),
      ...telemetryEvidence(period, facts.anomaly, excessOf(facts.totals)),
      ...describeConcentration(facts),
      ...describeOthers(facts),
    ],
  };
}

/** Adds one cell's requests and failures of one day to the series, with the failures expected at its usual `rate`. */
function addRun(series: Series, run: Run, rate: number, adjusted: Float64Array | undefined): void {
  const { count, observed, expected, variance } = series;
  const { table, first, end, offset } = run;
  const answered = table.values(ANSWERED);
  const failed = table.values(FAILED);
  const notFound = table.values(NOT_FOUND);
  const challenged = table.values(CHALLENGED);
  const sampling = table.values(FAILED_SAMPLING);
  for (let entry = first; entry < end; entry++) {
    const at = table.bins[entry]! + offset;
    const requests = failed[entry]! + answered[entry]! + notFound[entry]! + challenged[entry]!;
    count[at]! += requests;
    observed[at]! += failed[entry]!;
    expected[at]! += requests * (adjusted ? rate + adjusted[at]! : rate);
    variance[at]! += failed[entry]! + sampling[entry]!;
  }
}

/** Returns the usual failure rate of each cell. */
function computeUsualRates(period: Period, known: readonly Anomaly[]): Map<Cell, number> {
  const pools = computePools(period, MEASURED, known);
  const actions = [...new Set([...pools.values()].map(({ action }) => action))];
  const overall = sumOf(actions.map(({ sum }) => sum)) / (1 + sumOf(actions.map(({ count }) => count)));
  // A rate from few requests is pulled towards the wider rate: a machine's to its route's, and a route's to the
  // overall rate.
  const rates = [...pools].map(([cell, { action, own }]) => {
    const ofAction = (action.sum + OVERALL_WEIGHT * overall) / (action.count + OVERALL_WEIGHT);
    return [cell, (own.sum + ACTION_WEIGHT * ofAction) / (own.count + ACTION_WEIGHT)] as const;
  });
  return new Map(rates);
}

/**
 * Returns whether most of a rise comes from one route that usually fails often (`LEAST_RISE` or more) and has under
 * half of the requests. The caller dismisses such a rise, since it would blame a whole site or server for one route.
 * That route is also searched as a slice of its own.
 */
function isFlakyRoutesDoing(
  period: Period,
  buildSums: Rule["buildSums"],
  range: BinRange,
  cells: readonly Cell[],
): boolean {
  const all = buildSums(cells, range).over(range);
  return groupCells(cells, [DIMENSIONS[period.data].action]).some((route) => {
    const own = buildSums(route.cells, range).over(range);
    return (
      own.count < all.count / 2 &&
      own.expected >= LEAST_RISE * own.count &&
      excessOf(own) >= FLAKY_SHARE * excessOf(all)
    );
  });
}

/**
 * Returns whether the failures are mostly 4xx responses to a scan. A vulnerability scan gets mostly 404s but also some
 * 403s and 405s. Telemetry marks those as failed, so they would otherwise be reported as an incident.
 */
function isRefusedScan(period: Period, anomaly: Anomaly, cells: readonly Cell[]): boolean {
  const failures = cellsIn(period.cells("telemetryFailures"), anomaly.scope);
  const refused = failures.filter(({ labels }) => /^4\d\d$/.test(labels.status!));
  return (
    isScan(cells, anomaly, [FAILED]) && totalOf(refused, [FAILED], anomaly) > totalOf(cells, [FAILED], anomaly) / 2
  );
}

/** Returns a sentence for each status that makes up a notable part of the failures, with its meaning. */
function describeStatuses({ rule: { period }, anomaly, totals }: IncidentFacts): string[] {
  const failures = cellsIn(period.cells(`${period.data}Failures`), anomaly.scope);
  return groupCells(failures, ["status", "subStatus"])
    .map(({ labels, cells }) => ({ labels, count: totalOf(cells, [FAILED], anomaly) }))
    .filter(({ labels, count }) => isNamed(labels.status) && count >= totals.observed / STATUS_DIVISOR)
    .sort((a, b) => b.count - a.count)
    .map(({ labels: { status, subStatus }, count }) => {
      const code = Number(subStatus) > 0 ? `${status}.${subStatus}` : status;
      // Telemetry can mark a request as failed even with a status such as 200, whose meaning ("OK") would mislead.
      const meaning = Number(status) >= 400 ? meaningOf([status!, subStatus || null, null, null])?.text : undefined;
      const howMany = count >= totals.observed ? `All ${whole(count)}` : `${whole(count)} of ${whole(totals.observed)}`;
      return `${howMany} were ${code}${meaning ? `: ${uncapitalize(meaning)}` : ""}`;
    });
}

/** Lowers a sentence's first letter, unless it starts an abbreviation or a name of several capitalised words. */
const uncapitalize = (text: string): string =>
  text.replace(/^[A-Z](?=[a-z ])(?!\w+ [A-Z])/, (first) => first.toLowerCase());
