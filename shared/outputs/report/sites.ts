import { OTHER } from "../../summary/breakdown.js";
import { hasSeveralSites, siteBreakdowns, splitSite } from "../../summary/by-site.js";
import { Summary } from "../../summary/summary.js";
import { leadersOf } from "../rankings.js";

const SITES_IN_FULL = 4;
const FEWEST_ROWS = 5;

export interface Site {
  readonly name: string;
  /** Its place in the table of sites. */
  readonly group: number;
  /** Of its requests alone, with the breakdowns that the report shows. */
  readonly summary: Summary;
}

/** The `count` busiest sites, or none unless there are several. */
export function sitesOf(whole: Summary, count: number): Site[] {
  if (!hasSeveralSites(whole)) return [];
  const table = whole.table("sites");
  const sites = Array.from(leadersOf(table, {}, count + 1).groups)
    .map((group) => ({ name: table.keys.textOf(group).replaceAll("\0", "\ufffd"), group }))
    .filter(({ name }) => name !== OTHER)
    .slice(0, count)
    .map((site) => ({ ...site, summary: new Summary() }));
  const places = new Map(sites.map(({ name }, place) => [name, place]));

  for (const { id, wholeId } of siteBreakdowns()) {
    const parted = whole.table(id);
    const keyOf = (group: number): [rest: string, site: string] => splitSite(parted.keys.textOf(group));
    const placeOfGroup = new Int32Array(parted.size).map((_, group) => places.get(keyOf(group)[1]) ?? -1);
    sites.forEach(({ summary }, place) => {
      const own = summary.table(wholeId);
      own.merge(parted, (group) => (placeOfGroup[group] === place ? own.keys.idOfText(keyOf(group)[0]) : -1));
    });
  }
  return sites;
}

/** How many of `rows` the site in this place gets, from 0 for the busiest. The quiet ones must not crowd those out. */
export const rowsOfSite = (rows: number, place: number): number =>
  Math.min(rows, Math.max(FEWEST_ROWS, Math.ceil((rows * SITES_IN_FULL) / (place + 1))));
