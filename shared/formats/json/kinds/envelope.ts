// Envelopes: what Application Insights' SDKs send, keep on disk, and print when they are debugged.
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../../base/calendar.js";
import { type JsonRecord, ParsedRecord } from "../record.js";
import { numberIn, textIn } from "../values.js";
import { type JsonFieldMap, recordKind } from "./mapping.js";

export const BASE_TYPE = "data/baseType";

/** A label, or an instrumentation key. */
const PREFIX = /^(?:AI: |Application Insights Telemetry(?: \(\w+\))?: |[\dA-Fa-f-]{36})(?=\{")/;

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

const TIMED = { ...COMMON, name: data("name"), durationMs: durationOf };
const CALL = { ...TIMED, id: data("id"), success: data("success") };

/** By their `baseType`. */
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
    eachMetricAlone,
  ),
};

function eachMetricAlone(record: JsonRecord): JsonRecord[] {
  if (!record.has("data/baseData/metrics/1")) return [record];
  const tags = record.at("tags");
  const metrics = record.at("data/baseData/metrics") as unknown[];
  return metrics.map((metric) => new ParsedRecord({ tags, data: { baseData: { metrics: [metric] } } }));
}

/** Ruby's SDK has a colon after the days. */
const TIME_SPAN = /^(?:(\d+)[.:])?(\d\d?):(\d\d):(\d\d(?:\.\d+)?)$/;

function durationOf(record: JsonRecord): number | undefined {
  const span = TIME_SPAN.exec(textIn(record.at("data/baseData/duration")) ?? "");
  if (!span) return undefined;
  const [, days = 0, hours, minutes, seconds] = span;
  return Number(days) * DAY_MS + Number(hours) * HOUR_MS + Number(minutes) * MINUTE_MS + Number(`${seconds}e3`);
}
