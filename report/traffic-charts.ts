import { MINUTES_PER_DAY, type LogKind, type Slot } from "../shared/outputs/report/payload.js";
import { chartFigure } from "./chart.js";
import { h, note, present, type Child } from "./dom.js";
import { compact, count, date, dayAndMonth, duration, isoDate, minuteOfDay, monthAndYear } from "./format.js";
import type { Chart, Series } from "./plot.js";
import { timelineOf, type Timeline } from "./timeline.js";
import { knowsErrors, type DatedTraffic, type View } from "./view.js";

const TICK_MINUTES = [5, 10, 15, 30, 60, 120, 180, 360, 720];
const LEAST_REQUESTS_PER_BAR = 5;
const LEAST_REQUESTS_FOR_PERCENTILES = 40;

/** Requests and, on a scale of their own, errors. */
export function volumePanel(view: View, kind: LogKind, days: readonly DatedTraffic[]): HTMLElement {
  const timeline = timelineOf(days, LEAST_REQUESTS_PER_BAR);
  const series = (label: string, colour: string, figure: (slot: Slot) => number): Series => ({
    label,
    colour,
    values: timeline.points.map(({ slot }) => (slot ? figure(slot) : 0)),
  });
  const bars = (what: string, height: number, parts: Series[]): HTMLElement =>
    chartFigure({
      title: `${what} per ${stepName(timeline)}`,
      style: "bars",
      height,
      series: parts,
      x: timeAxis(view, timeline),
      y: { label: what, tick: compact, write: count },
    });
  const errors = present([
    series(kind === "web" ? "5xx" : "Failed", "bad", ([, , , faults]) => faults),
    kind === "web" && series("4xx", "doubt", ([, , all, faults]) => all - faults),
  ]);
  const known = knowsErrors(view, kind);
  const rest = series(known ? "No error" : "Requests", "volume", ([, requests, failed]) => requests - failed);
  const anyError = timeline.points.some(({ slot }) => slot?.[2]);
  return h(
    "div.panel.wide",
    {},
    bars("Requests", 190, known ? [...errors, rest] : [rest]),
    anyError && kind === "web" && bars("Errors", 120, errors),
    gapNote(timeline),
  );
}

export function percentilesPanel(view: View, days: readonly DatedTraffic[]): HTMLElement | undefined {
  const timeline = timelineOf(days, LEAST_REQUESTS_FOR_PERCENTILES);
  const series = (["p50", "p95", "p99"] as const).map((label, index) => ({
    label,
    colour: label,
    values: timeline.points.map(({ slot }) => slot?.[4 + index] ?? null),
  }));
  if (series[0]!.values.every((value) => value === null)) return undefined;
  const figure = chartFigure({
    title: `Percentiles per ${stepName(timeline)}`,
    style: "logarithmic lines",
    height: 220,
    series,
    x: timeAxis(view, timeline),
    y: { label: "Response time (log scale)", tick: duration, write: duration },
  });
  return h("div.panel", {}, figure, gapNote(timeline));
}

function gapNote({ skipsDays }: Timeline): Child {
  return note(skipsDays && "Days with no requests are left out of the time axis.");
}

function stepName({ stepMinutes }: Timeline): string {
  return stepMinutes === MINUTES_PER_DAY ? "day" : stepMinutes === 60 ? "hour" : `${stepMinutes} minutes`;
}

function timeAxis(view: View, timeline: Timeline): Chart["x"] {
  const { points, stepMinutes } = timeline;
  const daily = stepMinutes === MINUTES_PER_DAY;
  return {
    label: daily ? "Day (UTC)" : "Time (UTC)",
    ticks: (most) => timeTicks(timeline, most),
    describe: (index) => date(points[index]!.day) + (daily ? "" : ` ${minuteOfDay(points[index]!.minute)}`),
    shaded: (index) => points[index]!.inBurst,
    select:
      view.days.length > 1 ? (from, to) => view.choose({ from: points[from]!.day, to: points[to]!.day }) : undefined,
  };
}

function timeTicks({ points, stepMinutes, skipsDays }: Timeline, most: number): Map<number, string> {
  const entries = [...points.entries()];
  const spaced = <Item>(items: Item[], room: number): Item[] =>
    items.filter((_, index) => index % Math.ceil(items.length / room) === 0);
  const midnights = entries.filter(([, { minute }]) => minute === 0);
  if (skipsDays) {
    return new Map(spaced(midnights, most * 0.7).map(([index, { day }]) => [index, date(day)]));
  }
  if (midnights.length > 90) {
    const months = midnights.filter(([, { day }]) => isoDate(day).endsWith("-01"));
    return new Map(spaced(months, most).map(([index, { day }]) => [index, monthAndYear(day)]));
  }
  const needed = Math.max(stepMinutes, (points.length * stepMinutes) / most);
  const every = TICK_MINUTES.find((minutes) => minutes >= needed);
  const marked = every ? entries.filter(([, { minute }]) => minute % every === 0) : spaced(midnights, most);
  return new Map(marked.map(([index, { day, minute }]) => [index, minute ? minuteOfDay(minute) : dayAndMonth(day)]));
}
