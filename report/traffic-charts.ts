// Builds the report's charts of requests, errors and response-time percentiles over time, for a whole kind of log
// (sections.ts) or for one route (route-panel.ts).
import { DAY_MS, type LogKind, MINUTE_MS, MINUTES_PER_DAY, type Slot } from "../shared/outputs/report/payload.js";
import { chartFigure } from "./chart.js";
import { note, present, type Child } from "./dom.js";
import { compact, count, duration } from "./format.js";
import type { Chart, Series } from "./plot.js";
import { timeAxis } from "./time-axis.js";
import { layOutTimeline, type Timeline } from "./timeline.js";
import { type TimeSeries, knowsErrors, type View } from "./view.js";

// With fewer requests in five minutes than these, the charts go by hours; see `layOutTimeline`.
const LEAST_REQUESTS_PER_BAR = 5;
const LEAST_REQUESTS_FOR_PERCENTILES = 40;
/** A finding that lasts longer is marked only at its start, or it would tint the whole chart. */
const LONGEST_MARK_MS = DAY_MS;

/** Returns a bar chart of requests and, for web logs with errors, a second chart of the errors on their own scale. */
export function volumeCharts(view: View, kind: LogKind, timeSeries: TimeSeries, height: number): Child[] {
  const timeline = layOutTimeline(timeSeries, LEAST_REQUESTS_PER_BAR);
  const series = (label: string, colour: string, figure: (slot: Slot) => number): Series => ({
    label,
    colour,
    values: timeline.points.map(({ slot }) => (slot === undefined ? 0 : slot && figure(slot))),
  });
  const bars = (what: string, tall: number, parts: Series[]): HTMLElement =>
    chartFigure({
      title: `${what} per ${stepName(timeline)}`,
      style: "bars",
      height: tall,
      series: parts,
      x: axisOf(view, kind, timeline),
      y: { label: what, tick: compact, write: count },
    });
  const errors = present([
    series(kind === "web" ? "5xx" : "Failed", "bad", ([, , , faults]) => faults),
    kind === "web" && series("4xx", "doubt", ([, , all, faults]) => all - faults),
  ]);
  const known = knowsErrors(view, kind);
  const rest = series(known ? "No error" : "Requests", "volume", ([, requests, failed]) => requests - failed);
  const anyError = timeline.points.some(({ slot }) => slot?.[2]);
  return [
    bars("Requests", height, known ? [...errors, rest] : [rest]),
    anyError && kind === "web" && bars("Errors", 120, errors),
    gapNote(timeline),
  ];
}

/** Returns a chart of p50, p95 and p99 followed by its note, or an empty list if no request has a duration. */
export function percentileChart(view: View, kind: LogKind, timeSeries: TimeSeries, height: number): Child[] {
  const timeline = layOutTimeline(timeSeries, LEAST_REQUESTS_FOR_PERCENTILES);
  const series = (["p50", "p95", "p99"] as const).map((label, index) => ({
    label,
    colour: label,
    // In a slot, the percentiles follow the minute and the three counts.
    values: timeline.points.map(({ slot }) => slot?.[4 + index] ?? null),
  }));
  if (series[0]!.values.every((value) => value === null)) return [];
  const figure = chartFigure({
    title: `Percentiles per ${stepName(timeline)}`,
    style: "logarithmic lines",
    height,
    series,
    x: axisOf(view, kind, timeline),
    y: { label: "Time (log scale)", tick: duration, write: duration },
  });
  return [figure, gapNote(timeline)];
}

function gapNote({ skipsDays }: Timeline): Child {
  return note(skipsDays && "Days with no requests are left out of the time axis.");
}

function stepName({ stepMinutes }: Timeline): string {
  if (stepMinutes === MINUTES_PER_DAY) return "day";
  return stepMinutes === 60 ? "hour" : `${stepMinutes} minutes`;
}

/** Returns a time axis on which the findings are highlighted, and on which dragging chooses a range of days. */
function axisOf(view: View, kind: LogKind, { points, stepMinutes, skipsDays }: Timeline): Chart["x"] {
  const times = points.map(({ time }) => time);
  const marked = view.findings
    .filter(({ data }) => data === kind)
    .map(({ from, to }) => ({ from, to: to - from > LONGEST_MARK_MS ? from + 1 : to }));
  const dayOf = (index: number): number => Math.floor(times[index]! / DAY_MS);
  return {
    ...timeAxis({ times, stepMs: stepMinutes * MINUTE_MS, skipsDays }, view.clock, marked),
    select:
      view.days.length > 1 ? (from, to) => view.choose({ range: { from: dayOf(from), to: dayOf(to) } }) : undefined,
  };
}
