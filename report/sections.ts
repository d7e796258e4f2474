// The order of the page. Web logs lead when there are any; telemetry counts the same requests, so it stands apart.
import type { LogKind } from "../shared/outputs/report/payload.js";
import { dataHealth } from "./data-health.js";
import { h, note, present, section, type Child } from "./dom.js";
import { count, date, plural } from "./format.js";
import { headline } from "./headline.js";
import { minutePanel } from "./minute-chart.js";
import { rankingPanels } from "./ranking-panels.js";
import { percentilesPanel, volumePanel } from "./traffic-charts.js";
import { verdict } from "./verdict.js";
import { knowsErrors, trafficOf, type View } from "./view.js";

export function sections(view: View): (Node | string)[] {
  const [web, telemetry] = [trafficPanels(view, "web"), trafficPanels(view, "telemetry")];
  const shown = present([
    section("web", "Web requests", ...web.overview),
    section("response-time", "Response time", web.percentiles, minutePanel(view)),
    section("failures", "Failures and statuses", ...rankingPanels(view, "failures")),
    section("routes", "Routes", ...rankingPanels(view, "routes")),
    section("uris", "URIs", ...rankingPanels(view, "uris")),
    section("traffic", "Traffic", ...rankingPanels(view, "web")),
    section(
      "telemetry",
      "Telemetry",
      ...telemetry.overview,
      telemetry.percentiles,
      ...rankingPanels(view, "telemetry"),
    ),
  ]);
  const nothing = shown.length === 0 && h("p.panel.empty", {}, emptyReason(view));
  return present([caveats(view), nothing, ...shown, dataHealth(view)]);
}

function trafficPanels(view: View, kind: LogKind): { overview: Child[]; percentiles?: Child } {
  const days = trafficOf(view.days, kind);
  if (!days.length) return { overview: [] };

  return {
    overview: [
      knowsErrors(view, kind) && verdict(view, kind, days),
      headline(view, kind, days),
      volumePanel(view, kind, days),
    ],
    percentiles: percentilesPanel(view, days),
  };
}

/** What a reader must know before believing the first screen. */
function caveats({ payload: { sources, days, totalDays, strayDays }, whole }: View): Child {
  const lost = present([
    sources.rejected > 0 && plural(sources.rejected, "source"),
    sources.rejectedLines > 0 && plural(sources.rejectedLines, "line"),
  ]);
  return note(
    lost.length > 0 && `${lost.join(" and ")} could not be read: see Data health, at the end.`,
    strayDays &&
      `Some rows have dates that look wrong (${strayDays.slice(0, 3).map(date).join(", ")}${strayDays.length > 3 ? " and more" : ""}). The page opens without them; All includes them.`,
    sources.incomplete !== undefined &&
      `${plural(sources.incomplete, "source")} lost results that cannot be made again: see Data health, at the end.`,
    whole &&
      totalDays > days.length &&
      `Cut short: totals and timelines cover the latest ${count(days.length)} of ${count(totalDays)} days; rankings cover them all.`,
  );
}

function emptyReason({ payload, days }: View): string {
  if (days.length)
    return "These days have rows, but no requests, dependencies or exceptions. The tables hold the rest.";
  return payload.days.length ? "No rows on these days." : "No rows yet. The report fills in when logs have been read.";
}
