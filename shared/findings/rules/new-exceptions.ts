// The new-exception rule: finds exception types and messages in telemetry that have not been seen before. It needs no
// baseline except their absence, so it does not use the common search. In the sums, exceptions are counted under the
// measure `ANSWERED`. Times are five-minute bins.
//
// A "cell" is one combination of key values, such as a site, a server and a route. The "period" is the day being
// searched ("today") with the days around it. Telemetry may be sampled, so one "record" (a logged row) can stand for
// many events; that number is its "weight".
import { OTHER } from "../../summary/breakdown.js";
import { ANSWERED, REQUESTS, SAMPLING } from "../../summary/slices/measures.js";
import { type BinRange, BINS_PER_DAY, BINS_PER_HOUR, lengthOf, overlapOf } from "../bins.js";
import { buildSeries, type Cell, totalOf } from "../cells.js";
import type { Anomaly, Incident } from "../incident.js";
import { isNamed, type Labels } from "../labels.js";
import type { Period } from "../period.js";
import { emptySeries, PrefixSums, sumOfTotals } from "../prefix-sums.js";
import { buildChart } from "../search/record.js";
import { cellsIn, groupCells, impliedBy } from "../slices.js";
import { exceptionEvidence } from "../wording/telemetry-evidence.js";
import { counted, timeSpan } from "../wording/words.js";
import { ONE_WEEK, perMinute, type RuleKind, SOURCE_RANKS } from "./rule.js";

/**
 * New messages are reported only for an exception type with at most this many distinct messages. More suggest that the
 * messages contain a varying value, so that every one would look new.
 */
const MOST_MESSAGES = 20;
/** An exception has stopped once it has been absent for this many times the usual gap between its occurrences. */
const GAPS_UNTIL_ENDED = 4;

/** The minimum number of records, counted without their weights, for a new exception to be reported. */
const LEAST_RECORDS = 5;
/** The number of an exception's first records from which the suddenness of its start is judged. */
const FIRST_RECORDS = 12;
/**
 * The p-value threshold for calling an exception new. The p-value is the probability that an old, rare exception would
 * by chance have none of its first records in all the time before it was first seen.
 */
const CHANCE = 1e-5;
/** The fewest bins with activity before an exception can be new. At the start of the logs, everything is new. */
const LEAST_HISTORY = 3 * BINS_PER_HOUR;

/** The description of the new-exception rule. */
export const NEW_EXCEPTION: RuleKind = {
  name: "new-exception",
  publishedAs: "new-exception",
  data: ["telemetry"],
  isPerRequest: false,
  longest: ONE_WEEK,
  findIncidents: findNewExceptions,
  figure: perMinute,
  sentence(incident) {
    const { exception, message } = incident.scope[0]!;
    const news = message === undefined ? "is new" : "has a new message";
    return `${exception} ${news}: thrown ${counted(incident.totals.observed, "time")} in ${timeSpan(lengthOf(incident))}`;
  },
  query: { telemetry: { table: "exceptions" } },
  sourceRank: () => SOURCE_RANKS.exception,
  countsRareEvents: true,
};

/** Continues the earlier incidents, and adds one for each type or message that is new. */
function findNewExceptions(period: Period, earlier: readonly Incident[]): Incident[] {
  const all = period.cells("exceptions");
  const followed = earlier.flatMap((incident) => {
    if (period.today - incident.from >= NEW_EXCEPTION.longest) return { ...incident, isOpen: false };
    const last = rangeOf(cellsIn(all, incident.scope), period.recent)?.to ?? 0;
    const goesOn = last > incident.to;
    if (!goesOn && period.today - incident.to > BINS_PER_DAY) return [];
    return buildIncident(period, { ...incident, to: goesOn ? last : incident.to }, incident);
  });

  const found: Anomaly[] = [];
  const anomalyOf = (labels: Labels, cells: readonly Cell[]): Anomaly | undefined => {
    const range = rangeOf(cells, period.past);
    const isKnown = [...followed, ...found].some(
      (other) =>
        other.scope[0]!.exception === labels.exception &&
        (!other.scope[0]!.message || (range && overlapOf(range, other) > 0)),
    );
    return range && !isKnown && isNew(period, cells, range) ? { ...range, scope: [labels] } : undefined;
  };
  for (const type of groupCells(all, ["exception"])) {
    if (!isNamed(type.labels.exception)) continue;
    const messages = groupCells(type.cells, ["exception", "message"]);
    // If a type's messages were too many to keep, or hold something that varies, only the type itself is tested, since
    // an unseen message would prove nothing.
    const isOpenEnded = messages.length > MOST_MESSAGES || messages.some(({ labels }) => labels.message === OTHER);
    for (const { labels, cells } of [type, ...(isOpenEnded ? [] : messages)]) {
      const anomaly = anomalyOf(labels, cells);
      if (anomaly) found.push(anomaly);
    }
  }
  return [...followed, ...found.map((anomaly) => buildIncident(period, anomaly))];
}

