// Reads and writes what the report's reader has chosen: days, site, route and time zone. The choice is kept in the
// URL's fragment, as in `#2024-02-27..2024-02-29&site=shop&route=/cart&time=local`, so that Back and links work.
import { DAY_MS } from "../shared/outputs/report/payload.js";
import { isoDate } from "./format.js";

/** A range of days, counted from 1 January 1970. Both ends are included. */
export interface Range {
  readonly from: number;
  readonly to: number;
}

/** Everything that the reader can choose. */
export interface Choice {
  readonly range: Range;
  /** The chosen site. Undefined means all sites, and "" means the requests that have no site. */
  readonly site: string | undefined;
  /** The route whose own charts are open, if any. */
  readonly route: string | undefined;
  readonly isLocalTime: boolean;
}

/** Changes some parts of the choice, and updates the page. */
export type Choose = (change: Partial<Choice>) => void;

/** Parses yyyy-mm-dd as a day counted from 1 January 1970. It returns NaN for text that is not a date. */
export const dayOf = (text: string): number => Date.parse(text) / DAY_MS;
export const isSameRange = (a: Range, b: Range): boolean => a.from === b.from && a.to === b.to;

/**
 * Parses a URL's fragment. A missing or invalid range gives `opening`, and a site that is not in `sites` is ignored.
 */
export function parseChoice(hash: string, opening: Range, sites: readonly string[]): Choice {
  const dates = /^#([\d-]{10})\.\.([\d-]{10})(?:&|$)/.exec(hash);
  const from = dayOf(dates?.[1] ?? "");
  const to = dayOf(dates?.[2] ?? "");
  const fields = new URLSearchParams(hash.slice(1));
  return {
    range: from <= to ? { from, to } : opening,
    site: sites.find((site) => site === fields.get("site")),
    route: fields.get("route") ?? undefined,
    isLocalTime: fields.get("time") === "local",
  };
}

/** Returns the URL's fragment for a choice, without the `#`. Defaults, such as the range `opening`, are left out. */
export function formatChoice({ range, site, route, isLocalTime }: Choice, opening: Range): string {
  const fields = new URLSearchParams();
  if (site !== undefined) fields.set("site", site);
  if (route !== undefined) fields.set("route", route);
  if (isLocalTime) fields.set("time", "local");
  const days = isSameRange(range, opening) ? "" : `${isoDate(range.from)}..${isoDate(range.to)}`;
  return [days, fields.toString().replaceAll("%2F", "/")].filter(Boolean).join("&");
}
