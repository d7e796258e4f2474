// Figures and times as the page writes them: the same in every locale. For other time zones than UTC, see clock.ts.
import { DAY_MS } from "../shared/outputs/report/payload.js";

export const MISSING = "–";
export const NONE = "(none)";
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const threeDigits = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const twoDigits = new Intl.NumberFormat("en", { maximumSignificantDigits: 2 });
const abbreviated = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

export const count = (value: number): string => whole.format(value);
export const compact = (value: number): string => abbreviated.format(value);
export const plural = (value: number, one: string, many = `${one}s`): string =>
  `${count(value)} ${Math.round(value) === 1 ? one : many}`;

export const capitalized = (word: string): string => word[0]!.toUpperCase() + word.slice(1);

/** Always in milliseconds, so that a column can be read by the length of its numbers. */
export function milliseconds(ms: number | null): string {
  return ms === null ? MISSING : (ms >= 100 ? whole : threeDigits).format(ms);
}

export function duration(ms: number | null): string {
  if (ms === null) return MISSING;
  return ms >= 999.5 ? `${threeDigits.format(ms / 1000)} s` : `${threeDigits.format(ms)} ms`;
}

export function percent(share: number): string {
  if (share > 0 && share < 0.0001) return "<0.01%";
  if (share > 0.999 && share < 1) return ">99.9%";
  return `${(share >= 0.1 ? threeDigits : twoDigits).format(share * 100)}%`;
}

export const isoDate = (day: number): string => new Date(day * DAY_MS).toISOString().slice(0, 10);
export const timeOfDay = (time: number): string => new Date(time).toISOString().slice(11, 16);
export const timestamp = (time: number): string => new Date(time).toISOString().slice(0, 19).replace("T", " ");

export function dayAndMonth(day: number): string {
  const time = new Date(day * DAY_MS);
  return `${time.getUTCDate()} ${MONTHS[time.getUTCMonth()]}`;
}

const year = (day: number): number => new Date(day * DAY_MS).getUTCFullYear();
export const date = (day: number): string => `${dayAndMonth(day)} ${year(day)}`;

export const monthAndYear = (day: number): string => date(day).replace(/^\d+ /, "");

export function dates(from: number, to: number): string {
  if (from === to) return date(from);
  return `${year(from) === year(to) ? dayAndMonth(from) : date(from)} – ${date(to)}`;
}
