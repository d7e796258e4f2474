// Splits a summary into one summary for each site, so that the report can show a site on its own. data.ts calls it;
// summary/by-site.ts keeps the tables that it splits.
//
// A "summary" holds the aggregated counts and durations of log rows. It has tables of groups: the rows that share a
// key, such as one site. A "ranking" is a sorted list of groups, such as the slowest URIs.
import { OTHER } from "../../summary/breakdown.js";
import { hasSeveralSites, siteBreakdowns, splitSite } from "../../summary/by-site.js";
import { Summary } from "../../summary/summary.js";
import { findTopGroups } from "../rankings.js";

/** How many of the busiest sites get rankings of full length. */
const SITES_IN_FULL = 4;
/** The length below which a quiet site's rankings are not shortened. */
const FEWEST_ROWS = 5;

/** One site, with a summary of its own. */
export interface Site {
  readonly name: string;
  /** The site's group id in the whole summary's table of sites. */
  readonly group: number;
  /** A summary of this site's requests alone, with only the tables that the report shows. */
  readonly summary: Summary;
}

/** Returns the `count` busiest sites, busiest first. The list is empty unless the summary has several sites. */
export function splitBySite(whole: Summary, count: number): Site[] {
  if (!hasSeveralSites(whole)) return [];
  const table = whole.table("sites");
  const sites = Array.from(findTopGroups(table, {}, count + 1).groups)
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

/**
 * Returns how many of `rows` a site's rankings keep, given its place (0 for the busiest). Quieter sites keep fewer, so
 * that many of them cannot use up the page's room.
 */
export const rowsOfSite = (rows: number, place: number): number =>
  Math.min(rows, Math.max(FEWEST_ROWS, Math.ceil((rows * SITES_IN_FULL) / (place + 1))));
