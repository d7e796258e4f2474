// Formats numbers, dates and times for the report's page, in English whatever the browser's locale. A `day` is counted
// from 1 January 1970, and a `time` is in milliseconds since then. Both are shown in UTC; clock.ts adds other zones.
import { DAY_MS } from "../shared/outputs/report/payload.js";

/** The text for a figure that is unknown. */
export const MISSING = "–";
/** The text for an empty name. */
export const NONE = "(none)";
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const threeDigits = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const twoDigits = new Intl.NumberFormat("en", { maximumSignificantDigits: 2 });
const abbreviated = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

/** Formats a whole number, as in "12,345". */
export const count = (value: number): string => whole.format(value);
/** Formats a number briefly, as in "12.3K". */
export const compact = (value: number): string => abbreviated.format(value);
/** Formats a count with its noun, as in "1 day" or "2 days". */
export const plural = (value: number, one: string, many = `${one}s`): string =>
  `${count(value)} ${Math.round(value) === 1 ? one : many}`;

export const capitalized = (word: string): string => word[0]!.toUpperCase() + word.slice(1);

/** Formats a duration for a table, always in milliseconds, so that all the cells of a column have one unit. */
export function milliseconds(ms: number | null): string {
  return ms === null ? MISSING : (ms >= 100 ? whole : threeDigits).format(ms);
}

/** Formats a duration with its unit, as in "340 ms" or "1.2 s". */
export function duration(ms: number | null): string {
  if (ms === null) return MISSING;
  return ms >= 999.5 ? `${threeDigits.format(ms / 1000)} s` : `${threeDigits.format(ms)} ms`;
}

/** Formats a share from 0 to 1 as a percentage. A share that is only near 0 or 1 is never shown as "0%" or "100%". */
export function percent(share: number): string {
  if (share > 0 && share < 0.0001) return "<0.01%";
  if (share > 0.999 && share < 1) return ">99.9%";
  return `${(share >= 0.1 ? threeDigits : twoDigits).format(share * 100)}%`;
}

/** Formats a day as "2024-02-28". */
export const isoDate = (day: number): string => new Date(day * DAY_MS).toISOString().slice(0, 10);
/** Formats a time as "10:20". */
export const timeOfDay = (time: number): string => new Date(time).toISOString().slice(11, 16);
/** Formats a time as "2024-02-28 10:20:30". */
export const timestamp = (time: number): string => new Date(time).toISOString().slice(0, 19).replace("T", " ");

/** Formats a day as "28 Feb". */
export function dayAndMonth(day: number): string {
  const time = new Date(day * DAY_MS);
  return `${time.getUTCDate()} ${MONTHS[time.getUTCMonth()]}`;
}

const year = (day: number): number => new Date(day * DAY_MS).getUTCFullYear();
/** Formats a day as "28 Feb 2024". */
export const date = (day: number): string => `${dayAndMonth(day)} ${year(day)}`;

/** Formats a day as "Feb 2024". */
export const monthAndYear = (day: number): string => date(day).replace(/^\d+ /, "");

/** Formats a range of days as "27 Feb – 29 Feb 2024", or as one date if both ends are equal. */
export function dates(from: number, to: number): string {
  if (from === to) return date(from);
  return `${year(from) === year(to) ? dayAndMonth(from) : date(from)} – ${date(to)}`;
}
