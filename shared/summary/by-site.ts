// The report's breakdowns once more for each site, so that a reader can choose one. Only a summary of several sites
// holds them. Most logs are of one site, and pay nothing until they meet another.
import { LIMITS } from "../base/limits.js";
import { type Breakdown, logKindOf } from "./breakdown.js";
import { BREAKDOWNS, ROUTE_HOURS } from "./breakdowns.js";
import { DIMENSIONS } from "./dimensions.js";
import type { Summary } from "./summary.js";

export interface SiteBreakdown extends Breakdown {
  /** The id of the breakdown that it parts by site. */
  readonly wholeId: string;
}

export const idBySite = (id: string): string => `${id}BySite`;

/** The site is the last value of a key. */
export function splitSite(key: string): [rest: string, site: string] {
  const at = key.lastIndexOf("\0");
  return [key.slice(0, at), key.slice(at + 1)];
}

const withSite = (key: string, site: string): string => `${key}\0${site.replaceAll("\0", "\ufffd")}`;

/** Applies `change` to all of a key but its site. */
export const keepingSite = (change: (key: string) => string) => (key: string) => {
  const [rest, site] = splitSite(key);
  return withSite(change(rest), site);
};

export function siteBreakdowns(): SiteBreakdown[] {
  const isShown = ({ id, rankings }: Breakdown): boolean =>
    id === "webMinutes" || id === ROUTE_HOURS.id || (id !== "sites" && rankings.some(({ title }) => title));
  return BREAKDOWNS.filter((whole) => logKindOf(whole) === "web" && isShown(whole)).map(({ foldedFrom, ...whole }) => ({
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

/** Every breakdown that the summary may hold. */
export const breakdownsIn = (summary: Summary): readonly Breakdown[] =>
  hasSeveralSites(summary) ? [...BREAKDOWNS, ...siteBreakdowns()] : BREAKDOWNS;

export const hasSeveralSites = (summary: Summary): boolean => (summary.tables.get("sites")?.size ?? 0) > 1;

export function onlySiteOf(summary: Summary): string | undefined {
  const sites = summary.tables.get("sites");
  return sites?.size === 1 ? sites.keys.textOf(0) : undefined;
}

/** For a summary whose rows are all of `site`, just before those of another join them. */
export function keepSiteApart(summary: Summary, site: string): void {
  for (const { id, wholeId } of siteBreakdowns()) {
    const whole = summary.tables.get(wholeId);
    if (whole?.size)
      summary.tables.set(
        id,
        whole.regroup((key) => withSite(key, site)),
      );
  }
}

/** For two summaries that are about to be merged. */
export function keepSitesApart(a: Summary, b: Summary): void {
  for (const [summary, other] of [
    [a, b],
    [b, a],
  ] as const) {
    const site = onlySiteOf(summary);
    const meetsAnother = hasSeveralSites(other) || (onlySiteOf(other) ?? site) !== site;
    if (site !== undefined && meetsAnother) keepSiteApart(summary, site);
  }
}
