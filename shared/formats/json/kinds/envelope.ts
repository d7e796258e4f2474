// Field maps for envelopes: the JSON records that Application Insights' SDKs send, buffer on disk, and print in debug
// output. Each map says which value of a record fills each column of a table; kind-of.ts picks the map.
//
// A "kind" is one type of record, with its table and field map. `weight` is the number of real events that a sampled
// record stands for.
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../../base/calendar.js";
import { type JsonRecord, ParsedRecord } from "../record.js";
import { numberIn, textIn } from "../values.js";
import { type JsonFieldMap, recordKind } from "./mapping.js";

/** The path of the value that names an envelope's type of telemetry. */
export const BASE_TYPE = "data/baseType";

/** Matches the text that an SDK may print before an envelope: a label, or an instrumentation key. */
const PREFIX = /^(?:AI: |Application Insights Telemetry(?: \(\w+\))?: |[\dA-Fa-f-]{36})(?=\{")/;

/** Returns the line without an SDK's prefix if the line holds an envelope, and unchanged if it does not. */
export function withoutSdkPrefix(line: string): string {
  return line[0] !== "{" && PREFIX.test(line) && line.includes('"baseType"') ? line.replace(PREFIX, "") : line;
}

const data = (path: string): string => `data/baseData/${path}`;

const COMMON: JsonFieldMap<"events"> = {
  weight: (record) => 100 / (numberIn(record.at("sampleRate")) ?? 100),
  operationId: "tags/ai.operation.id",
  operationName: "tags/ai.operation.name",
  parentId: "tags/ai.operation.parentId",
  role: "tags/ai.cloud.role",
  roleInstance: "tags/ai.cloud.roleInstance",
  appVersion: "tags/ai.application.ver",
  city: "tags/ai.location.city",
  country: "tags/ai.location.country",
  isSynthetic: (record) => record.hasText("tags/ai.operation.syntheticSource"),
};

const TIMED = { ...COMMON, name: data("name"), durationMs: parseDuration };
const CALL = { ...TIMED, id: data("id"), success: data("success") };

/** The kinds of record, keyed by the value of their `baseType`. */
export const ENVELOPE_KINDS = {
  RequestData: recordKind("requests", {
    ...CALL,
    url: data("url"),
    status: data("responseCode"),
    resultCode: data("responseCode"),
  }),
  RemoteDependencyData: recordKind("dependencies", {
    ...CALL,
    type: [data("type"), data("dependencyTypeName")],
    target: data("target"),
    data: [data("data"), data("commandName")],
    resultCode: data("resultCode"),
  }),
  ExceptionData: recordKind("exceptions", {
    ...COMMON,
    type: data("exceptions/0/typeName"),
    message: data("exceptions/0/message"),
    problemId: data("problemId"),
    severity: data("severityLevel"),
  }),
  MessageData: recordKind("traces", { ...COMMON, message: data("message"), severity: data("severityLevel") }),
  EventData: recordKind("events", { ...COMMON, name: data("name") }),
  PageViewData: recordKind("page_views", { ...TIMED, url: data("url") }),
  AvailabilityData: recordKind("availability", {
    ...TIMED,
    location: data("runLocation"),
    message: data("message"),
    success: data("success"),
  }),
  MetricData: recordKind(
    "metrics",
    {
      ...COMMON,
      weight: [],
      name: data("metrics/0/name"),
      value: data("metrics/0/value"),
      count: data("metrics/0/count"),
      min: data("metrics/0/min"),
      max: data("metrics/0/max"),
    },
    splitMetrics,
  ),
};

/** Returns one record for each metric in an envelope, so that each metric gives a row. */
function splitMetrics(record: JsonRecord): JsonRecord[] {
  if (!record.has("data/baseData/metrics/1")) return [record];
  const tags = record.at("tags");
  const metrics = record.at("data/baseData/metrics") as unknown[];
  return metrics.map((metric) => new ParsedRecord({ tags, data: { baseData: { metrics: [metric] } } }));
}

/**
 * Matches a .NET TimeSpan, `d.hh:mm:ss.fff`, whose days and fraction are optional. Ruby's SDK has a colon after the
 * days.
 */
const TIME_SPAN = /^(?:(\d+)[.:])?(\d\d?):(\d\d):(\d\d(?:\.\d+)?)$/;

/** Returns an envelope's duration in milliseconds, or undefined if it has no valid one. */
function parseDuration(record: JsonRecord): number | undefined {
  const match = TIME_SPAN.exec(textIn(record.at("data/baseData/duration")) ?? "");
  if (!match) return undefined;
  const [, days = 0, hours, minutes, seconds] = match;
  return Number(days) * DAY_MS + Number(hours) * HOUR_MS + Number(minutes) * MINUTE_MS + Number(`${seconds}e3`);
}
