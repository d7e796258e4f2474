// Puts a chart on the report's page, using uPlot with the options from plot.ts. It adds a legend that shows the values
// under the cursor, keyboard control and resizing.
import uPlot from "uplot";
import { h } from "./dom.js";
import { MISSING } from "./format.js";
import { buildPlot, type Chart } from "./plot.js";

/** Every chart that has not been destroyed yet, with the observer that resizes it. */
const live = new Map<uPlot, ResizeObserver>();

/** Redraws every chart, so that a switch between light and dark colours applies. */
export function redrawCharts(): void {
  for (const plot of live.keys()) plot.redraw(false);
}

/** Frees the charts whose elements have been removed from the page. */
export function discardRemovedCharts(): void {
  for (const [plot, observer] of live) {
    if (plot.root.isConnected) continue;
    observer.disconnect();
    plot.destroy();
    live.delete(plot);
  }
}

/** Returns a `figure` element with the chart's title, legend and drawing. */
export function chartFigure(chart: Chart): HTMLElement {
  const legend = h("p.legend");
  const canvas = h("div.plot", {
    tabindex: "0",
    role: "application",
    "aria-label": `Chart: ${chart.title}. The arrow keys read its values.`,
  });
  const last = chart.series[0]!.values.length - 1;
  const readOut = (index: number | undefined): void => legend.replaceChildren(...legendOf(chart, index));
  const { options, data } = buildPlot(chart);
  const hooks: uPlot.Hooks.Arrays = {
    ...options.hooks,
    setCursor: [({ cursor }) => readOut(cursor.idx ?? undefined)],
    setSelect: [
      (plot) => {
        const { left, width } = plot.select;
        plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
        if (width > 0) chart.x.select?.(plot.posToIdx(left), plot.posToIdx(left + width));
      },
    ],
  };
  const plot = new uPlot({ ...options, hooks, width: 300 }, data, canvas);
  const observer = new ResizeObserver(() => plot.setSize({ width: canvas.clientWidth, height: chart.height }));
  observer.observe(canvas);
  live.set(plot, observer);

  canvas.addEventListener("keydown", (event) => {
    const at = plot.cursor.idx ?? undefined;
    const targets: Record<string, number> = {
      ArrowLeft: (at ?? last + 1) - 1,
      ArrowRight: (at ?? -1) + 1,
      Home: 0,
      End: last,
    };
    const target = targets[event.key];
    if (target === undefined || event.altKey) return;
    event.preventDefault();
    legend.setAttribute("aria-live", "polite");
    plot.setCursor({ left: plot.valToPos(Math.max(0, Math.min(last, target)), "x"), top: 0 });
  });
  canvas.addEventListener("blur", () => {
    legend.removeAttribute("aria-live");
    plot.setCursor({ left: -10, top: -10 });
  });
  readOut(undefined);
  return h("figure", { "aria-label": chart.title }, h("figcaption", {}, h("h3", {}, chart.title), legend), canvas);
}

/** Returns the legend's entries. If the cursor is on the point `index`, they include that point's time and values. */
function legendOf(chart: Chart, index: number | undefined): HTMLElement[] {
  const entries = chart.series.toReversed().map(({ label, colour, values }) => {
    const swatch = h("i");
    swatch.style.background = `var(--${colour})`;
    const value = index === undefined ? undefined : (values[index] ?? null);
    return h(
      "span",
      {},
      swatch,
      label,
      value !== undefined && h("b", {}, ` ${value === null ? MISSING : chart.y.write(value)} `),
    );
  });
  return index === undefined ? entries : [h("span", {}, `${chart.x.describe(index)} `), ...entries];
}
