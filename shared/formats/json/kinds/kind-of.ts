// Which table a record belongs in. Its content decides, since paths are lost when files are copied.
import type { JsonRecord, Path } from "../record.js";
import { CLASSIC_TIME } from "../time.js";
import { textIn } from "../values.js";
import { AZURE_EDGE_KINDS } from "./azure-edge.js";
import { AZURE_ORIGIN_KINDS } from "./azure-origin.js";
import { classicKindOf } from "./classic.js";
import { BASE_TYPE, ENVELOPE_KINDS } from "./envelope.js";
import { type RecordKind, recordKind, type TelemetryKind } from "./mapping.js";
import { isNginxRequest, NGINX } from "./nginx.js";
import { CADDY, isCaddyRequest, isTraefikRequest, TRAEFIK } from "./proxies.js";
import { QUERY_ROW_KINDS } from "./query-rows.js";
import { RESOURCE_ID, WORKSPACE_KINDS } from "./workspace.js";

export const OTHER: TelemetryKind = recordKind("other", {
  category: ["category", "Type", "Category", "itemType", BASE_TYPE, "logger"],
  resourceId: RESOURCE_ID,
});

/** Finds a kind whatever the case of its label, and soonest if that is the usual one. */
function byLabel(kinds: Record<string, RecordKind>): (label: string) => RecordKind | undefined {
  const usual = new Map(Object.entries(kinds));
  const inLowerCase = new Map([...usual].map(([label, kind]) => [label.toLowerCase(), kind]));
  return (label) => usual.get(label) ?? inLowerCase.get(label.trim().toLowerCase());
}

const azureKindOf = byLabel({ ...WORKSPACE_KINDS, ...AZURE_EDGE_KINDS, ...AZURE_ORIGIN_KINDS });

/** The values that name a record's kind. A row of AzureDiagnostics has both `Type` and `Category`. */
export const LABELS = [
  { path: "Type", kindFor: azureKindOf },
  { path: "category", kindFor: azureKindOf },
  { path: "Category", kindFor: azureKindOf },
  { path: "itemType", kindFor: byLabel(QUERY_ROW_KINDS) },
  { path: BASE_TYPE, kindFor: byLabel(ENVELOPE_KINDS) },
];

/** For a query that left out the label: columns that only one table has together, the most telling first. */
const TELLING_COLUMNS: [RecordKind, ...Path[]][] = [
  [QUERY_ROW_KINDS.dependency, "target", "duration", "resultCode"],
  [QUERY_ROW_KINDS.dependency, "target", "duration", "success"],
  [QUERY_ROW_KINDS.request, "resultCode", "duration"],
  [QUERY_ROW_KINDS.request, "resultCode", "url"],
  [QUERY_ROW_KINDS.exception, "problemId"],
  [QUERY_ROW_KINDS.trace, "message", "severityLevel"],
  [WORKSPACE_KINDS.AppDependencies, "Target", "DurationMs"],
  [WORKSPACE_KINDS.AppDependencies, "DependencyType"],
  [WORKSPACE_KINDS.AppRequests, "ResultCode", "DurationMs"],
  [WORKSPACE_KINDS.AppRequests, "ResultCode", "Url"],
  [WORKSPACE_KINDS.AppExceptions, "ProblemId"],
  [WORKSPACE_KINDS.AppTraces, "Message", "SeverityLevel"],
  [AZURE_ORIGIN_KINDS.W3CIISLog, "csUriStem"],
  [AZURE_ORIGIN_KINDS.AppServiceHTTPLogs, "CsUriStem"],
  [AZURE_EDGE_KINDS.AGWAccessLogs, "RequestUri", "HttpStatus"],
  [AZURE_EDGE_KINDS.GatewayLogs, "Url", "ResponseCode"],
  [AZURE_EDGE_KINDS.GatewayLogs, "url_s", "responseCode_d"],
  [AZURE_EDGE_KINDS.StorageRead, "Uri", "StatusCode"],
  [AZURE_EDGE_KINDS.FrontDoorAccessLog, "requestUri_s", "httpStatusCode_s"],
  [AZURE_EDGE_KINDS.FrontDoorAccessLog, "requestUri_s", "httpStatusCode_d"],
  [AZURE_EDGE_KINDS.ApplicationGatewayAccessLog, "requestUri_s", "httpStatus_d"],
];

/** @param byColumns The kind of a row with no label, if a header has told it. A row lacks its empty cells. */
export function kindOf(record: JsonRecord, byColumns?: RecordKind): RecordKind {
  if (record.has(CLASSIC_TIME)) return classicKindOf(record) ?? OTHER;
  let hasLabel = false;
  for (const { path, kindFor } of LABELS) {
    const label = textIn(record.at(path));
    if (label === undefined) continue;
    const kind = kindFor(label);
    if (kind) return kind;
    hasLabel = true;
  }
  if (isCaddyRequest(record)) return CADDY;
  if (isTraefikRequest(record)) return TRAEFIK;
  if (isNginxRequest(record)) return NGINX;
  const isQueryRow = !hasLabel && (record.has("timestamp") || record.has("TimeGenerated"));
  return (isQueryRow ? (byColumns ?? kindByColumns((name) => record.has(name))) : undefined) ?? OTHER;
}

export function kindByColumns(has: (name: string) => boolean): RecordKind | undefined {
  return TELLING_COLUMNS.find(([, ...names]) => names.every(has))?.[0];
}
