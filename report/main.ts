// The script of report.html.
import type { Day, Payload } from "../shared/outputs/report/payload.js";
import { discardRemovedCharts, redrawCharts } from "./chart.js";
import { type Choice, choiceOf, hashOf, type Range } from "./choice.js";
import { moment } from "./clock.js";
import { clockSwitch, siteChooser } from "./choosers.js";
import { dateFilter } from "./date-filter.js";
import { h, present } from "./dom.js";
import { dates } from "./format.js";
import { showRoute } from "./route-panel.js";
import { sections } from "./sections.js";
import { viewOf } from "./view.js";

const payload = JSON.parse(document.getElementById("data")!.textContent) as Payload;
const rangeOf = (days: readonly Day[]): Range => ({ from: days[0]?.day ?? 0, to: days.at(-1)?.day ?? 0 });
const all = rangeOf(payload.days);
const opening = rangeOf(payload.days.filter(({ day }) => !payload.strayDays.includes(day)));
const sites = payload.sites.entries.map(([name]) => name);

const controls = present([
  sites.length > 1 && siteChooser(sites, choose),
  all.to > all.from && dateFilter(all, opening, choose),
  clockSwitch(choose),
]);
const subtitle = h("p", { role: "status" });
const main = h("main");
let shown: Choice | undefined;

function choose(change: Partial<Choice>): void {
  location.hash = hashOf({ ...shown!, ...change }, opening);
  show();
}

function show(): void {
  const [before, choice] = [shown, choiceOf(location.hash, opening, sites)];
  const isSameBut = (change: Partial<Choice>): boolean =>
    before !== undefined && hashOf({ ...before, ...change }, opening) === hashOf(choice, opening);
  if (isSameBut({})) return;
  shown = choice;
  const view = viewOf(payload, choice, choose);
  for (const control of controls) control.show(choice);
  subtitle.textContent = present([
    payload.days.length > 0 && dates(choice.range.from, choice.range.to),
    `updated ${moment(view.clock, payload.updatedAt)}`,
    `times in ${view.clock.name}`,
  ]).join(" · ");
  // For another route the tables stay, with their searches and their order.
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
