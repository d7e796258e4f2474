// Defines the unit of time of the search for incidents, and ranges of it. A "bin" is five minutes, and a time is the
// number of its bin, counted from 1970.
import { DAY_MS, MINUTE_MS } from "../base/calendar.js";
import { BIN_MS } from "../summary/slices/measures.js";

export const BINS_PER_HOUR = (60 * MINUTE_MS) / BIN_MS;
export const BINS_PER_DAY = DAY_MS / BIN_MS;

/** The bins from `from` up to, and not including, `to`. */
export interface BinRange {
  readonly from: number;
  readonly to: number;
}

/** Returns the number of bins in a range. */
export const lengthOf = ({ from, to }: BinRange): number => to - from;
/** Returns the number of bins that two ranges share. A negative result is the length of the gap between them. */
export const overlapOf = (a: BinRange, b: BinRange): number => Math.min(a.to, b.to) - Math.max(a.from, b.from);
/** Returns the shortest range that contains both ranges. */
export const hullOf = (a: BinRange, b: BinRange): BinRange => ({
  from: Math.min(a.from, b.from),
  to: Math.max(a.to, b.to),
});
/** Returns the range shifted later by a number of bins. */
export const moved = ({ from, to }: BinRange, by: number): BinRange => ({ from: from + by, to: to + by });
