// An exception that has not been seen before. It needs no baseline but its absence, so it has a search of its own.
import { OTHER } from "../../summary/breakdown.js";
import { ANSWERED, REQUESTS, SAMPLING } from "../../summary/slices/measures.js";
import { impliedBy, type Incident, type Sighting } from "../incident.js";
import {
  type Cell,
  cellsIn,
  DAY,
  groupBy,
  HOUR,
  isNamed,
  type Labels,
  lengthOf,
  overlapOf,
  type Period,
} from "../period.js";
import { seriesOf, type Span, totalOf } from "../period.js";
import { longestOf } from "../search/follow.js";
import { chartOf } from "../search/record.js";
import { emptySeries, sumOfTotals, Track } from "../track.js";
import { exceptionEvidence } from "../wording/telemetry-evidence.js";

const LEAST_RECORDS = 5;
const FIRST_RECORDS = 12;
/** How unlikely it must be that an old exception would, by chance, fall only into the time since it was first seen. */
const CHANCE = 1e-5;
const LEAST_HISTORY = 3 * HOUR;

export function newExceptions(period: Period, earlier: readonly Incident[]): Incident[] {
  const all = period.cells("exceptions");
  const followed = earlier.flatMap((incident) => {
    if (period.today - incident.from >= longestOf(incident)) return { ...incident, isOpen: false };
    const last = spanOf(cellsIn(all, incident.scope), period.recent)?.to ?? 0;
    const goesOn = last > incident.to;
    if (!goesOn && period.today - incident.to > DAY) return [];
    return recorded(period, { ...incident, to: goesOn ? last : incident.to }, incident);
  });

  const found: Sighting[] = [];
  const sightingOf = (labels: Labels, cells: readonly Cell[]): Sighting | undefined => {
    const span = spanOf(cells, period.past);
    const isKnown = [...followed, ...found].some(
      (other) =>
        other.scope[0]!.exception === labels.exception &&
        (!other.scope[0]!.message || (span && overlapOf(span, other) > 0)),
    );
    return span && !isKnown && isNew(period, cells, span) ? { ...span, scope: [labels] } : undefined;
  };
  for (const type of groupBy(all, ["exception"])) {
    if (!isNamed(type.labels.exception)) continue;
    const messages = groupBy(type.cells, ["exception", "message"]);
    // Where messages were too many to keep, or hold something that varies, one more means nothing.
    const isOpenEnded = messages.length > 20 || messages.some(({ labels }) => labels.message === OTHER);
    for (const { labels, cells } of [type, ...(isOpenEnded ? [] : messages)]) {
      const sighting = sightingOf(labels, cells);
      if (sighting) found.push(sighting);
    }
  }
  return [...followed, ...found.map((sighting) => recorded(period, sighting))];
}

/** From the first exception to the last. */
function spanOf(cells: readonly Cell[], within: Span): Span | undefined {
  const counts = seriesOf(cells, [ANSWERED], within);
  const first = counts.findIndex((count) => count > 0);
  return first < 0
    ? undefined
    : { from: within.from + first, to: within.from + counts.findLastIndex((count) => count > 0) + 1 };
}

function isNew(period: Period, cells: readonly Cell[], span: Span): boolean {
  if (span.from < period.recent.from || span.to <= period.today) return false;
  // Only its first records tell how suddenly it came. An old one can be rare all morning, and then come by the hundred.
  const recordsIn = (part: Span): number => {
    const count = totalOf(cells, [ANSWERED], part);
    return count ** 2 / (count + totalOf(cells, [SAMPLING], part));
  };
  const onset = { from: span.from, to: span.from + 1 };
  while (onset.to < span.to && recordsIn(onset) < FIRST_RECORDS) onset.to++;
  const records = Math.min(FIRST_RECORDS, recordsIn(onset));

  // It is set against what the same roles logged, since by night an old exception is rare too.
  const roles = groupBy(cells, ["role"]).map(({ labels }) => (labels.role ? labels : {}));
  const activity = [...cellsIn(period.cells(), roles), ...cellsIn(period.cells("exceptions"), roles)];
  const before = { from: period.past.from, to: span.from };
  const [earlier, since] = [totalOf(activity, [ANSWERED], before), totalOf(activity, [ANSWERED], onset)];
  const isFirstExport = totalOf(period.cells("exceptions"), [ANSWERED], before) === 0 && span.from % DAY === 0;
  const isDaily = period.laterDays.length > 0 && period.earlierDays.length === 0 && recursDaily(period, cells, span);
  return (
    records >= LEAST_RECORDS &&
    seriesOf(activity, REQUESTS, before).filter(Boolean).length >= LEAST_HISTORY &&
    (since / (since + earlier)) ** records <= CHANCE &&
    !isFirstExport &&
    !isDaily
  );
}

/** On the first day of the logs, the exception of a nightly job looks new. The next day tells. */
function recursDaily(period: Period, cells: readonly Cell[], span: Span): boolean {
  const next = spanOf(cells, { from: period.today + DAY, to: period.today + 2 * DAY });
  return !!next && Math.abs(next.from - DAY - span.from) <= HOUR;
}

function recorded(period: Period, sighting: Sighting, earlier?: Incident): Incident {
  const { from, to, scope } = sighting;
  const cells = cellsIn(period.cells("exceptions"), scope);
  const series = { ...emptySeries(period.past), observed: seriesOf(cells, [ANSWERED], period.past) };
  series.count.fill(1);
  const track = new Track(period.past, series);
  const totals = earlier ? sumOfTotals(earlier.totals, track.between(earlier.to, to)) : track.over(sighting);
  const usualGap = lengthOf(sighting) / seriesOf(cells, [ANSWERED], sighting).filter(Boolean).length;
  return {
    serial: earlier?.serial ?? JSON.stringify([period.data, "new-exception", from, scope]),
    rule: "new-exception",
    data: period.data,
    from,
    to,
    scope,
    implied: impliedBy(cells),
    isOpen: period.recent.to - to <= 4 * usualGap,
    totals,
    usualLevel: 0,
    explained: 1,
    sitesLeftOut: [],
    evidence: exceptionEvidence(period, sighting, cells),
    evidenceTo: to,
    chart: chartOf("new-exception", track, sighting, totals),
  };
}
