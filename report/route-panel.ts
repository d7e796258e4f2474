// Builds the report's panel for the route that the reader has selected, with charts of that route's requests, errors
// and response times.
import type { Choice } from "./choice.js";
import { button, type Child, h, note } from "./dom.js";
import { count, NONE, plural } from "./format.js";
import { percentileChart, volumeCharts } from "./traffic-charts.js";
import { buildRouteTimeSeries, sum, type View } from "./view.js";

const ID = "route";
/** The button that opened the panel. The keyboard's focus returns to it when the panel closes. */
let opener: HTMLElement | undefined;

/** Returns the empty, hidden panel that `showRoute` fills. */
export const routeSlot = (): HTMLElement => h("div.panel.wide", { id: ID, tabindex: "-1", role: "region", hidden: "" });

/** Returns a route's name as a button that opens its panel. */
export function routeButton(view: View, route: string): HTMLElement {
  const element = button(route || NONE, () => selectRoute(view, { route }, element), { class: "link" });
  return element;
}

/** Chooses a route, and moves the focus and the scroll position to its panel. `from` is the button that was pressed. */
export function selectRoute(view: View, change: Partial<Choice>, from: HTMLElement): void {
  opener = from;
  view.choose(change);
  const slot = document.getElementById(ID);
  slot?.focus({ preventScroll: true });
  slot?.scrollIntoView({ block: "nearest" });
}

/**
 * Fills the panel with the chosen route's charts, or hides it if no route is chosen.
 * @param takesFocus Whether hiding the panel returns the keyboard focus to the button that opened it.
 */
export function showRoute(view: View, takesFocus: boolean): void {
  const slot = document.getElementById(ID);
  if (!slot) return;
  const { route } = view;
  slot.hidden = route === undefined;
  slot.setAttribute("aria-label", `Route ${route}`);
  slot.replaceChildren(route === undefined ? "" : h("div", {}, ...contentsOf(view, route)));
  if (takesFocus && route === undefined) opener?.focus();
}

/** Returns the panel's heading, charts and note. The charts do not mark findings that name another route. */
function contentsOf(view: View, route: string): Child[] {
  const timeSeries = buildRouteTimeSeries(view, route);
  const { days, omittedDays } = timeSeries;
  const [requests, errors] = [sum(days, (day) => day.counts[0]), sum(days, (day) => day.counts[1])];
  const scope = omittedDays.length > 0 ? " on the days shown" : "";
  const totals =
    days.length > 0 && h("span.faint", {}, ` ${plural(requests, "request")}, ${plural(errors, "error")}${scope}`);
  const own = { ...view, findings: view.findings.filter((finding) => (finding.route ?? route) === route) };
  const close = button("Close", () => view.choose({ route: undefined }));
  return [
    h("div.panel-head", {}, h("h3.route", {}, route || NONE, totals), close),
    ...(days.length > 0
      ? [...volumeCharts(own, "web", timeSeries, 140), percentileChart(own, "web", timeSeries, 160)[0]]
      : []),
    note(
      days.length + omittedDays.length === 0 && "No requests on these days.",
      omittedDays.length > 0 &&
        `Cut short: leaves out ${count(omittedDays.length)} of the days, for which the page holds only busier or slower routes.`,
    ),
  ];
}
