// Builds the three tiles that open the report's web and telemetry sections: requests, error rate and p95 response time,
// each with its change since the period before.
import { DurationHistogram } from "../shared/outputs/report/histogram.js";
import type { LogKind } from "../shared/outputs/report/payload.js";
import { doubleCountingIn } from "../shared/rows/edge.js";
import { computeChanges, ERROR_RATE, type Measure, P95, REQUESTS } from "./changes.js";
import { type Child, h, note, present } from "./dom.js";
import { count, duration, MISSING, percent, plural } from "./format.js";
import { mergeTable } from "./rankings.js";
import { knowsErrors, type KindView, sum, type View } from "./view.js";

/** Returns the tiles for one kind of log, with a note on how to read them. The view must have requests of that kind. */
export function headline(view: View, kind: LogKind): HTMLElement {
  const { days, omittedDays } = view[kind];
  const requests = sum(days, (day) => day.counts[0]);
  const errors = sum(days, (day) => day.counts[1]);
  const faults = sum(days, (day) => day.counts[2]);
  const timed = sum(days, (day) => day.timed);
  const wholeMs = days.every(({ sumMs, maxMs }) => Number.isInteger(sumMs) && Number.isInteger(maxMs ?? 0));
  const changes = computeChanges(view, kind, wholeMs);
  const { p95, others, caveat } = formatPercentiles(view[kind], wholeMs, changes.tolerance);
  const compared = (title: string, measure: Measure, figure: string, detail: string): HTMLElement =>
    tile(title, figure, detail, changes.of(measure, figure));
  const mean = `mean ${duration(sum(days, (day) => day.sumMs) / timed)}`;
  const errorDetail =
    kind === "telemetry"
      ? plural(errors, "failed request")
      : `${plural(errors, "error")} · 5xx: ${count(faults)} · 4xx: ${count(errors - faults)}`;
  const sampling = kind === "telemetry" ? ", weighted by sampling" : "";
  const tiles = [
    compared("Requests", REQUESTS, count(requests), `in ${plural(days.length, "day")}${sampling}`),
    knowsErrors(view, kind)
      ? compared("Error rate", ERROR_RATE, percent(errors / requests), errorDetail)
      : tile("Error rate", MISSING, "The logs have no statuses"),
    timed > 0
      ? compared("p95 response time", P95, p95, present([mean, others]).join(" · "))
      : tile("p95 response time", MISSING, "The logs have no durations"),
  ];
  return h(
    "div.headline.wide",
    {},
    h("div.tiles", {}, ...tiles),
    note(
      kind === "web" && doubleCountingIn(sitesIn(view)),
      changes.description,
      omittedDays.length > 0 &&
        `Cut short: leaves out ${plural(omittedDays.length, "day")} for which the page lacks this site.`,
      timed > 0 && requests - timed >= 1 && `${count(timed)} of the requests have a duration.`,
      timed > 0 && caveat,
    ),
  );
}

/**
 * Returns the names of the sites in view, possibly repeated. Both the table of sites and the sites' totals are read,
 * because an older day may have lost the table to keep the page small.
 */
function sitesIn(view: View): string[] {
  if (view.site !== undefined) return [view.site];
  const listed = mergeTable(view, "sites").rows.map(({ labels }) => labels[0] ?? "");
  return [...listed, ...view.days.flatMap((day) => day.siteTraffic?.entries.map(([site]) => site) ?? [])];
}

function tile(title: string, figure: string, detail: string, change?: Child): HTMLElement {
  return h("div.tile", {}, h("h3", {}, title), h("p.figure", {}, figure), h("p.detail", {}, detail), change);
}

/**
 * Formats the percentiles of the chosen days, with a sentence on their accuracy. Stored percentiles are used for all
 * time or a single day, and otherwise the days' histograms are added up. If a histogram is missing, the p95 is only an
 * upper bound.
 * @param leastTolerance The smallest margin of error to state, in per cent.
 */
function formatPercentiles(
  { days, percentiles }: KindView,
  wholeMs: boolean,
  leastTolerance: number,
): { p95: string; others?: string; caveat: string } {
  const exact = percentiles ?? (days.length === 1 ? days[0]!.percentiles : undefined);
  if (!exact && days.some((day) => !day.durations)) {
    const highest = Math.max(...days.map((day) => day.percentiles[1] ?? 0));
    return { p95: `≤ ${duration(highest)}`, caveat: "The p95 is the highest of these days." };
  }
  const merged = new DurationHistogram();
  if (!exact) for (const day of days) merged.addHistogram(day.durations!);
  const [p50, p95, p99] = exact ?? merged.percentiles(wholeMs, Math.max(...days.map((day) => day.maxMs ?? 0)));
  return {
    p95: duration(p95),
    others: `p50 ${duration(p50)} · p99 ${duration(p99)}`,
    caveat: `Percentiles are approximate, within ${Math.max(leastTolerance, merged.tolerance)}%.`,
  };
}
