// When a record happened.
import { isPlausibleTime, parseTimestamp } from "../../base/calendar.js";
import { Rejection } from "../format.js";
import { quoted } from "../lines.js";
import type { JsonRecord, Path } from "./record.js";

export const CLASSIC_TIME = "context/data/eventTime";

const TIME_KEYS = "time TimeGenerated timestamp timeStamp Timestamp @timestamp Time eventTime EventTime ts".split(" ");
const TIME_PATHS = [CLASSIC_TIME, ...TIME_KEYS];

export function timePathOf(record: JsonRecord): Path | undefined {
  for (const path of TIME_PATHS) if (record.hasText(path)) return path;
  return undefined;
}

export function timeOf(record: JsonRecord): number | Rejection {
  const path = timePathOf(record);
  if (path === undefined) return new Rejection("the record has no time, TimeGenerated or timestamp");
  const time = record.timeAt(path);
  return isPlausibleTime(time) ? time : new Rejection(`${quoted(String(record.at(path)))} is not a time`);
}

/** A number is seconds or milliseconds since 1970: for the years 2001 to 2286 their sizes cannot be confused. */
export function timeIn(stamp: unknown): number {
  if (typeof stamp !== "number") return typeof stamp === "string" ? parseTimestamp(stamp.trim()) : NaN;
  if (stamp >= 1e9 && stamp < 1e10) return Math.round(stamp * 1000);
  return stamp >= 1e12 && stamp < 1e13 ? Math.floor(stamp) : NaN;
}
