// Application Insights' classic continuous export: one array named for the type, beside `context`.
// Each item of the array gives a row, so the field maps look into `{ item, context }`.
import { type JsonFieldMap, type RecordKind, recordKind } from "./mapping.js";
import { booleanIn, isObject, type JsonObject, numberIn, objectIn, textIn } from "./values.js";

const COMMON: JsonFieldMap<"events"> = {
  // The count is already 100 ÷ the rate; only traces lack it.
  weight: ["item/count", ({ context }) => 100 / (numberIn(objectIn(objectIn(context).data).samplingRate) ?? 100)],
  operationId: "context/operation/id",
  operationName: "context/operation/name",
  parentId: "context/operation/parentId",
  role: "context/device/roleName",
  roleInstance: "context/device/roleInstance",
  appVersion: "context/application/version",
  city: "context/location/city",
  country: "context/location/country",
  isSynthetic: "context/data/isSynthetic",
};

const TIMED = {
  ...COMMON,
  name: "item/name",
  durationMs: { name: "item/durationMetric/value", unit: "ticks" },
} as const;
const CALL = { ...TIMED, id: "item/id", success: "item/success" };

/** By the name of their array. */
const KINDS: Record<string, RecordKind> = {
  request: recordKind("requests", {
    ...CALL,
    url: urlOf,
    status: "item/responseCode",
    resultCode: "item/responseCode",
  }),
  remoteDependency: recordKind("dependencies", {
    ...CALL,
    type: ["item/type", "item/dependencyTypeName"],
    target: ["item/target", "item/urlData/host", "item/baseName"],
    data: ["item/commandName", "item/url"],
    resultCode: "item/resultCode",
  }),
  basicException: recordKind("exceptions", {
    ...COMMON,
    type: ["item/exceptionType", "item/typeName", "item/outerExceptionType"],
    message: ["item/outerExceptionMessage", "item/message", "item/innermostExceptionMessage"],
    problemId: ["item/exceptionGroup", "item/problemId"],
    severity: "item/severityLevel",
  }),
  message: recordKind("traces", { ...COMMON, message: "item/raw", severity: "item/severityLevel" }),
  event: recordKind("events", { ...COMMON, name: "item/name" }),
  view: recordKind("page_views", { ...TIMED, url: urlOf }),
  availability: recordKind("availability", {
    ...TIMED,
    name: "item/testName",
    location: "item/runLocation",
    message: "item/message",
    success: ["item/success", ({ item }) => hasPassed(textIn(objectIn(item).result))],
  }),
  metric: recordKind("metrics", {
    ...COMMON,
    weight: [],
    name: "name",
    value: ["figures/sum", "figures/value"],
    count: "figures/count",
    min: "figures/min",
    max: "figures/max",
  }),
  performanceCounter: recordKind("performance_counters", {
    ...COMMON,
    category: "item/categoryName",
    name: "name",
    instance: "item/instanceName",
    value: "figures/value",
  }),
};

const ARRAY_NAMES = Object.keys(KINDS);

export const classicTimeOf = (record: JsonObject): unknown => objectIn(objectIn(record.context).data).eventTime;

/** Nothing if the record is of a kind that has no table. */
export function classicItemsOf(record: JsonObject): { kind: RecordKind; items: JsonObject[] } | undefined {
  const name = ARRAY_NAMES.find((key) => Array.isArray(record[key]));
  if (name === undefined) return undefined;
  const context = objectIn(record.context);
  let items = record[name] as unknown[];
  // The later elements of an exception are its inner exceptions, and a metric has its values elsewhere.
  if (name === "basicException") items = items.slice(0, 1);
  const { metrics } = objectIn(context.custom);
  if (name === "metric" && Array.isArray(metrics) && metrics.length > 0) items = metrics;
  const isMeasurement = name === "metric" || name === "performanceCounter";
  const withContext = (item: unknown): JsonObject =>
    isMeasurement ? { item, context, ...measurementIn(objectIn(item)) } : { item, context };
  return { kind: KINDS[name]!, items: (items.length > 0 ? items : [{}]).map(withContext) };
}

function urlOf({ item }: JsonObject): string | undefined {
  const url = textIn(objectIn(item).url);
  if (!url?.startsWith("/")) return url;
  const { protocol, host } = objectIn(objectIn(item).urlData);
  return textIn(host) ? `${textIn(protocol) ?? "http"}://${textIn(host)}${url}` : url;
}

const hasPassed = (result: string | undefined): boolean | undefined =>
  booleanIn(result) ?? result?.toLowerCase().startsWith("pass");

/** Metrics and counters are written as `{ "<name>": { "value": … } }`. */
function measurementIn(item: JsonObject): { name: unknown; figures: unknown } {
  const name = Object.keys(item).find((key) => isObject(item[key]));
  return name === undefined ? { name: item.name, figures: item } : { name, figures: item[name] };
}
