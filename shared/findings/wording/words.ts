// Numbers and lists as a sentence has them. `toLocaleString` takes longer to start than a small log takes to read.
import { MINUTE_MS } from "../../base/calendar.js";
import { BIN_MS } from "../../summary/slices/measures.js";

const twoDigits = (value: number): number => Number(value.toPrecision(2));

export const whole = (value: number): string => String(Math.round(value)).replace(/\B(?=(\d{3})+$)/g, ",");

export const amount = (value: number): string =>
  value >= 10 ? whole(value) : String(value < 0.005 ? 0 : twoDigits(value));

export const counted = (count: number, noun: string): string =>
  `${whole(count)} ${noun}${Math.round(count) === 1 ? "" : "s"}`;

export function percent(share: number): string {
  if (share < 0.0005) return share > 0.00005 ? "under 0.1%" : "none";
  return `${share >= 0.01 ? Math.round(100 * share) : Number((100 * share).toFixed(1))}%`;
}

export const duration = (ms: number): string => (ms < 995 ? `${amount(Math.round(ms))} ms` : `${amount(ms / 1000)} s`);

export function timeSpan(bins: number): string {
  const minutes = (bins * BIN_MS) / MINUTE_MS;
  if (minutes < 120) return counted(minutes, "minute");
  return minutes < 48 * 60 ? `${twoDigits(minutes / 60)} hours` : `${twoDigits(minutes / 60 / 24)} days`;
}

/** Up to three, and then how many more. */
export function listOf(names: readonly string[]): string {
  const shown = names.length > 3 ? [...names.slice(0, 2), `${names.length - 2} more`] : names;
  return shown.length > 1 ? `${shown.slice(0, -1).join(", ")} and ${shown.at(-1)}` : (shown[0] ?? "");
}
