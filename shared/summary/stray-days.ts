// Detects stray days: dates that probably come from a few rows with a wrong timestamp. Ingest warns about them, and the
// report's data lists them. The current time is not consulted, so the same logs always give the same results. A
// "period" here is a run of days with no gap of more than a year.
import { DAY_MS } from "../base/calendar.js";

/** The number of rows on one day. */
export interface DayCount {
  /** The date, as yyyy-mm-dd. */
  readonly date: string;
  readonly rows: number;
}

/** A gap between two days that is longer than this starts a new period. */
const LONGEST_GAP_MS = 366 * DAY_MS;
/** A period with more rows than this is never stray. */
const MOST_STRAY_ROWS = 1000;
/** A period with more than this share of the largest period's rows is not stray either, unless it is a single row. */
const LARGEST_STRAY_SHARE = 0.1;

/** Returns whether no real log can have this date. Unset times usually read as 1970 or 9999. */
const isImpossible = ({ date }: DayCount): boolean => date < "1990" || date >= "2100";

const rowsIn = (days: readonly DayCount[]): number => days.reduce((sum, { rows }) => sum + rows, 0);

/**
 * Returns the stray days, oldest first. They are the days with impossible dates, and the days of small periods that lie
 * before the first substantial period or after the last.
 */
export function findStrayDays(days: readonly DayCount[]): DayCount[] {
  const inOrder = days.toSorted((a, b) => (a.date < b.date ? -1 : 1));
  const periods = splitIntoPeriods(inOrder.filter((day) => !isImpossible(day)));
  const largest = Math.max(...periods.map(rowsIn));
  const mostStray = Math.min(MOST_STRAY_ROWS, Math.max(1, largest * LARGEST_STRAY_SHARE));
  const isReal = (period: DayCount[]): boolean => rowsIn(period) === largest || rowsIn(period) > mostStray;
  const real = new Set(periods.slice(periods.findIndex(isReal), periods.findLastIndex(isReal) + 1).flat());
  return inOrder.filter((day) => !real.has(day));
}

/** Splits sorted days into periods, at each gap that is longer than `LONGEST_GAP_MS`. */
function splitIntoPeriods(days: readonly DayCount[]): DayCount[][] {
  const periods: DayCount[][] = [];
  let previous = -Infinity;
  for (const day of days) {
    if (Date.parse(day.date) - previous > LONGEST_GAP_MS) periods.push([]);
    periods.at(-1)!.push(day);
    previous = Date.parse(day.date);
  }
  return periods;
}

/** Returns the warning for a log that has stray days, or undefined if it has none. */
export function strayDaysWarning(days: readonly DayCount[]): string | undefined {
  const strays = findStrayDays(days);
  if (strays.length === 0) return undefined;
  const dates = strays.slice(0, 3).map(({ date }) => date);
  const shown = dates.join(", ") + (strays.length > dates.length ? " and more" : "");
  return rowsIn(strays) === 1
    ? `1 row has a date that looks wrong (${shown}); it is counted under that day`
    : `${rowsIn(strays)} rows have dates that look wrong (${shown}); they are counted as dated`;
}
