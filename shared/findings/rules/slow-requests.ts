// Counts the slow requests of a latency incident from the histogram of durations in the sums. The count becomes the
// finding's `affected`, and a sentence of its evidence.
//
// A "bin" is five minutes; times are bin numbers since 1970. A "cell" is one combination of key values, such as a site,
// a server and a route. An "anomaly" is a time range in which some requests differ from their baseline (their usual
// values). The "sums" are stored counts and durations of requests, per five minutes.
import { DIMENSIONS } from "../../summary/slices/keys.js";
import { FIRST_STEP, STEPS_MS, TIMED } from "../../summary/slices/measures.js";
import type { BinRange } from "../bins.js";
import { type Cell, totalOf } from "../cells.js";
import type { Anomaly, SlowRequests } from "../incident.js";
import { inAnyDeployment } from "../labels.js";
import type { Period } from "../period.js";
import { cellsIn, groupCells } from "../slices.js";
import { maxBy, sumOf } from "../statistics.js";
import { duration, percent, whole } from "../wording/words.js";
import type { IncidentFacts } from "./rule.js";

/** The number of earlier days from which the usual share of slow requests is taken. */
const USUAL_DAYS = 3;
/** The factor by which slow requests must exceed their usual number to be worth a sentence. */
const LEAST_FACTOR = 2;

/** Returns the number of the cells' requests that took `ms` or longer. `ms` must be one of `STEPS_MS`. */
export function countSlowerThan(ms: number, cells: readonly Cell[], range: BinRange): number {
  return totalOf(
    cells,
    STEPS_MS.flatMap((step, at) => (step >= ms ? FIRST_STEP + at : [])),
    range,
  );
}

/**
 * Picks the duration at which the most requests were slower than usual, and returns their count and their usual share.
 * The usual share comes from the same routes before and after the anomaly.
 */
export function countSlowRequests(period: Period, anomaly: Anomaly, cells: readonly Cell[]): SlowRequests {
  const { application, action } = DIMENSIONS[period.data];
  const inAnyVersion = cellsIn(period.cells(), anomaly.scope.map(inAnyDeployment));
  const usualRanges = [
    { from: Math.max(period.past.from, period.earlierDays.at(-USUAL_DAYS) ?? 0), to: anomaly.from },
    { from: anomaly.to, to: period.past.to },
  ];
  const actions = groupCells(inAnyVersion, [application, action]).map((group) => ({
    cells: group.cells,
    requests: totalOf(cellsIn(cells, [group.labels]), [TIMED], anomaly),
    usually: sumOf(usualRanges.map((range) => totalOf(group.cells, [TIMED], range))),
  }));
  const requests = totalOf(cells, [TIMED], anomaly);
  const candidates = STEPS_MS.map((ms) => {
    const usual = actions.map((group) =>
      group.requests > 0 && group.usually > 0
        ? (group.requests * sumOf(usualRanges.map((range) => countSlowerThan(ms, group.cells, range)))) / group.usually
        : 0,
    );
    return { ms, count: countSlowerThan(ms, cells, anomaly), usualShare: sumOf(usual) / requests };
  });
  return maxBy(candidates.reverse(), ({ count, usualShare }) => count - usualShare * requests)!;
}

/** Returns a sentence on the number of slow requests, if there were clearly more than usual. */
export function describeSlowRequests({ totals, slow }: IncidentFacts): string[] {
  if (!slow || slow.count < LEAST_FACTOR * slow.usualShare * totals.count || slow.count === 0) return [];
  return [
    `${whole(slow.count)} of ${whole(totals.count)} took ${duration(slow.ms)} or more, against ${percent(slow.usualShare)} as a rule`,
  ];
}
