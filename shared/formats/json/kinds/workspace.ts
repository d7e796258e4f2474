// Field maps for Application Insights' workspace tables (AppRequests and so on), as diagnostic settings and workspace
// export write them: flat records with a `Type`. Each map says which value of a record fills each column of a table;
// kind-of.ts picks the map.
//
// A "kind" is one type of record, with its table and field map. Where a map lists several names for a column, the first
// with a valid value is used, and an empty list leaves the column unmapped.
import { type JsonFieldMap, recordKind } from "./mapping.js";

/** The names under which a record may have the id of its Azure resource. */
export const RESOURCE_ID = ["resourceId", "_ResourceId"];

/**
 * The columns that all the telemetry tables share. `ItemCount` is the number of items that a sampled row stands for.
 */
const COMMON: JsonFieldMap<"events"> = {
  weight: "ItemCount",
  operationId: "OperationId",
  operationName: "OperationName",
  parentId: "ParentId",
  role: "AppRoleName",
  roleInstance: "AppRoleInstance",
  appVersion: "AppVersion",
  city: "ClientCity",
  country: "ClientCountryOrRegion",
  isSynthetic: (record) => record.hasText("SyntheticSource"),
  resourceId: RESOURCE_ID,
};

const TIMED = { ...COMMON, name: "Name", durationMs: "DurationMs" };
const CALL = { ...TIMED, id: "Id", resultCode: "ResultCode", success: "Success" };

/** The kinds of record, keyed by the value of their `Type`. */
export const WORKSPACE_KINDS = {
  AppRequests: recordKind("requests", { ...CALL, url: "Url", status: "ResultCode" }),
  AppDependencies: recordKind("dependencies", { ...CALL, type: "DependencyType", target: "Target", data: "Data" }),
  AppExceptions: recordKind("exceptions", {
    ...COMMON,
    type: ["ExceptionType", "OuterType"],
    message: ["OuterMessage", "Message", "InnermostMessage"],
    problemId: "ProblemId",
    severity: "SeverityLevel",
  }),
  AppTraces: recordKind("traces", { ...COMMON, message: "Message", severity: "SeverityLevel" }),
  AppEvents: recordKind("events", { ...COMMON, name: "Name" }),
  AppPageViews: recordKind("page_views", { ...TIMED, url: "Url" }),
  AppAvailabilityResults: recordKind("availability", {
    ...TIMED,
    location: "Location",
    message: "Message",
    success: "Success",
  }),
  AppMetrics: recordKind("metrics", {
    ...COMMON,
    // Here ItemCount is the number of measurements, and not a sampling weight.
    weight: [],
    name: "Name",
    value: "Sum",
    count: "ItemCount",
    min: "Min",
    max: "Max",
  }),
  AppPerformanceCounters: recordKind("performance_counters", {
    ...COMMON,
    category: "Category",
    name: ["Counter", "Name"],
    instance: "Instance",
    value: "Value",
  }),
};
