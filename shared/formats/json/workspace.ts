// The App* tables, as diagnostic settings and workspace export write them: flat records with a `Type`.
import { type JsonFieldMap, type RecordKind, recordKind } from "./mapping.js";
import { textIn } from "./values.js";

export const RESOURCE_ID = ["resourceId", "_ResourceId"];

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
  isSynthetic: (record) => textIn(record.SyntheticSource) !== undefined,
  resourceId: RESOURCE_ID,
};

const TIMED = { ...COMMON, name: "Name", durationMs: "DurationMs" };
const CALL = { ...TIMED, id: "Id", resultCode: "ResultCode", success: "Success" };

/** By their `Type`, in lower case. */
export const WORKSPACE_KINDS: ReadonlyMap<string | undefined, RecordKind> = new Map(
  Object.entries({
    apprequests: recordKind("requests", { ...CALL, url: "Url", status: "ResultCode" }),
    appdependencies: recordKind("dependencies", { ...CALL, type: "DependencyType", target: "Target", data: "Data" }),
    appexceptions: recordKind("exceptions", {
      ...COMMON,
      type: ["ExceptionType", "OuterType"],
      message: ["OuterMessage", "Message", "InnermostMessage"],
      problemId: "ProblemId",
      severity: "SeverityLevel",
    }),
    apptraces: recordKind("traces", { ...COMMON, message: "Message", severity: "SeverityLevel" }),
    appevents: recordKind("events", { ...COMMON, name: "Name" }),
    apppageviews: recordKind("page_views", { ...TIMED, url: "Url" }),
    appavailabilityresults: recordKind("availability", {
      ...TIMED,
      location: "Location",
      message: "Message",
      success: "Success",
    }),
    appmetrics: recordKind("metrics", {
      ...COMMON,
      // Here ItemCount is the number of measurements, and not a sampling weight.
      weight: [],
      name: "Name",
      value: "Sum",
      count: "ItemCount",
      min: "Min",
      max: "Max",
    }),
    appperformancecounters: recordKind("performance_counters", {
      ...COMMON,
      category: "Category",
      name: ["Counter", "Name"],
      instance: "Instance",
      value: "Value",
    }),
  }),
);
