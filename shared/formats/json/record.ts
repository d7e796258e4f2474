// Which table a record belongs in. Its content decides, since paths are lost when files are copied.
import { isPlausibleTime, parseTimestamp } from "../../calendar.js";
import type { Settings } from "../../settings.js";
import { Rejection } from "../format.js";
import { quoted } from "../lines.js";
import { completeRow } from "../web-rows.js";
import { appServiceRow, isAppServiceRequest } from "./app-service.js";
import { classicRows, classicTimeOf } from "./classic.js";
import type { TableRow } from "./rows.js";
import { type JsonObject, textIn } from "./values.js";
import { resourceIdOf, workspaceRow } from "./workspace.js";

const TIME_KEYS = [
  "time",
  "TimeGenerated",
  "timestamp",
  "timeStamp",
  "Timestamp",
  "@timestamp",
  "Time",
  "eventTime",
  "EventTime",
];

export function stampOf(record: JsonObject): unknown {
  return classicTimeOf(record) ?? record[TIME_KEYS.find((key) => textIn(record[key])) ?? "time"];
}

export function rowsOf(record: JsonObject, json: string, settings: Settings): TableRow[] | Rejection {
  const stamp = stampOf(record);
  const text = textIn(stamp);
  if (text === undefined) return new Rejection("the record has no time, TimeGenerated or timestamp");
  const time = typeof stamp === "number" ? fromEpoch(stamp) : parseTimestamp(text.trim());
  if (!isPlausibleTime(time)) return new Rejection(`${quoted(text)} is not a time`);

  if (classicTimeOf(record) !== undefined) {
    const rows = classicRows(record, time, settings.minErrorStatus);
    if (rows.length > 0) return rows;
  } else if (isAppServiceRequest(record)) {
    const row = appServiceRow(record, json, time);
    if (!row) return new Rejection("the App Service record has no readable request in its properties");
    return [{ table: "web_requests", row: completeRow(row, settings) }];
  } else {
    const row = workspaceRow(record, time, settings.minErrorStatus);
    if (row) return [row];
  }
  const category = textIn(record.category) ?? textIn(record.Type) ?? textIn(record.Category);
  return [{ table: "other", row: { time, category, resourceId: resourceIdOf(record) } }];
}

export function isError({ table, row }: TableRow): boolean {
  if (table === "web_requests") return row.isError === true;
  return table === "exceptions" || ("success" in row && row.success === false);
}

/** Seconds or milliseconds since 1970: for the years 2001 to 2286 their sizes cannot be confused. */
function fromEpoch(count: number): number {
  return count >= 1e9 && count < 1e10
    ? Math.round(count * 1000)
    : count >= 1e12 && count < 1e13
      ? Math.floor(count)
      : NaN;
}
