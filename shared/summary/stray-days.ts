// Tells the days that a log is really about from those of a few rows with a wrong date. The clock plays no part,
// so that the same logs always give the same results.
import { DAY_MS } from "../base/calendar.js";

export interface DayCount {
  /** yyyy-mm-dd */
  readonly date: string;
  readonly rows: number;
}

/** Days that lie further apart than this belong to different periods. */
const LONGEST_GAP_MS = 366 * DAY_MS;
/** A period with more rows than this, or than this share of the largest period's, is a log in its own right. */
const MOST_STRAY_ROWS = 1000;
const LARGEST_STRAY_SHARE = 0.1;

/** No web server was logging before 1990. Unset times usually read as 1970 or 9999. */
const isImpossible = ({ date }: DayCount): boolean => date < "1990" || date >= "2100";

const rowsIn = (days: readonly DayCount[]): number => days.reduce((sum, { rows }) => sum + rows, 0);

/** The days with impossible dates, and those of small periods long before or after all the others. Oldest first. */
export function strayDaysOf(days: readonly DayCount[]): DayCount[] {
  const inOrder = days.toSorted((a, b) => (a.date < b.date ? -1 : 1));
  const periods = periodsOf(inOrder.filter((day) => !isImpossible(day)));
  const largest = Math.max(...periods.map(rowsIn));
  const mostStray = Math.min(MOST_STRAY_ROWS, Math.max(1, largest * LARGEST_STRAY_SHARE));
  const isReal = (period: DayCount[]): boolean => rowsIn(period) === largest || rowsIn(period) > mostStray;
  const real = new Set(periods.slice(periods.findIndex(isReal), periods.findLastIndex(isReal) + 1).flat());
  return inOrder.filter((day) => !real.has(day));
}

function periodsOf(days: readonly DayCount[]): DayCount[][] {
  const periods: DayCount[][] = [];
  let previous = -Infinity;
  for (const day of days) {
    if (Date.parse(day.date) - previous > LONGEST_GAP_MS) periods.push([]);
    periods.at(-1)!.push(day);
    previous = Date.parse(day.date);
  }
  return periods;
}

export function strayDaysWarning(days: readonly DayCount[]): string | undefined {
  const strays = strayDaysOf(days);
  if (strays.length === 0) return undefined;
  const dates = strays.slice(0, 3).map(({ date }) => date);
  const shown = dates.join(", ") + (strays.length > dates.length ? " and more" : "");
  return rowsIn(strays) === 1
    ? `1 row has a date that looks wrong (${shown}); it is counted under that day`
    : `${rowsIn(strays)} rows have dates that look wrong (${shown}); they are counted as dated`;
}
