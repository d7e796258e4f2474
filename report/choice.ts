// What the reader has chosen. It is kept in the address, so that Back works and a view can be linked to:
// `#2024-02-27..2024-02-29&site=shop&route=/cart&time=local`.
import { DAY_MS } from "../shared/outputs/report/payload.js";
import { isoDate } from "./format.js";

/** Days since 1970, both included. */
export interface Range {
  readonly from: number;
  readonly to: number;
}

export interface Choice {
  readonly range: Range;
  /** Empty for the requests that have no site. */
  readonly site: string | undefined;
  readonly route: string | undefined;
  readonly isLocalTime: boolean;
}

export type Choose = (change: Partial<Choice>) => void;

export const dayOf = (text: string): number => Date.parse(text) / DAY_MS;
export const isSameRange = (a: Range, b: Range): boolean => a.from === b.from && a.to === b.to;

/** @param opening The range of an address that names none. */
export function choiceOf(hash: string, opening: Range, sites: readonly string[]): Choice {
  const [from = NaN, to = NaN] = /^#([\d-]{10})\.\.([\d-]{10})(?:&|$)/.exec(hash)?.slice(1).map(dayOf) ?? [];
  const fields = new URLSearchParams(hash.slice(1));
  return {
    range: from <= to ? { from, to } : opening,
    site: sites.find((site) => site === fields.get("site")),
    route: fields.get("route") ?? undefined,
    isLocalTime: fields.get("time") === "local",
  };
}

export function hashOf({ range, site, route, isLocalTime }: Choice, opening: Range): string {
  const fields = new URLSearchParams();
  if (site !== undefined) fields.set("site", site);
  if (route !== undefined) fields.set("route", route);
  if (isLocalTime) fields.set("time", "local");
  const days = isSameRange(range, opening) ? "" : `${isoDate(range.from)}..${isoDate(range.to)}`;
  return [days, fields.toString().replaceAll("%2F", "/")].filter(Boolean).join("&");
}
