// Formats numbers and lists for the sentences of findings. `toLocaleString` is avoided, since it takes longer to start
// than a small log takes to read.
import { MINUTE_MS } from "../../base/calendar.js";
import { BIN_MS } from "../../summary/slices/measures.js";

const twoDigits = (value: number): number => Number(value.toPrecision(2));

/** Formats a number rounded to a whole one, with commas: "12,345". */
export const whole = (value: number): string => String(Math.round(value)).replace(/\B(?=(\d{3})+$)/g, ",");

/** Formats a number as a whole one from 10 up, and with two significant digits below that. */
export const amount = (value: number): string =>
  value >= 10 ? whole(value) : String(value < 0.005 ? 0 : twoDigits(value));

/** Formats a count with its noun: "1 request", "2 requests". */
export const counted = (count: number, noun: string): string =>
  `${whole(count)} ${noun}${Math.round(count) === 1 ? "" : "s"}`;

/** Formats a share as a percentage, or as "under 0.1%" or "none" if it is tiny. */
export function percent(share: number): string {
  if (share < 0.0005) return share > 0.00005 ? "under 0.1%" : "none";
  return `${share >= 0.01 ? Math.round(100 * share) : Number((100 * share).toFixed(1))}%`;
}

/** Formats milliseconds as "250 ms" or "1.2 s". */
export const duration = (ms: number): string => (ms < 995 ? `${amount(Math.round(ms))} ms` : `${amount(ms / 1000)} s`);

/** Formats a number of five-minute bins as minutes, hours or days. */
export function timeSpan(bins: number): string {
  const minutes = (bins * BIN_MS) / MINUTE_MS;
  if (minutes < 120) return counted(minutes, "minute");
  return minutes < 48 * 60 ? `${twoDigits(minutes / 60)} hours` : `${twoDigits(minutes / 60 / 24)} days`;
}

/** Joins words as a sentence lists them: "a, b and c". */
export const joinWithAnd = (words: readonly string[]): string =>
  words.length > 1 ? `${words.slice(0, -1).join(", ")} and ${words.at(-1)}` : (words[0] ?? "");

/** Joins up to three names as "a, b and c". A longer list becomes "a, b and 5 more". */
export function listOf(names: readonly string[]): string {
  return joinWithAnd(names.length > 3 ? [...names.slice(0, 2), `${names.length - 2} more`] : names);
}
