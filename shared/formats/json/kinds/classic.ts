// Field maps for Application Insights' classic continuous export. A record there has a `context` object, and an array
// that is named after the type of telemetry, such as `request`. kind-of.ts calls `findClassicKind` for such records.
//
// A "field map" says which path in a record fills each column of a table. A "kind" is one type of record, with its
// table and field map. A row's "weight" is the number of real events that it stands for after sampling.
import type { TelemetryTable } from "../../../rows/tables.js";
import { type JsonRecord, ParsedRecord } from "../record.js";
import { booleanIn, isObject, type JsonObject, numberIn, objectIn, textIn } from "../values.js";
import { type JsonFieldMap, recordKind, type TelemetryKind } from "./mapping.js";

/** The columns that come from `context`, and that all the telemetry tables share. */
const CONTEXT: JsonFieldMap<"events"> = {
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

/** Returns how many items a sampled record stands for, from its sampling rate in percent. */
const weightByRate = (record: JsonRecord): number => 100 / (numberIn(record.at("context/data/samplingRate")) ?? 100);

// The next three functions build field maps, given the path of the array's first item. An item's `count` is already its
// sampling weight. Only traces lack a count, and take their weight from the sampling rate.
const common = (item: string): JsonFieldMap<"events"> => ({ ...CONTEXT, weight: [`${item}/count`, weightByRate] });

const timed = (item: string): JsonFieldMap<"page_views"> => ({
  ...common(item),
  name: `${item}/name`,
  durationMs: { name: `${item}/durationMetric/value`, unit: "ticks" },
});

const call = (item: string): JsonFieldMap<"requests"> => ({
  ...timed(item),
  id: `${item}/id`,
  success: `${item}/success`,
});

const KINDS = [
  kindOfArray("request", "requests", (item) => ({
    ...call(item),
    url: [urlWithHostIn(item), `${item}/url`],
    status: `${item}/responseCode`,
    resultCode: `${item}/responseCode`,
  })),
  kindOfArray("remoteDependency", "dependencies", (item) => ({
    ...call(item),
    type: [`${item}/type`, `${item}/dependencyTypeName`],
    target: [`${item}/target`, `${item}/urlData/host`, `${item}/baseName`],
    data: [`${item}/commandName`, `${item}/url`],
    resultCode: `${item}/resultCode`,
  })),
  kindOfArray(
    "basicException",
    "exceptions",
    (item) => ({
      ...common(item),
      type: [`${item}/exceptionType`, `${item}/typeName`, `${item}/outerExceptionType`],
      message: [`${item}/outerExceptionMessage`, `${item}/message`, `${item}/innermostExceptionMessage`],
      problemId: [`${item}/exceptionGroup`, `${item}/problemId`],
      severity: `${item}/severityLevel`,
    }),
    // An exception gives one row, because the array's later items are its inner exceptions.
    (record) => [record],
  ),
  kindOfArray("message", "traces", (item) => ({
    ...common(item),
    message: `${item}/raw`,
    severity: `${item}/severityLevel`,
  })),
  kindOfArray("event", "events", (item) => ({ ...common(item), name: `${item}/name` })),
  kindOfArray("view", "page_views", (item) => ({ ...timed(item), url: [urlWithHostIn(item), `${item}/url`] })),
  kindOfArray("availability", "availability", (item) => ({
    ...timed(item),
    name: `${item}/testName`,
    location: `${item}/runLocation`,
    message: `${item}/message`,
    success: [`${item}/success`, (record) => hasPassed(textIn(record.at("availability/0/result")))],
  })),
  kindOfArray(
    "metric",
    "metrics",
    () => ({
      ...CONTEXT,
      name: "name",
      value: ["figures/sum", "figures/value"],
      count: "figures/count",
      min: "figures/min",
      max: "figures/max",
    }),
    (record) => splitMeasurements(record, record.has("context/custom/metrics/0") ? "context/custom/metrics" : "metric"),
  ),
  kindOfArray(
    "performanceCounter",
    "performance_counters",
    () => ({
      ...common("item"),
      category: "item/categoryName",
      name: "name",
      instance: "item/instanceName",
      value: "figures/value",
    }),
    (record) => splitMeasurements(record, "performanceCounter"),
  ),
];

/** Returns the kind of a classic record, or undefined if its type of telemetry has no table. */
export function findClassicKind(record: JsonRecord): TelemetryKind | undefined {
  return KINDS.find(({ array }) => record.hasArray(array))?.kind;
}

/**
 * Creates the kind for records that have the named array. By default each item of the array gives one row.
 * @param itemsOf Replaces the default way to split a record into one record for each row.
 */
function kindOfArray<Table extends TelemetryTable>(
  array: string,
  table: Table,
  createMap: (item: string) => JsonFieldMap<Table>,
  itemsOf?: TelemetryKind["itemsOf"],
): { array: string; kind: TelemetryKind } {
  const secondItem = `${array}/1`;
  function splitIntoItems(record: JsonRecord): JsonRecord[] {
    if (!record.has(secondItem)) return [record];
    const { context, [array]: items } = record.object;
    return (items as unknown[]).map((item) => new ParsedRecord({ context, [array]: [item] }));
  }
  return { array, kind: recordKind(table, createMap(`${array}/0`), itemsOf ?? splitIntoItems) };
}

/**
 * Creates a function that builds a full URL from an item's path and its `urlData`. That function returns undefined if
 * the item has no host, or its URL is already complete.
 */
function urlWithHostIn(item: string): (record: JsonRecord) => string | undefined {
  const [url, host, protocol] = [`${item}/url`, `${item}/urlData/host`, `${item}/urlData/protocol`];
  return (record) => {
    const path = record.hasText(host) ? textIn(record.at(url)) : undefined;
    if (!path?.startsWith("/")) return undefined;
    return `${textIn(record.at(protocol)) ?? "http"}://${textIn(record.at(host))}${path}`;
  };
}

const hasPassed = (result: string | undefined): boolean | undefined =>
  booleanIn(result) ?? result?.toLowerCase().startsWith("pass");

/**
 * Returns one record for each metric or counter in an array. An item is written as `{ "<name>": { "value": … } }`, and
 * is reshaped to have the fixed members `name` and `figures`, which a field map can refer to.
 */
function splitMeasurements(record: JsonRecord, array: string): JsonRecord[] {
  const parsed = new ParsedRecord(record.object);
  const items: JsonObject[] = (parsed.at(array) as unknown[]).map(objectIn);
  return (items.length > 0 ? items : [{}]).map((item: JsonObject) => {
    const name = Object.keys(item).find((key) => isObject(item[key]));
    const measurement = name === undefined ? { name: item.name, figures: item } : { name, figures: item[name] };
    return new ParsedRecord({ item, context: parsed.at("context"), ...measurement });
  });
}
