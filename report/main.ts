// The entry point of the script in `report.html`. It parses the JSON that is embedded in the page, builds the header,
// and draws the sections again whenever the reader chooses other days, a site, a route or a time zone.
import type { Day, Payload } from "../shared/outputs/report/payload.js";
import { discardRemovedCharts, redrawCharts } from "./chart.js";
import { type Choice, parseChoice, formatChoice, type Range } from "./choice.js";
import { formatDateTime } from "./clock.js";
import { clockSwitch, siteChooser } from "./choosers.js";
import { dateFilter } from "./date-filter.js";
import { h, present } from "./dom.js";
import { dates } from "./format.js";
import { showRoute } from "./route-panel.js";
import { sections } from "./sections.js";
import { buildView } from "./view.js";

const payload = JSON.parse(document.getElementById("data")!.textContent) as Payload;
const rangeOf = (days: readonly Day[]): Range => ({ from: days[0]?.day ?? 0, to: days.at(-1)?.day ?? 0 });
const all = rangeOf(payload.days);
/** The range of days that the page opens on. It ignores days whose dates look wrong. */
const opening = rangeOf(payload.days.filter(({ day }) => !payload.strayDays.includes(day)));
const sites = payload.sites.entries.map(([name]) => name);

const controls = present([
  sites.length > 1 && siteChooser(sites, choose),
  all.to > all.from && dateFilter(all, opening, choose),
  clockSwitch(choose),
]);
const subtitle = h("p", { role: "status" });
const main = h("main");
/** The choice that is on the screen. */
let shown: Choice | undefined;

/** Records a change of choice in the URL, and updates the page. */
function choose(change: Partial<Choice>): void {
  location.hash = formatChoice({ ...shown!, ...change }, opening);
  show();
}

/** Draws the page for the choice in the URL, unless that choice is on the screen already. */
function show(): void {
  const [before, choice] = [shown, parseChoice(location.hash, opening, sites)];
  const isSameBut = (change: Partial<Choice>): boolean =>
    before !== undefined && formatChoice({ ...before, ...change }, opening) === formatChoice(choice, opening);
  if (isSameBut({})) return;
  shown = choice;
  const view = buildView(payload, choice, choose);
  for (const control of controls) control.show(choice);
  subtitle.textContent = present([
    payload.days.length > 0 && dates(choice.range.from, choice.range.to),
    `updated ${formatDateTime(view.clock, payload.updatedAt)}`,
    `times in ${view.clock.name}`,
  ]).join(" · ");
  // If only the route changed, the tables stay, so that they keep their searches and their sort order.
  const isOtherRoute = isSameBut({ route: choice.route });
  if (!isOtherRoute) main.replaceChildren(...sections(view));
  showRoute(view, isOtherRoute);
  discardRemovedCharts();
}

const title = h("div.title", {}, h("h1", {}, "Logsluice report"), subtitle);
document.body.append(h("header", {}, title, h("div.controls", {}, ...controls.map(({ element }) => element))), main);
show();
addEventListener("hashchange", show);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redrawCharts);
