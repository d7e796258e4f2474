// Who was asking, in one line: the visitors, and the share of each kind of agent.
import { type Child, h, note, present } from "./dom.js";
import { count, percent } from "./format.js";
import { tableOf } from "./rankings.js";
import { sum, type View } from "./view.js";

const KINDS = ["browser", "crawler", "monitor", "tool"];

const fact = (figure: string, words: string): HTMLElement => h("li", {}, h("strong", {}, figure), ` ${words}`);

export function audience(view: View): Child {
  const visitors = sum(view.web.tables, (tables) => tables?.visitors ?? 0);
  const { rows, cut } = tableOf(view, "agents");
  const total = sum(rows, (row) => row.count);
  const shares = (cut ? [] : KINDS).map((kind) => {
    const requests = sum(rows, (row) => (row.labels[0] === kind ? row.count : 0));
    return requests > 0 && requests < total && fact(percent(requests / total), `from ${kind}s`);
  });
  const facts = present([visitors > 0 && fact(count(visitors), visitors === 1 ? "visitor" : "visitors"), ...shares]);
  if (facts.length === 0) return undefined;
  const meaning = "A visitor is an address with a browser, counted once on each day; the figure is within 2%.";
  return h("div.panel.wide", {}, h("ul.facts", {}, ...facts), note(visitors > 0 && meaning));
}
