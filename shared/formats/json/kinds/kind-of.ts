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

const inLowerCase = (kinds: Record<string, RecordKind>): Map<string | undefined, RecordKind> =>
  new Map(Object.entries(kinds).map(([label, kind]) => [label.toLowerCase(), kind]));

const AZURE_KINDS = inLowerCase({ ...WORKSPACE_KINDS, ...AZURE_EDGE_KINDS, ...AZURE_ORIGIN_KINDS });

/** The values that name a record's kind. A row of AzureDiagnostics has both `Type` and `Category`. */
export const LABELS = [
  { path: "Type", kinds: AZURE_KINDS },
  { path: "category", kinds: AZURE_KINDS },
  { path: "Category", kinds: AZURE_KINDS },
  { path: "itemType", kinds: inLowerCase(QUERY_ROW_KINDS) },
  { path: BASE_TYPE, kinds: inLowerCase(ENVELOPE_KINDS) },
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
  for (const { path, kinds } of LABELS) {
    if (!record.hasText(path)) continue;
    const kind = kinds.get(textIn(record.at(path))?.trim().toLowerCase());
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
