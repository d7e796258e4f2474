// More requests fail than usual.
import { ANSWERED, CHALLENGED, FAILED, FAILED_SAMPLING, NOT_FOUND, REQUESTS } from "../../summary/slices/measures.js";
import type { Sighting } from "../incident.js";
import { type Cell, cellsIn, groupBy, KEYS, type Period, type Run, runsOf, type Span, totalOf } from "../period.js";
import { sumOf } from "../statistics.js";
import { emptySeries, excessOf, type Series, type Totals, Track } from "../track.js";
import { allowByLevel, allowedFor, type Measured, poolsOf } from "./baseline.js";
import { isOneClientsDoing, isScan } from "./clients.js";
import { countScale, type Rule } from "./rule.js";

const LEAST_FAILURES = 5;
const LEAST_RISE = 0.02;
const LEAST_RISE_IN_ONE_BIN = 0.1;
const LEAST_FACTOR = 3;
const LEAST_FACTOR_AT_FIRST = 5;
const RAREST_RATE = 0.003;

const MEASURED: Measured = {
  count: REQUESTS,
  sum: [FAILED],
  squares: [],
  ceiling: (records, rate) => 3 * records * rate + Math.max(2, (records * LEAST_RISE) / 2),
};

const riseOf = (totals: Totals): number => excessOf(totals) / totals.count;

export function errorsRule(period: Period, known: readonly Sighting[]): Rule {
  const rates = usualRates(period, known);
  const leastFactor = period.isShort ? LEAST_FACTOR_AT_FIRST : LEAST_FACTOR;
  const track: Rule["track"] = (cells, span, allowances = []) => {
    const series = emptySeries(span);
    for (const cell of cells) {
      const rate = rates.get(cell);
      if (rate === undefined) continue;
      const allowed = allowedFor(cell, span, allowances);
      for (const run of runsOf(cell, span)) addRun(series, run, rate, allowed);
    }
    return new Track(span, series);
  };

  return {
    name: "errors",
    period,
    table: period.data,
    scale: countScale(RAREST_RATE, (part, incident) => part.expected + part.count * riseOf(incident)),
    direction: 1,
    slices: period.slices.filter(({ cells }) => totalOf(cells, [FAILED], period.recent) >= LEAST_FAILURES),
    leastExcess: LEAST_RISE,
    track,
    allow: allowByLevel(track),
    isLarge(totals, bins) {
      const { count, observed, expected, variance } = totals;
      return (
        observed ** 2 >= LEAST_FAILURES * variance &&
        riseOf(totals) >= (bins === 1 ? LEAST_RISE_IN_ONE_BIN : LEAST_RISE) &&
        // A route that always fails a third of the time cannot triple that, but can come to fail nearly always.
        observed >= Math.min(leastFactor * expected, count - (count - expected) / 4)
      );
    },
    isLike: (totals, earlier) => riseOf(earlier) >= riseOf(totals) / 3,
    isGrave: (totals) => riseOf(totals) >= 0.15 && totals.observed >= 8 * totals.expected,
    isExcused: (sighting, cells) =>
      (period.data === "web" ? isOneClientsDoing : isRefusedScan)(period, sighting, cells) ||
      isFlakyRoutesDoing(period, track, sighting, cells),
  };
}

function addRun(series: Series, run: Run, rate: number, allowed: Float64Array | undefined): void {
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
    expected[at]! += requests * (allowed ? rate + allowed[at]! : rate);
    variance[at]! += failed[entry]! + sampling[entry]!;
  }
}

function usualRates(period: Period, known: readonly Sighting[]): Map<Cell, number> {
  const pools = poolsOf(period, MEASURED, known);
  const actions = [...new Set([...pools.values()].map(({ action }) => action))];
  const overall = sumOf(actions.map(({ sum }) => sum)) / (1 + sumOf(actions.map(({ count }) => count)));
  // A short history is drawn towards the wider rate, by as many requests as are added here.
  const rates = [...pools].map(([cell, { action, own }]) => {
    const ofAction = (action.sum + 3 * overall) / (action.count + 3);
    return [cell, (own.sum + 100 * ofAction) / (own.count + 100)] as const;
  });
  return new Map(rates);
}

/** A route that has always failed often had a bad hour. Had that been news, the route would have been found first. */
function isFlakyRoutesDoing(period: Period, track: Rule["track"], span: Span, cells: readonly Cell[]): boolean {
  const all = track(cells, span).over(span);
  return groupBy(cells, [KEYS[period.data].action]).some((route) => {
    const own = track(route.cells, span).over(span);
    return own.count < all.count / 2 && own.expected >= LEAST_RISE * own.count && excessOf(own) >= 0.6 * excessOf(all);
  });
}

/** Telemetry calls a 403 or a 405 failed too, and a scan has some of those among its 404s. */
function isRefusedScan(period: Period, sighting: Sighting, cells: readonly Cell[]): boolean {
  const failures = cellsIn(period.cells("telemetryFailures"), sighting.scope);
  const refused = failures.filter(({ labels }) => /^4\d\d$/.test(labels.status!));
  return (
    isScan(cells, sighting, [FAILED]) && totalOf(refused, [FAILED], sighting) > totalOf(cells, [FAILED], sighting) / 2
  );
}
