// Requests, error rate and p95, each against the period before.
import { DurationHistogram } from "../shared/outputs/report/histogram.js";
import type { LogKind, Percentiles, Totals } from "../shared/outputs/report/payload.js";
import { compare, type Comparison } from "./comparison.js";
import { h, note, type Child } from "./dom.js";
import { count, dates, dayAndMonth, duration, minuteOfDay, MISSING, percent, plural } from "./format.js";
import { knowsErrors, realDaysOf, sum, trafficOf, type DatedTraffic, type View } from "./view.js";

interface Figures {
  readonly requests: number;
  readonly errors: number;
  readonly faults: number;
  readonly percentiles: Percentiles;
  readonly tolerance: number;
}

interface Measure {
  readonly title: string;
  readonly of: (figures: Figures) => number | null;
  readonly write: (value: number) => string;
  /** Whether a rise from `before` to `after` is large enough to be marked as bad, and the reverse as good. */
  readonly matters: (before: number, after: number) => boolean;
  readonly difference: (before: number, after: number) => string;
}

function relative(before: number, after: number): string {
  if (before === 0) return "from 0";
  return after >= 3 * before ? `${Number((after / before).toPrecision(2))}×` : percent(Math.abs(after / before - 1));
}

const REQUESTS: Measure = {
  title: "Requests",
  of: (all) => all.requests,
  write: count,
  matters: () => false,
  difference: relative,
};
const ERROR_RATE: Measure = {
  title: "Error rate",
  of: ({ errors, requests }) => (requests ? errors / requests : null),
  write: percent,
  matters: (before, after) => after > before * 1.25 && after - before >= 0.005,
  difference: (before, after) => percent(Math.abs(after - before)).replace("%", " points"),
};
const P95: Measure = {
  title: "p95 response time",
  of: (all) => all.percentiles[1],
  write: duration,
  matters: (before, after) => after > before * 1.25,
  difference: relative,
};

export function headline(view: View, kind: LogKind, days: readonly DatedTraffic[]): HTMLElement {
  const overall = view.payload.overall[kind]!;
  const maxMs = Math.max(...days.map((day) => day.maxMs ?? 0));
  const merged = figuresOf(days, overall.wholeMs, maxMs);
  const exact = view.whole ? overall.percentiles : days.length === 1 ? days[0]!.percentiles : undefined;
  const figures = exact ? { ...merged, percentiles: exact, tolerance: 1 } : merged;

  const all = trafficOf(realDaysOf(view.payload), kind);
  const lastDay = days.at(-1)!.day;
  const ofRange = compare(all, view.range);
  const comparison = ofRange ?? compare(all, { from: lastDay, to: lastDay });
  const [earlier, current] = [comparison?.earlier, comparison?.current].map(
    (totals) => totals && figuresOf(totals, overall.wholeMs),
  );
  const prefix = ofRange ? "" : `${dayAndMonth(lastDay)}: `;
  const tile = (measure: Measure, known: boolean, detail: string): HTMLElement => {
    const value = known ? measure.of(figures) : null;
    const shown = value === null ? MISSING : measure.write(value);
    return h(
      "div.tile",
      {},
      h("h3", {}, measure.title),
      h("p.figure", {}, shown),
      h("p.detail", {}, detail),
      known && earlier && current && change(measure, earlier, current, prefix, shown),
    );
  };

  const timed = sum(days, (day) => day.timed);
  const statuses = knowsErrors(view, kind);
  const tolerance = Math.max(figures.tolerance, earlier?.tolerance ?? 1, current?.tolerance ?? 1);
  const [p50, , p99] = figures.percentiles;
  const times = `mean ${duration(sum(days, (day) => day.sumMs) / timed)} · p50 ${duration(p50)} · p99 ${duration(p99)}`;
  return h(
    "div.headline.wide",
    {},
    h(
      "div.tiles",
      {},
      tile(REQUESTS, true, `in ${plural(days.length, "day")}${kind === "telemetry" ? ", weighted by sampling" : ""}`),
      tile(ERROR_RATE, statuses, statuses ? errorDetail(figures, kind) : "The logs have no statuses"),
      tile(P95, timed > 0, timed > 0 ? times : "The logs have no durations"),
    ),
    note(
      comparison ? describe(comparison) : "There is no earlier period, logged over the same hours, to compare with.",
      timed > 0 && figures.requests - timed >= 1 && `${count(timed)} of the requests have a duration.`,
      timed > 0 && `Percentiles are approximate, within ${tolerance}%.`,
    ),
  );
}

function figuresOf(totals: readonly Totals[], wholeMs: boolean, maxMs?: number): Figures {
  const durations = totals.reduce((all, day) => all.addHistogram(day.durations), new DurationHistogram());
  return {
    requests: sum(totals, (day) => day.counts[0]),
    errors: sum(totals, (day) => day.counts[1]),
    faults: sum(totals, (day) => day.counts[2]),
    percentiles: durations.percentiles(wholeMs, maxMs),
    tolerance: durations.tolerance,
  };
}

function errorDetail({ errors, faults }: Figures, kind: LogKind): string {
  if (kind === "telemetry") return plural(errors, "failed request");
  return `${plural(errors, "error")} · 5xx: ${count(faults)} · 4xx: ${count(errors - faults)}`;
}

/** The current value is repeated only where it is not the figure that the tile has `shown`. */
function change(measure: Measure, earlier: Figures, current: Figures, prefix: string, shown: string): Child {
  const [before, after] = [measure.of(earlier), measure.of(current)];
  if (before === null || after === null) return undefined;
  const mood = measure.matters(before, after) ? "worse" : measure.matters(after, before) ? "better" : "level";
  const [was, is] = [measure.write(before), measure.write(after)];
  const step = was === is ? "no change" : `${after > before ? "▲" : "▼"} ${measure.difference(before, after)}`;
  return h(
    "p.change",
    {},
    h(`span.badge.${mood}`, {}, step),
    " ",
    h("span", {}, prefix || is !== shown ? `${prefix}${is}, was ${was}` : `was ${was}`),
  );
}

function describe({ range, earlierRange, current, untilMinute }: Comparison): string {
  const length = range.to - range.from + 1;
  const gaps =
    current.length < length ? `, on the ${plural(current.length, "day")} of ${length} that both have in full` : "";
  const until =
    untilMinute === undefined ? "" : `, each up to ${minuteOfDay(untilMinute)}${length > 1 ? " on its last day" : ""}`;
  return `Changes compare ${dates(range.from, range.to)} with ${dates(earlierRange.from, earlierRange.to)}${gaps}${until}.`;
}
