// Finds the time of a JSON record, by trying the names that logs commonly use for it.
import { isPlausibleTime } from "../../base/calendar.js";
import { Rejection } from "../format.js";
import { quoted } from "../lines.js";
import type { JsonRecord, Path } from "./record.js";

/** The path of the time in Application Insights' classic continuous export. */
export const CLASSIC_TIME = "context/data/eventTime";

const TIME_KEYS = "time TimeGenerated timestamp timeStamp Timestamp @timestamp Time eventTime EventTime ts".split(" ");
const TIME_PATHS = [CLASSIC_TIME, ...TIME_KEYS];

/** Returns the first of the known paths at which the record has a value, or undefined if it has none. */
export function findTimePath(record: JsonRecord): Path | undefined {
  for (const path of TIME_PATHS) if (record.hasText(path)) return path;
  return undefined;
}

/** Returns the record's time in milliseconds since 1970, or a rejection if it has none or an invalid one. */
export function timeOf(record: JsonRecord): number | Rejection {
  const path = findTimePath(record);
  if (path === undefined) return new Rejection("the record has no time, TimeGenerated or timestamp");
  const time = record.timeAt(path);
  return isPlausibleTime(time) ? time : new Rejection(`${quoted(String(record.at(path)))} is not a time`);
}
