// Puts the sections of the report's page in order, for main.ts. Web logs come first. Telemetry often counts the same
// requests, so it has a section of its own and is never added to them.
import type { LogKind } from "../shared/outputs/report/payload.js";
import { audience } from "./audience.js";
import { caveats } from "./caveats.js";
import { dataHealth } from "./data-health.js";
import { h, present, section, type Child } from "./dom.js";
import { findingsSection } from "./findings.js";
import { NONE } from "./format.js";
import { headline } from "./headline.js";
import { minutePanel } from "./minute-chart.js";
import { rankingPanels } from "./ranking-panels.js";
import { routeSlot } from "./route-panel.js";
import { percentileChart, volumeCharts } from "./traffic-charts.js";
import type { View } from "./view.js";

/** Returns the contents of the page for a view. Sections without data are left out. */
export function sections(view: View): (Node | string)[] {
  const [web, telemetry] = [trafficPanels(view, "web"), trafficPanels(view, "telemetry")];
  const panels = (name: string): Child[] => present(rankingPanels(view, name));
  const routes = panels("routes");
  const ofSite = view.site === undefined ? "" : ` of ${view.site || NONE}`;
  const noneOfSite = view.site !== undefined && view.days.length > 0 && web.overview.length === 0;
  const shown = present([
    section("web", `Web requests${ofSite}`, ...web.overview, noneOfSite && h("p.panel.empty", {}, noRequests(view))),
    section("side-by-side", "Side by side", ...panels("side-by-side")),
    section("response-time", "Response time", web.percentiles, minutePanel(view)),
    section("failures", "Failures and statuses", ...panels("failures")),
    section("routes", "Routes", routes.length > 0 && routeSlot(), ...routes),
    section("uris", "URIs", ...panels("uris")),
    section("traffic", "Traffic", audience(view), ...panels("web")),
    section("telemetry", "Telemetry", ...telemetry.overview, telemetry.percentiles, ...panels("telemetry")),
  ]);
  const first = shown.length > 0 ? findingsSection(view) : h("p.panel.empty", {}, emptyReason(view));
  return present([caveats(view), first, ...shown, dataHealth(view)]);
}

/** Returns the headline tiles with the charts of requests, and the panel of percentiles, for one kind of log. */
function trafficPanels(view: View, kind: LogKind): { overview: Child[]; percentiles?: Child } {
  const part = view[kind];
  if (part.days.length === 0) return { overview: [] };
  const percentiles = percentileChart(view, kind, part, 220);
  return {
    overview: [headline(view, kind), h("div.panel.wide", {}, ...volumeCharts(view, kind, part, 190))],
    percentiles: percentiles.length > 0 && h("div.panel", {}, ...percentiles),
  };
}

/** Returns the message for a chosen site that has no figures on the chosen days. */
function noRequests({ web }: View): string {
  return web.omittedDays.length > 0
    ? "Cut short: the page lacks this site for these days. Their files under days/ have it."
    : "No requests to this site on these days.";
}

/** Returns the message for a page that has no section with figures. */
function emptyReason({ payload, days }: View): string {
  if (days.length)
    return "These days have rows, but no requests, dependencies or exceptions. The tables hold the rest.";
  return payload.days.length ? "No rows on these days." : "No rows yet. The report fills in when logs have been read.";
}
