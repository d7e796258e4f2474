// Application Insights' classic continuous export: one array named for the type, beside `context`.
import type { TelemetryTable } from "../../../rows/tables.js";
import { type JsonRecord, ParsedRecord } from "../record.js";
import { booleanIn, isObject, type JsonObject, numberIn, objectIn, textIn } from "../values.js";
import { type JsonFieldMap, recordKind, type TelemetryKind } from "./mapping.js";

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

const weightByRate = (record: JsonRecord): number => 100 / (numberIn(record.at("context/data/samplingRate")) ?? 100);

// In these maps, `item` is the path of the array's first item. A count is already 100 ÷ the rate; only traces lack it.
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
    // The later items are its inner exceptions.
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
    (record) => measurementsIn(record, record.has("context/custom/metrics/0") ? "context/custom/metrics" : "metric"),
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
    (record) => measurementsIn(record, "performanceCounter"),
  ),
];

/** Nothing if the record is of a kind that has no table. */
export function classicKindOf(record: JsonRecord): TelemetryKind | undefined {
  return KINDS.find(({ array }) => record.hasArray(array))?.kind;
}

/** Unless `itemsOf` says otherwise, each item gives a row, as if it were alone in the array. */
function kindOfArray<Table extends TelemetryTable>(
  array: string,
  table: Table,
  mapOf: (item: string) => JsonFieldMap<Table>,
  itemsOf?: TelemetryKind["itemsOf"],
): { array: string; kind: TelemetryKind } {
  const secondItem = `${array}/1`;
  function eachAlone(record: JsonRecord): JsonRecord[] {
    if (!record.has(secondItem)) return [record];
    const { context, [array]: items } = record.object;
    return (items as unknown[]).map((item) => new ParsedRecord({ context, [array]: [item] }));
  }
  return { array, kind: recordKind(table, mapOf(`${array}/0`), itemsOf ?? eachAlone) };
}

/** Nothing for a URL that is whole already. */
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

/** Metrics and counters are written as `{ "<name>": { "value": … } }`. */
function measurementsIn(record: JsonRecord, array: string): JsonRecord[] {
  const parsed = new ParsedRecord(record.object);
  const items: JsonObject[] = (parsed.at(array) as unknown[]).map(objectIn);
  return (items.length > 0 ? items : [{}]).map((item: JsonObject) => {
    const name = Object.keys(item).find((key) => isObject(item[key]));
    const measurement = name === undefined ? { name: item.name, figures: item } : { name, figures: item[name] };
    return new ParsedRecord({ item, context: parsed.at("context"), ...measurement });
  });
}
