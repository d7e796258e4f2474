// The selected route's own requests, errors and response times.
import type { Choice } from "./choice.js";
import { button, type Child, h, note } from "./dom.js";
import { count, NONE, plural } from "./format.js";
import { percentileChart, volumeCharts } from "./traffic-charts.js";
import { courseOfRoute, sum, type View } from "./view.js";

const ID = "route";
/** What the keyboard returns to when the panel closes. */
let opener: HTMLElement | undefined;

/** The place that `showRoute` fills. */
export const routeSlot = (): HTMLElement => h("div.panel.wide", { id: ID, tabindex: "-1", role: "region", hidden: "" });

export function routeButton(view: View, route: string): HTMLElement {
  const element = button(route || NONE, () => selectRoute(view, { route }, element), { class: "link" });
  return element;
}

/** Chooses a route, and takes the reader to its charts. */
export function selectRoute(view: View, change: Partial<Choice>, from: HTMLElement): void {
  opener = from;
  view.choose(change);
  const slot = document.getElementById(ID);
  slot?.focus({ preventScroll: true });
  slot?.scrollIntoView({ block: "nearest" });
}

/** @param takesFocus The reader has just chosen another route, or none. */
export function showRoute(view: View, takesFocus: boolean): void {
  const slot = document.getElementById(ID);
  if (!slot) return;
  const { route } = view;
  slot.hidden = route === undefined;
  slot.setAttribute("aria-label", `Route ${route}`);
  slot.replaceChildren(route === undefined ? "" : h("div", {}, ...contentsOf(view, route)));
  if (takesFocus && route === undefined) opener?.focus();
}

function contentsOf(view: View, route: string): Child[] {
  const course = courseOfRoute(view, route);
  const { days, unheld } = course;
  const [requests, errors] = [sum(days, (day) => day.counts[0]), sum(days, (day) => day.counts[1])];
  const scope = unheld.length > 0 ? " on the days shown" : "";
  const totals =
    days.length > 0 && h("span.faint", {}, ` ${plural(requests, "request")}, ${plural(errors, "error")}${scope}`);
  const own = { ...view, findings: view.findings.filter((finding) => (finding.route ?? route) === route) };
  const close = button("Close", () => view.choose({ route: undefined }));
  return [
    h("div.panel-head", {}, h("h3.route", {}, route || NONE, totals), close),
    ...(days.length > 0 ? [...volumeCharts(own, "web", course, 140), percentileChart(own, "web", course, 160)[0]] : []),
    note(
      days.length + unheld.length === 0 && "No requests on these days.",
      unheld.length > 0 &&
        `Cut short: leaves out ${count(unheld.length)} of the days, for which the page holds only busier or slower routes.`,
    ),
  ];
}
