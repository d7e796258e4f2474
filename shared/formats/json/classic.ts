// Application Insights' classic continuous export: one array named for the type, beside `context`.
import type { Row } from "../../columns/tables.js";
import { durationIn, severityIn, statusIn, successIn, type TableRow, weightIn } from "./rows.js";
import { booleanIn, isObject, type JsonObject, numberIn, objectIn, textIn } from "./values.js";

const TICKS_PER_MS = 10_000;

const durationOf = (metric: unknown): number | undefined => durationIn(objectIn(metric).value, TICKS_PER_MS);

type Mapping = (item: JsonObject, context: JsonObject, time: number, minErrorStatus: number) => TableRow;

// Rows are filled in, since V8 is slow with an object that begins with a spread and then grows.
const MAPPINGS: Record<string, Mapping> = {
  request(item, context, time, minErrorStatus) {
    const row: Row<"requests"> = commonOf(item, context, time);
    row.id = textIn(item.id);
    row.name = textIn(item.name);
    row.url = urlOf(item);
    row.status = statusIn(item.responseCode);
    row.resultCode = textIn(item.responseCode);
    row.success = successIn(item.success, item.responseCode, minErrorStatus);
    row.durationMs = durationOf(item.durationMetric);
    return { table: "requests", row };
  },

  remoteDependency(item, context, time, minErrorStatus) {
    const row: Row<"dependencies"> = commonOf(item, context, time);
    row.id = textIn(item.id);
    row.name = textIn(item.name);
    row.type = textIn(item.type) ?? textIn(item.dependencyTypeName);
    row.target = textIn(item.target) ?? textIn(objectIn(item.urlData).host) ?? textIn(item.baseName);
    row.data = textIn(item.commandName) ?? textIn(item.url);
    row.resultCode = textIn(item.resultCode);
    row.success = successIn(item.success, item.resultCode, minErrorStatus);
    row.durationMs = durationOf(item.durationMetric);
    return { table: "dependencies", row };
  },

  basicException(item, context, time) {
    const row: Row<"exceptions"> = commonOf(item, context, time);
    row.type = textIn(item.exceptionType) ?? textIn(item.typeName) ?? textIn(item.outerExceptionType);
    row.message = textIn(item.outerExceptionMessage) ?? textIn(item.message) ?? textIn(item.innermostExceptionMessage);
    row.problemId = textIn(item.exceptionGroup) ?? textIn(item.problemId);
    row.severity = severityIn(item.severityLevel);
    return { table: "exceptions", row };
  },

  message(item, context, time) {
    const row: Row<"traces"> = commonOf(item, context, time);
    row.message = textIn(item.raw);
    row.severity = severityIn(item.severityLevel);
    return { table: "traces", row };
  },

  event(item, context, time) {
    const row: Row<"events"> = commonOf(item, context, time);
    row.name = textIn(item.name);
    return { table: "events", row };
  },

  view(item, context, time) {
    const row: Row<"page_views"> = commonOf(item, context, time);
    row.name = textIn(item.name);
    row.url = urlOf(item);
    row.durationMs = durationOf(item.durationMetric);
    return { table: "page_views", row };
  },

  availability(item, context, time) {
    const row: Row<"availability"> = commonOf(item, context, time);
    const result = textIn(item.result)?.toLowerCase();
    row.name = textIn(item.testName);
    row.location = textIn(item.runLocation);
    row.message = textIn(item.message);
    row.success = booleanIn(item.success) ?? booleanIn(result) ?? result?.startsWith("pass");
    row.durationMs = durationOf(item.durationMetric);
    return { table: "availability", row };
  },

  metric(item, context, time) {
    const row: Row<"metrics"> = commonOf(item, context, time);
    const [name, figures] = measurementIn(item);
    row.weight = 1;
    row.name = name;
    row.value = numberIn(figures.sum ?? figures.value);
    row.count = numberIn(figures.count);
    row.min = numberIn(figures.min);
    row.max = numberIn(figures.max);
    return { table: "metrics", row };
  },

  performanceCounter(item, context, time) {
    const row: Row<"performance_counters"> = commonOf(item, context, time);
    const [name, figures] = measurementIn(item);
    row.category = textIn(item.categoryName);
    row.name = name;
    row.instance = textIn(item.instanceName);
    row.value = numberIn(figures.value);
    return { table: "performance_counters", row };
  },
};

const KINDS = Object.keys(MAPPINGS);

export const classicTimeOf = (record: JsonObject): unknown => objectIn(objectIn(record.context).data).eventTime;

/** No rows if the record is of a kind that has no table. */
export function classicRows(record: JsonObject, time: number, minErrorStatus: number): TableRow[] {
  const kind = KINDS.find((name) => Array.isArray(record[name]));
  if (kind === undefined) return [];
  const context = objectIn(record.context);
  let items = record[kind] as unknown[];
  // The later elements of an exception are its inner exceptions, and a metric has its values elsewhere.
  if (kind === "basicException") items = items.slice(0, 1);
  const { metrics } = objectIn(context.custom);
  if (kind === "metric" && Array.isArray(metrics) && metrics.length > 0) items = metrics;
  return (items.length > 0 ? items : [{}]).map((item) =>
    MAPPINGS[kind]!(objectIn(item), context, time, minErrorStatus),
  );
}

function commonOf(item: JsonObject, context: JsonObject, time: number): Omit<Row<"events">, "name"> {
  const data = objectIn(context.data);
  const operation = objectIn(context.operation);
  const device = objectIn(context.device);
  const location = objectIn(context.location);
  return {
    time,
    // The count is already 100 ÷ the rate; only traces lack it.
    weight: weightIn(item.count) ?? weightIn(100 / (numberIn(data.samplingRate) ?? 100)) ?? 1,
    operationId: textIn(operation.id),
    operationName: textIn(operation.name),
    parentId: textIn(operation.parentId),
    role: textIn(device.roleName),
    roleInstance: textIn(device.roleInstance),
    city: textIn(location.city),
    country: textIn(location.country),
    isSynthetic: booleanIn(data.isSynthetic),
  };
}

function urlOf(item: JsonObject): string | undefined {
  const url = textIn(item.url);
  const { protocol, host } = objectIn(item.urlData);
  if (!url?.startsWith("/") || !textIn(host)) return url;
  return `${textIn(protocol) ?? "http"}://${textIn(host)}${url}`;
}

/** Metrics and counters are written as `{ "<name>": { "value": … } }`. */
function measurementIn(item: JsonObject): [name: string | undefined, figures: JsonObject] {
  const name = Object.keys(item).find((key) => isObject(item[key]));
  return name === undefined ? [textIn(item.name), item] : [name, objectIn(item[name])];
}
