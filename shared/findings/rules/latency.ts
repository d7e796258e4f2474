// Requests take longer than usual. Each is set against its own route, so a change in the mix of routes shows nothing.
import * as Measure from "../../summary/slices/measures.js";
import type { Sighting } from "../incident.js";
import { type Cell, cellsIn, inAnyDeployment, lengthOf, type Period, type Run, runsOf, type Span } from "../period.js";
import { LEAST_SURPRISE } from "../search/noise.js";
import { sumOf } from "../statistics.js";
import { emptySeries, excessOf, type Series, type Totals, Track } from "../track.js";
import { allowByLevel, allowedFor, type Measured, poolsOf, usualWeightOf } from "./baseline.js";
import { visitorsOf } from "./clients.js";
import { DURATION_SCALE, type Rule } from "./rule.js";

const { ANSWERED, LEVELS, LEVELS_PER_UNIT: UNIT, SAMPLING, SQUARED_LEVELS, TIMED } = Measure;

const LEAST_FACTOR = 1.5;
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
    for (const cell of cells) {
      const usual = usuals.get(cell);
      if (!usual) continue;
      const allowed = allowedFor(cell, span, allowances);
      for (const run of runsOf(cell, span)) addRun(series, run, usual, allowed);
    }
    return new Track(span, series);
  };

  const bounds = new Map([...usuals].map(([cell, usual]) => [cell, mostSurprise(cell, usual, period.recent)]));
  const shift = (totals: Totals): number => DURATION_SCALE.shift(totals);
  const leastFactor = period.isShort ? LEAST_FACTOR_AT_FIRST : LEAST_FACTOR;
  return {
    name: "latency",
    period,
    table: period.data,
    scale: DURATION_SCALE,
    direction: 1,
    slices: period.slices.filter(({ cells }) => sumOf(cells.map((cell) => bounds.get(cell) ?? 0)) >= LEAST_SURPRISE),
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
      // Each visitor has a line of their own, so the fewer there are, the slower they must be.
      const visitors = visitorsOf(period, cells, sighting);
      const isOfFew =
        visitors < 2.5 || shift(recent.over(sighting)) < Math.log(leastFactor) + 1.2 / Math.sqrt(visitors);
      if (isOfFew || isOneVisit(recent, sighting)) return true;
      const around = track(cellsIn(period.cells(), sighting.scope.map(inAnyDeployment)), period.recent);
      return !hasEdge(recent, recent, sighting) && !hasEdge(recent, around, sighting);
    },
    isLike: (totals, earlier) => shift(totals) <= 1.6 * shift(earlier) + 0.1,
  };
}

function addRun(series: Series, run: Run, usual: Usual, allowed: Float64Array | undefined): void {
  const { count, observed, expected, variance, squares } = series;
  const { table, first, end, offset } = run;
  const timed = table.values(TIMED);
  const levels = table.values(LEVELS);
  const squared = table.values(SQUARED_LEVELS);
  const sampling = table.values(SAMPLING);
  const answered = table.values(ANSWERED);
  for (let entry = first; entry < end; entry++) {
    const at = table.bins[entry]! + offset;
    const requests = timed[entry]!;
    if (requests === 0) continue;
    const mean = allowed ? usual.mean + allowed[at]! : usual.mean;
    const sum = levels[entry]! / UNIT;
    const weight = sampling[entry]! > 0 ? Math.min(requests, 1 + sampling[entry]! / answered[entry]!) : 1;
    count[at]! += requests;
    observed[at]! += sum;
    expected[at]! += requests * mean;
    variance[at]! += requests * weight * usual.variance;
    squares[at]! += weight * (squared[entry]! / (UNIT * UNIT) - mean * (2 * sum - requests * mean));
  }
}

/** No window of a slice has more than the sum of this over its cells. It spares scanning the many small ones. */
function mostSurprise(cell: Cell, usual: Usual, span: Span): number {
  return runsOf(cell, span).reduce((surprise, { table, first, end }) => {
    const timed = table.values(TIMED);
    const levels = table.values(LEVELS);
    for (let entry = first; entry < end; entry++) {
      const excess = levels[entry]! / UNIT - timed[entry]! * usual.mean;
      if (excess > 0) surprise += excess ** 2 / (2 * timed[entry]! * usual.variance);
    }
    return surprise;
  }, 0);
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
  return effectiveBins < 3 && (totals.count < 60 || (totals.count < 300 && totals.count > 3 * usualCount));
}

/** Whether it is seen to begin or to end. A day that is slower than one of last week, from first to last, says little. */
function hasEdge(track: Track, around: Track, span: Span): boolean {
  const sides = [around.between(around.span.from, span.from), around.between(span.to, around.span.to)];
  const inside = DURATION_SCALE.shift(track.over(span));
  return sides.some((side) => side.count >= LEAST_HISTORY && DURATION_SCALE.shift(side) < inside / 2);
}

function usualDurations(period: Period, known: readonly Sighting[]): Map<Cell, Usual> {
  const usuals = new Map<Cell, Usual>();
  const weight = usualWeightOf(period.cells(), period.past);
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
