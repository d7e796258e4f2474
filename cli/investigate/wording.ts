// Formats figures and periods for the sentences of `explain`, `compare` and `trace`. All times are UTC.
import { DAY_MS, isoTime, MINUTE_MS, startOfDay } from "../../shared/base/calendar.js";
import { formatNumber } from "../terminal/wording.js";
import type { Period } from "../times.js";

const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/** Formats a number with two significant digits, or whole from 10 on: "0.42", "6.1", "1,204". */
export const formatAmount = (value: number): string =>
  value >= 10 ? formatNumber(value) : String(Number(value.toPrecision(2)));

/** Formats a share from 0 to 1: "0.4%", "6.1%", "29%". A share that is not quite all or none never rounds to that. */
export function formatShare(share: number): string {
  if (share > 0 && share < 0.0005) return "under 0.1%";
  if (share < 1 && share >= 0.995) return "over 99%";
  return `${share >= 0.1 ? Math.round(100 * share) : Number((100 * share).toFixed(1))}%`;
}

export const formatDuration = (ms: number): string =>
  ms < 995 ? `${formatAmount(ms)} ms` : `${formatAmount(ms / 1000)} s`;

/** Formats a size in bytes that is a power of two: "512 bytes", "1 MiB". */
export function formatBinarySize(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${formatNumber(bytes / 1024 ** power)} ${["bytes", "KiB", "MiB", "GiB", "TiB"][power]}`;
}

const formatDay = (time: number): string => `${new Date(time).getUTCDate()} ${MONTHS[new Date(time).getUTCMonth()]}`;

const formatClock = (time: number): string => isoTime(time).slice(11, time % MINUTE_MS === 0 ? 16 : 19);

/** Formats a period with its preposition: "on 10 Mar 14:00-15:00 UTC", "on 10 Mar UTC", "from 9 Mar 23:00 to 10 Mar 01:00 UTC". */
export function formatPeriod({ from, to }: Period): string {
  if (from === startOfDay(from) && to - from === DAY_MS) return `on ${formatDay(from)} UTC`;
  if (startOfDay(from) === startOfDay(to - 1)) {
    return `on ${formatDay(from)} ${formatClock(from)}-${to === startOfDay(to) ? "24:00" : formatClock(to)} UTC`;
  }
  return `from ${formatDay(from)} ${formatClock(from)} to ${formatDay(to)} ${formatClock(to)} UTC`;
}

export const capitalize = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);
