// Field maps for the rows of a query over Application Insights, under the classic column names (`timestamp`,
// `operation_Id`). Each map says which value of a record fills each column of a table; kind-of.ts picks the map.
//
// A "kind" is one type of record, with its table and field map. Where a map lists several names for a column, the first
// with a valid value is used, and an empty list leaves the column unmapped.
import { type JsonFieldMap, recordKind } from "./mapping.js";
import { RESOURCE_ID } from "./workspace.js";

/**
 * The columns that all the telemetry tables share. `itemCount` is the number of items that a sampled row stands for.
 */
const COMMON: JsonFieldMap<"events"> = {
  weight: "itemCount",
  operationId: "operation_Id",
  operationName: "operation_Name",
  parentId: "operation_ParentId",
  role: "cloud_RoleName",
  roleInstance: "cloud_RoleInstance",
  appVersion: "application_Version",
  city: "client_City",
  country: "client_CountryOrRegion",
  isSynthetic: (record) => record.hasText("operation_SyntheticSource"),
  resourceId: RESOURCE_ID,
};

const TIMED = { ...COMMON, name: "name", durationMs: "duration" };
const CALL = { ...TIMED, id: "id", resultCode: "resultCode", success: "success" };

/** The kinds of record, keyed by the value of their `itemType`. */
export const QUERY_ROW_KINDS = {
  request: recordKind("requests", { ...CALL, url: "url", status: "resultCode" }),
  dependency: recordKind("dependencies", { ...CALL, type: "type", target: "target", data: "data" }),
  exception: recordKind("exceptions", {
    ...COMMON,
    type: ["type", "outerType"],
    message: ["outerMessage", "message", "innermostMessage"],
    problemId: "problemId",
    severity: "severityLevel",
  }),
  trace: recordKind("traces", { ...COMMON, message: "message", severity: "severityLevel" }),
  customEvent: recordKind("events", { ...COMMON, name: "name" }),
  pageView: recordKind("page_views", { ...TIMED, url: "url" }),
  availabilityResult: recordKind("availability", {
    ...TIMED,
    location: "location",
    message: "message",
    success: "success",
  }),
  customMetric: recordKind("metrics", {
    ...COMMON,
    weight: [],
    name: "name",
    value: ["valueSum", "value"],
    count: "valueCount",
    min: "valueMin",
    max: "valueMax",
  }),
  performanceCounter: recordKind("performance_counters", {
    ...COMMON,
    category: "category",
    name: ["counter", "name"],
    instance: "instance",
    value: "value",
  }),
};
