// Requests take longer than usual. Each is set against its own route, so a change in the mix of routes shows nothing.
import * as Measure from "../../summary/slices/measures.js";
import type { Sighting } from "../incident.js";
import {
  type Cell,
  cellsIn,
  DAY,
  inAnyDeployment,
  isNamed,
  KEYS,
  lengthOf,
  type Period,
  slicesOf,
  type Span,
  totalOf,
} from "../period.js";
import { emptySeries, excessOf, type Totals, Track } from "../track.js";
import { allowByLevel, allowedFor, meanWeightOf, type Measured, poolsOf } from "./baseline.js";
import { isUsualSource } from "./errors.js";
import { DURATION_SCALE, type Rule } from "./rule.js";

const { ANSWERED, LEVELS, LEVELS_PER_UNIT: UNIT, SAMPLING, SQUARED_LEVELS, TIMED } = Measure;

const LEAST_FACTOR = 1.5;
/** Where there are too few days to know how much they differ. */
const LEAST_FACTOR_AT_FIRST = 2;
const LEAST_ADDED_MS = 25;
const LEAST_REQUESTS = 8;
/** A route with fewer requests in its history has no usual duration. */
const LEAST_HISTORY = 20;
const LEAST_VARIANCE = 0.05;

const MEASURED: Measured = {
  count: [TIMED],
  sum: [LEVELS],
  squares: [SQUARED_LEVELS],
  ceiling: (count, level) => count * level + UNIT * (0.3 * count + 2 * Math.sqrt(count)),
};

/** Of the logarithm of the duration. */
interface Usual {
  readonly mean: number;
  readonly variance: number;
}

export function latencyRule(period: Period, known: readonly Sighting[]): Rule {
  const usuals = usualDurations(period, known);
  const track: Rule["track"] = (cells, span, allowances = []) => {
    const series = emptySeries(span);
    const { count, observed, expected, variance, squares } = series;
    for (const cell of cells) {
      const usual = usuals.get(cell);
      const allowed = allowedFor(cell, span, allowances);
      for (const { midnight, table, firstEntry, endEntry } of cell.days) {
        if (!usual || midnight >= span.to || midnight + DAY <= span.from) continue;
        const [timed, levels, squared, sampling, answered] = [TIMED, LEVELS, SQUARED_LEVELS, SAMPLING, ANSWERED].map(
          (measure) => table.measure(measure),
        );
        for (let entry = firstEntry; timed && entry < endEntry; entry++) {
          const at = midnight + table.bins[entry]! - span.from;
          const requests = timed[entry]!;
          if (at < 0 || at >= count.length || requests === 0) continue;
          const mean = usual.mean + (allowed?.[at] ?? 0);
          const sum = (levels?.[entry] ?? 0) / UNIT;
          const weight = sampling ? Math.min(requests, 1 + sampling[entry]! / answered![entry]!) : 1;
          count[at]! += requests;
          observed[at]! += sum;
          expected[at]! += requests * mean;
          variance[at]! += requests * weight * usual.variance;
          squares[at]! += weight * ((squared?.[entry] ?? 0) / (UNIT * UNIT) - mean * (2 * sum - requests * mean));
        }
      }
    }
    return new Track(span, series);
  };

  const shift = (totals: Totals): number => DURATION_SCALE.shift(totals);
  const leastFactor = period.earlierDays.length + period.laterDays.length >= 3 ? LEAST_FACTOR : LEAST_FACTOR_AT_FIRST;
  return {
    name: "latency",
    period,
    table: period.data,
    scale: DURATION_SCALE,
    direction: 1,
    slices: slicesOf(period.cells(), KEYS[period.data].all).filter(
      ({ cells }) => totalOf(cells, [TIMED], period.recent) >= LEAST_REQUESTS,
    ),
    leastExcess: Math.log(LEAST_FACTOR),
    track,
    allow: allowByLevel(track),
    isLarge(totals, bins) {
      const { count, observed, expected } = totals;
      // A few dozen requests may all be of one visitor, or of one large item, so they must be slower still.
      const factor = leastFactor * Math.exp(2 / Math.sqrt(count));
      return (
        bins > 1 &&
        isBroad(totals) &&
        Math.exp(observed / count) >= factor * Math.exp(expected / count) + LEAST_ADDED_MS
      );
    },
    isExcused(sighting, cells) {
      const recent = track(cells, period.recent);
      if (isOneVisit(recent, sighting) || isOneClientsLoad(period, sighting)) return true;
      const around = track(cellsIn(period.cells(), sighting.scope.map(inAnyDeployment)), period.recent);
      return !hasEdge(recent, recent, sighting) && !hasEdge(recent, around, sighting);
    },
    isLike: (totals, earlier) => shift(totals) <= 1.6 * shift(earlier) + 0.1,
  };
}

/** Whether the excess is spread over enough requests. A few very slow ones are in every log. */
const isBroad = (totals: Totals): boolean => excessOf(totals) ** 2 >= LEAST_REQUESTS * totals.squares;

/** The time that a log gives includes the network's, so one visitor on a bad line makes a page's every request slow. */
function isOneVisit(track: Track, span: Span): boolean {
  let squares = 0;
  for (let bin = span.from; bin < span.to; bin++) squares += excessOf(track.between(bin, bin + 1)) ** 2;
  const totals = track.over(span);
  const effectiveBins = excessOf(totals) ** 2 / squares;
  const usualCount = (track.over(track.span).count * lengthOf(span)) / lengthOf(track.span);
  return effectiveBins < 3 && (totals.count < 30 || (totals.count < 300 && totals.count > 3 * usualCount));
}

function isOneClientsLoad(period: Period, span: Span): boolean {
  if (period.data !== "web") return false;
  const all = period.cells("clients");
  const busiest = all.find(
    (cell) => isNamed(cell.labels.client) && totalOf([cell], [ANSWERED], span) > 0.6 * totalOf(all, [ANSWERED], span),
  );
  return !!busiest && !isUsualSource(period, busiest.labels.client!, span.from);
}

/** Whether it is seen to begin or to end. A day that is slower than one of last week, from first to last, says little. */
function hasEdge(track: Track, around: Track, span: Span): boolean {
  const sides = [around.between(around.span.from, span.from), around.between(span.to, around.span.to)];
  const inside = DURATION_SCALE.shift(track.over(span));
  return sides.some((side) => side.count >= LEAST_HISTORY && DURATION_SCALE.shift(side) < inside / 2);
}

function usualDurations(period: Period, known: readonly Sighting[]): Map<Cell, Usual> {
  const usuals = new Map<Cell, Usual>();
  const weight = meanWeightOf(period);
  for (const [cell, { action, own }] of poolsOf(period, MEASURED, known)) {
    if (!(action.count >= LEAST_HISTORY * weight)) continue;
    const level = action.sum / action.count;
    const drawn = LEAST_HISTORY * weight;
    usuals.set(cell, {
      mean: (own.sum + drawn * level) / (own.count + drawn) / UNIT,
      variance: Math.max(LEAST_VARIANCE, (action.squares / action.count - level ** 2) / UNIT ** 2),
    });
  }
  return usuals;
}
