// Which table a record belongs in. Its content decides, since paths are lost when files are copied.
import { isPlausibleTime, parseTimestamp } from "../../base/calendar.js";
import { Rejection } from "../format.js";
import { quoted } from "../lines.js";
import { appServiceKind, isAppServiceRequest } from "./app-service.js";
import { classicItemsOf, classicTimeOf } from "./classic.js";
import { type RecordKind, recordKind } from "./mapping.js";
import { type JsonObject, textIn } from "./values.js";
import { RESOURCE_ID, WORKSPACE_KINDS } from "./workspace.js";

const OTHER = recordKind("other", { category: ["category", "Type", "Category"], resourceId: RESOURCE_ID });

const TIME_KEYS = "time TimeGenerated timestamp timeStamp Timestamp @timestamp Time eventTime EventTime".split(" ");

export function stampOf(record: JsonObject): unknown {
  return classicTimeOf(record) ?? record[TIME_KEYS.find((key) => textIn(record[key])) ?? "time"];
}

export function timeOf(record: JsonObject): number | Rejection {
  const stamp = stampOf(record);
  const text = textIn(stamp);
  if (text === undefined) return new Rejection("the record has no time, TimeGenerated or timestamp");
  const time = typeof stamp === "number" ? fromEpoch(stamp) : parseTimestamp(text.trim());
  return isPlausibleTime(time) ? time : new Rejection(`${quoted(text)} is not a time`);
}

/** The record's kind, and for each row that it gives, the object that the kind's field map looks into. */
export function itemsIn(record: JsonObject, json: string): { kind: RecordKind; items: JsonObject[] } | Rejection {
  if (classicTimeOf(record) !== undefined) return classicItemsOf(record) ?? { kind: OTHER, items: [record] };
  const kind = isAppServiceRequest(record)
    ? appServiceKind(record, json)
    : (WORKSPACE_KINDS.get(textIn(record.Type ?? record.category)?.toLowerCase()) ?? OTHER);
  return kind
    ? { kind, items: [record] }
    : new Rejection("the App Service record has no readable request in its properties");
}

/** Seconds or milliseconds since 1970: for the years 2001 to 2286 their sizes cannot be confused. */
function fromEpoch(count: number): number {
  if (count >= 1e9 && count < 1e10) return Math.round(count * 1000);
  return count >= 1e12 && count < 1e13 ? Math.floor(count) : NaN;
}