/** Returns the range from the cells' first exception to their last, or undefined if `within` has none. */
function rangeOf(cells: readonly Cell[], within: BinRange): BinRange | undefined {
  const counts = buildSeries(cells, [ANSWERED], within);
  const first = counts.findIndex((count) => count > 0);
  return first < 0
    ? undefined
    : { from: within.from + first, to: within.from + counts.findLastIndex((count) => count > 0) + 1 };
}

/**
 * Returns whether an exception that was first seen at the start of the range began too suddenly to be an old, rare
 * one.
 */
function isNew(period: Period, cells: readonly Cell[], range: BinRange): boolean {
  if (range.from < period.recent.from || range.to <= period.today) return false;
  // The test below uses only the onset: the time from the first record until there are `FIRST_RECORDS`. If all records
  // counted, an old exception that trickled in all morning and then came by the hundred would pass as new through the
  // size of that burst alone. `recordsIn` estimates the number of records from the weighted count.
  const recordsIn = (part: BinRange): number => {
    const count = totalOf(cells, [ANSWERED], part);
    return count ** 2 / (count + totalOf(cells, [SAMPLING], part));
  };
  const onset = { from: range.from, to: range.from + 1 };
  while (onset.to < range.to && recordsIn(onset) < FIRST_RECORDS) onset.to++;
  const records = Math.min(FIRST_RECORDS, recordsIn(onset));

  // The time before the onset and the onset itself are measured by how much the same roles (services) logged. By the
  // clock, a quiet night without the exception would wrongly count as long evidence of its absence.
  const roles = groupCells(cells, ["role"]).map(({ labels }) => (labels.role ? labels : {}));
  const activity = [...cellsIn(period.cells(), roles), ...cellsIn(period.cells("exceptions"), roles)];
  const before = { from: period.past.from, to: range.from };
  const [earlier, since] = [totalOf(activity, [ANSWERED], before), totalOf(activity, [ANSWERED], onset)];
  // If the very first exceptions start at midnight, the export of exceptions has probably just been switched on, and
  // they are not new.
  const isFirstExport =
    totalOf(period.cells("exceptions"), [ANSWERED], before) === 0 && range.from % BINS_PER_DAY === 0;
  const isDaily = period.laterDays.length > 0 && period.earlierDays.length === 0 && recursDaily(period, cells, range);
  return (
    records >= LEAST_RECORDS &&
    buildSeries(activity, REQUESTS, before).filter(Boolean).length >= LEAST_HISTORY &&
    (since / (since + earlier)) ** records <= CHANCE &&
    !isFirstExport &&
    !isDaily
  );
}

/**
 * Returns whether the exception starts at about the same time on the next day. On the first day of the logs, a nightly
 * job's exception would look new.
 */
function recursDaily(period: Period, cells: readonly Cell[], range: BinRange): boolean {
  const next = rangeOf(cells, { from: period.today + BINS_PER_DAY, to: period.today + 2 * BINS_PER_DAY });
  return !!next && Math.abs(next.from - BINS_PER_DAY - range.from) <= BINS_PER_HOUR;
}

/**
 * Measures a new exception as an incident. If it continues an `earlier` incident, the added time's totals are added to
 * that one's.
 */
function buildIncident(period: Period, anomaly: Anomaly, earlier?: Incident): Incident {
  const { from, to, scope } = anomaly;
  const cells = cellsIn(period.cells("exceptions"), scope);
  const series = { ...emptySeries(period.past), observed: buildSeries(cells, [ANSWERED], period.past) };
  series.count.fill(1);
  const sums = new PrefixSums(period.past, series);
  const totals = earlier ? sumOfTotals(earlier.totals, sums.between(earlier.to, to)) : sums.over(anomaly);
  const usualGap = lengthOf(anomaly) / buildSeries(cells, [ANSWERED], anomaly).filter(Boolean).length;
  return {
    serial: earlier?.serial ?? JSON.stringify([period.data, "new-exception", from, scope]),
    rule: "new-exception",
    data: period.data,
    from,
    to,
    scope,
    implied: impliedBy(cells),
    isOpen: period.recent.to - to <= GAPS_UNTIL_ENDED * usualGap,
    totals,
    usualLevel: 0,
    explained: 1,
    sitesLeftOut: [],
    evidence: exceptionEvidence(period, anomaly, cells),
    evidenceTo: to,
    chart: buildChart(NEW_EXCEPTION, sums, anomaly, totals),
  };
}
