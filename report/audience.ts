// Builds the panel at the top of the report's Traffic section: the number of visitors, and the share of requests from
// each kind of user agent.
import { type Child, h, note, present } from "./dom.js";
import { count, percent } from "./format.js";
import { mergeTable } from "./rankings.js";
import { sum, type View } from "./view.js";

/** The kinds of user agent whose shares are shown, as the table of agents names them. */
const KINDS = ["browser", "crawler", "monitor", "tool"];

const fact = (figure: string, words: string): HTMLElement => h("li", {}, h("strong", {}, figure), ` ${words}`);

/**
 * Returns the panel, or undefined if it has no figure to show. Shares are left out if the table of agents is cut short.
 */
export function audience(view: View): Child {
  const visitors = sum(view.web.tables, (tables) => tables?.visitors ?? 0);
  const { rows, cut } = mergeTable(view, "agents");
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
