// More requests fail than usual.
import { FAILED, FAILED_SAMPLING, REQUESTS } from "../../summary/slices/measures.js";
import type { Sighting } from "../incident.js";
import { type Cell, cellsIn, DAY, groupBy, isNamed, KEYS, type Period, slicesOf, totalOf } from "../period.js";
import { maxBy, sumOf } from "../statistics.js";
import { emptySeries, excessOf, type Totals, Track } from "../track.js";
import { allowByLevel, allowedFor, type Measured, poolsOf } from "./baseline.js";
import { countScale, type Rule } from "./rule.js";

const LEAST_FAILURES = 5;
const LEAST_RISE = 0.02;
const LEAST_RISE_IN_ONE_BIN = 0.1;
const LEAST_FACTOR = 3;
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
  const track: Rule["track"] = (cells, span, allowances = []) => {
    const series = emptySeries(span);
    const { count, observed, expected, variance } = series;
    for (const cell of cells) {
      const rate = rates.get(cell);
      const allowed = allowedFor(cell, span, allowances);
      for (const { midnight, table, firstEntry, endEntry } of cell.days) {
        if (rate === undefined || midnight >= span.to || midnight + DAY <= span.from) continue;
        const [answered, failed, notFound, challenged] = REQUESTS.map((measure) => table.measure(measure));
        const sampling = table.measure(FAILED_SAMPLING);
        for (let entry = firstEntry; entry < endEntry; entry++) {
          const at = midnight + table.bins[entry]! - span.from;
          if (at < 0 || at >= count.length) continue;
          const failures = failed?.[entry] ?? 0;
          const requests = failures + (answered?.[entry] ?? 0) + (notFound?.[entry] ?? 0) + (challenged?.[entry] ?? 0);
          count[at]! += requests;
          observed[at]! += failures;
          expected[at]! += requests * (rate + (allowed?.[at] ?? 0));
          variance[at]! += failures + (sampling?.[entry] ?? 0);
        }
      }
    }
    return new Track(span, series);
  };

  return {
    name: "errors",
    period,
    table: period.data,
    scale: countScale(RAREST_RATE, (part, incident) => part.expected + part.count * riseOf(incident)),
    direction: 1,
    slices: slicesOf(period.cells(), KEYS[period.data].all).filter(
      ({ cells }) => totalOf(cells, [FAILED], period.recent) >= LEAST_FAILURES,
    ),
    leastExcess: LEAST_RISE,
    track,
    allow: allowByLevel(track),
    isLarge(totals, bins) {
      const { count, observed, expected, variance } = totals;
      return (
        observed ** 2 >= LEAST_FAILURES * variance &&
        riseOf(totals) >= (bins === 1 ? LEAST_RISE_IN_ONE_BIN : LEAST_RISE) &&
        // A route that always fails a third of the time cannot triple that, but can come to fail nearly always.
        observed >= Math.min(LEAST_FACTOR * expected, count - (count - expected) / 4)
      );
    },
    isLike: (totals, earlier) => riseOf(earlier) >= riseOf(totals) / 3,
    isGrave: (totals) => riseOf(totals) >= 0.3 && totals.observed >= 10 * totals.expected,
    isExcused: (sighting, cells) => isOneClientsDoing(period, sighting, cells),
  };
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

/** A crawler on a broken link, or a probe. It does not count if most requests come from that address, as from a proxy. */
function isOneClientsDoing(period: Period, sighting: Sighting, cells: readonly Cell[]): boolean {
  if (period.data !== "web") return false;
  const clients = groupBy(cellsIn(period.cells("failingClients"), sighting.scope), ["client"]);
  const named = clients.filter(({ labels }) => isNamed(labels.client));
  const worst = maxBy(named, (client) => totalOf(client.cells, [FAILED], sighting));
  if (!worst || totalOf(worst.cells, [FAILED], sighting) < 0.8 * totalOf(cells, [FAILED], sighting)) return false;
  return !isUsualSource(period, worst.labels.client!, sighting.from);
}

export function isUsualSource(period: Period, client: string, before: number): boolean {
  const span = before > period.past.from ? { from: period.past.from, to: before } : period.past;
  const all = period.cells("clients");
  return totalOf(cellsIn(all, [{ client }]), REQUESTS, span) > totalOf(all, REQUESTS, span) / 2;
}
