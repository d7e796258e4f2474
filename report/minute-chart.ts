// Builds the report's chart of mean response time by minute of the hour, in which scheduled work stands out.
import { chartFigure } from "./chart.js";
import { h, note } from "./dom.js";
import { compact, duration, plural } from "./format.js";
import type { View } from "./view.js";

/** Returns the chart's panel, or undefined if the page holds no durations by minute for the chosen days. */
export function minutePanel(view: View): HTMLElement | undefined {
  const minutes = Array.from({ length: 60 }, () => ({ timed: 0, sumMs: 0 }));
  for (const tables of view.web.tables) {
    for (const [minute, timed, sumMs] of tables?.minutes ?? []) {
      minutes[minute]!.timed += timed;
      minutes[minute]!.sumMs += sumMs;
    }
  }
  if (minutes.every(({ timed }) => timed === 0)) return undefined;
  const lacking = view.web.tables.filter((tables) => !tables?.minutes).length;
  const figure = chartFigure({
    title: "Mean time by minute of the hour",
    style: "lines",
    height: 220,
    series: [
      { label: "Mean", colour: "p95", values: minutes.map(({ timed, sumMs }) => (timed ? sumMs / timed : null)) },
    ],
    x: {
      label: "Minute of the hour (UTC)",
      ticks: (most) =>
        new Map([...minutes.keys()].filter((at) => at % (most > 5 ? 5 : 10) === 0).map((at) => [at, String(at)])),
      describe: (minute) => `Minute ${minute}`,
    },
    y: { label: "Mean time (ms)", tick: compact, write: duration },
  });
  return h("div.panel", {}, figure, note(lacking > 0 && `Cut short: leaves out ${plural(lacking, "older day")}.`));
}
