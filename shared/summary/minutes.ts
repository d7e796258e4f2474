import { MINUTE_MS, startOfDay } from "../calendar.js";
import type { Facts } from "./facts.js";
import type { GroupTable } from "./group-table.js";

/** Adds rows of one day to a table whose key is the minute of the day. */
export function addByMinute(table: GroupTable, facts: Facts): void {
  const { times } = facts;
  const day = startOfDay(times[0]!);
  const groups = new Int32Array(times.length);
  for (let start = 0, end; start < times.length; start = end) {
    const minute = Math.floor((times[start]! - day) / MINUTE_MS);
    end = endOfPeriod(times, start, day + minute * MINUTE_MS, MINUTE_MS);
    groups.fill(table.keys.idOfText(`${minute}`), start, end);
  }
  table.add(groups, facts);
}

/** The first row from `row` on whose time is outside the period. */
export function endOfPeriod(times: Float64Array, row: number, from: number, length: number): number {
  while (row < times.length && times[row]! >= from && times[row]! < from + length) row++;
  return row;
}
