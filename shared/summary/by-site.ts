// Defines the "tables by site": a second copy of each web breakdown that the report shows, with the site added to its
// key, so that a reader of the report can pick one site. (A breakdown is a GROUP BY; see breakdown.ts.)
//
// The rule is that a summary has these tables if, and only if, its rows come from more than one site. Most logs are of
// one site, and would gain nothing from the copies. So code that adds a second site's rows to a summary must first call
// `addTablesBySite`, while the ordinary tables still describe the first site alone. Afterwards, the two sites' rows
// could not be told apart. There are two such callers: `Summary.absorb`, which does it to both of the summaries that it
// merges, and `TableSummarizer`.
//
// A "summary" holds the aggregated totals of a set of log rows.
import { LIMITS } from "../base/limits.js";
import { type Breakdown, logKindOf } from "./breakdown.js";
import { BREAKDOWNS, ROUTE_HOURS } from "./breakdowns.js";
import { DIMENSIONS } from "./dimensions.js";
import type { SummaryTables } from "./group-table.js";

/** The definition of a table by site. */
export interface SiteBreakdown extends Breakdown {
  /** The id of the ordinary breakdown that this one splits by site. */
  readonly wholeId: string;
}

/** Returns the id of the table by site that belongs to an ordinary breakdown. */
export const idBySite = (id: string): string => `${id}BySite`;

/** Splits a key of a table by site into the ordinary key and the site, which is its last NUL-separated value. */
export function splitSite(key: string): [rest: string, site: string] {
  const at = key.lastIndexOf("\0");
  return [key.slice(0, at), key.slice(at + 1)];
}

/** Appends a site to a key. A NUL in the site's name is replaced, since it would read as a separator. */
const withSite = (key: string, site: string): string => `${key}\0${site.replaceAll("\0", "\ufffd")}`;

/** Turns a function that changes an ordinary key into one that changes a key by site and leaves its site as it is. */
export function keepingSite(change: (key: string) => string): (key: string) => string {
  return (key) => {
    const [rest, site] = splitSite(key);
    return withSite(change(rest), site);
  };
}

/** Returns the definitions of all the tables by site. */
export function siteBreakdowns(): SiteBreakdown[] {
  return BREAKDOWNS.filter(isShownForOneSite).map(({ foldedFrom, ...whole }) => ({
    ...whole,
    id: idBySite(whole.id),
    wholeId: whole.id,
    by: [...whole.by, DIMENSIONS.site],
    maxKeys: LIMITS.keysBySite,
    hasOther: false,
    rankings: [],
    ...(foldedFrom && { foldedFrom: { id: idBySite(foldedFrom.id), fold: keepingSite(foldedFrom.fold) } }),
  }));
}

/** Returns whether the report needs a breakdown when one site is picked, either for a chart or as a titled table. */
function isShownForOneSite(breakdown: Breakdown): boolean {
  const { id, rankings } = breakdown;
  if (logKindOf(breakdown) !== "web" || id === "sites") return false;
  return id === "webMinutes" || id === ROUTE_HOURS.id || rankings.some(({ title }) => title);
}

/** Returns every breakdown that the summary may have a table for. */
export const breakdownsIn = (summary: SummaryTables): readonly Breakdown[] =>
  hasSeveralSites(summary) ? [...BREAKDOWNS, ...siteBreakdowns()] : BREAKDOWNS;

/** Returns whether the summary's web requests come from more than one site. */
export const hasSeveralSites = (summary: SummaryTables): boolean => (summary.tables.get("sites")?.size ?? 0) > 1;

/** Returns the site of all the summary's web requests ("" if it has no name), or undefined for none or several. */
export function onlySiteOf(summary: SummaryTables): string | undefined {
  const sites = summary.tables.get("sites");
  return sites?.size === 1 ? sites.keys.textOf(0) : undefined;
}

/** Returns whether the merge of two summaries would have more than one site. */
export function haveSeveralSitesTogether(a: SummaryTables, b: SummaryTables): boolean {
  if (hasSeveralSites(a) || hasSeveralSites(b)) return true;
  const siteOfA = onlySiteOf(a);
  const siteOfB = onlySiteOf(b);
  return siteOfA !== undefined && siteOfB !== undefined && siteOfA !== siteOfB;
}

/**
 * Adds the tables by site to a summary, by copying its ordinary tables with `site` appended to every key. All the rows
 * in those ordinary tables must be of that site.
 */
export function addTablesBySite(summary: SummaryTables, site: string): void {
  for (const { id, wholeId } of siteBreakdowns()) {
    const whole = summary.tables.get(wholeId);
    if (!whole?.size) continue;
    const bySite = whole.regroup((key) => withSite(key, site));
    summary.tables.set(id, bySite);
  }
}
