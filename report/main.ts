// The script of report.html.
import { DAY_MS, type Day, type Payload } from "../shared/outputs/report/payload.js";
import { discardCharts, redrawCharts } from "./chart.js";
import { dateFilter, hashOf, rangeFromHash } from "./date-filter.js";
import { h } from "./dom.js";
import { clock, date, dates } from "./format.js";
import { sections } from "./sections.js";
import { realDaysOf, type Range } from "./view.js";

const payload = JSON.parse(document.getElementById("data")!.textContent) as Payload;
const rangeOf = (days: readonly Day[]): Range => ({ from: days[0]?.day ?? 0, to: days.at(-1)?.day ?? 0 });
const all = rangeOf(payload.days);
const opening = rangeOf(realDaysOf(payload));

const filter = dateFilter(all, opening, choose);
const period = h("span", { role: "status" });
const main = h("main");
let shownHash: string | undefined;

function choose(range: Range): void {
  location.hash = hashOf(range, opening);
  show();
}

function show(): void {
  if (location.hash === shownHash) return;
  shownHash = location.hash;
  const range = rangeFromHash(location.hash, opening);
  const days = payload.days.filter(({ day }) => day >= range.from && day <= range.to);
  filter.show(range);
  period.textContent = payload.days.length ? `${dates(range.from, range.to)} · ` : "";
  discardCharts();
  main.replaceChildren(...sections({ payload, range, days, whole: days.length === payload.days.length, choose }));
}

const updated = `updated ${date(Math.floor(payload.updatedAt / DAY_MS))} ${clock(payload.updatedAt)} · all times UTC`;
const title = h("div.title", {}, h("h1", {}, "Logsluice report"), h("p", {}, period, updated));
document.body.append(h("header", {}, title, all.to > all.from && filter.element), main);
show();
addEventListener("hashchange", show);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redrawCharts);
