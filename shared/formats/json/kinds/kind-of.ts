// Decides the kind of a JSON record: which table it goes to, and with which field map. The decision rests on the
// record's content alone, because the folder names that Azure gives its exports are lost when files are copied.
//
// A "field map" says which of a log's fields fills each column of a table. A "label" is a member, such as `Type`, whose
// value names the kind.
import type { JsonRecord, Path } from "../record.js";
import { CLASSIC_TIME } from "../time.js";
import { textIn } from "../values.js";
import { AZURE_EDGE_KINDS } from "./azure-edge.js";
import { AZURE_ORIGIN_KINDS } from "./azure-origin.js";
import { findClassicKind } from "./classic.js";
import { BASE_TYPE, ENVELOPE_KINDS } from "./envelope.js";
import { type RecordKind, recordKind, type TelemetryKind } from "./mapping.js";
import { isNginxRequest, NGINX } from "./nginx.js";
import { CADDY, isCaddyRequest, isTraefikRequest, TRAEFIK } from "./proxies.js";
import { QUERY_ROW_KINDS } from "./query-rows.js";
import { RESOURCE_ID, WORKSPACE_KINDS } from "./workspace.js";

/** The kind of every record that no other kind matches. Such records go to the table `other`. */
export const OTHER: TelemetryKind = recordKind("other", {
  category: ["category", "Type", "Category", "itemType", BASE_TYPE, "logger"],
  resourceId: RESOURCE_ID,
});

/** Creates a case-insensitive lookup of kinds by label. The exact spelling is tried first, because that is faster. */
function createLabelLookup(kinds: Record<string, RecordKind>): (label: string) => RecordKind | undefined {
  const usual = new Map(Object.entries(kinds));
  const inLowerCase = new Map([...usual].map(([label, kind]) => [label.toLowerCase(), kind]));
  return (label) => usual.get(label) ?? inLowerCase.get(label.trim().toLowerCase());
}

const azureKindOf = createLabelLookup({ ...WORKSPACE_KINDS, ...AZURE_EDGE_KINDS, ...AZURE_ORIGIN_KINDS });

/**
 * The labels: members whose value names a record's kind, in the order in which they are tried. A row of
 * AzureDiagnostics has both `Type` and `Category`, and only the second names a kind.
 */
export const LABELS = [
  { path: "Type", kindFor: azureKindOf },
  { path: "category", kindFor: azureKindOf },
  { path: "Category", kindFor: azureKindOf },
  { path: "itemType", kindFor: createLabelLookup(QUERY_ROW_KINDS) },
  { path: BASE_TYPE, kindFor: createLabelLookup(ENVELOPE_KINDS) },
];

/** Combinations of columns that identify a kind, for a query result that has no label. The first match wins. */
const DISTINCTIVE_COLUMNS: [RecordKind, ...Path[]][] = [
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

/**
 * Returns the kind of a record, or `OTHER` if none matches.
 * @param byColumns The kind that the header of a query result implies, for a row without a label. The header is the
 * better guide, because a row's record leaves out its empty cells.
 */
export function kindOf(record: JsonRecord, byColumns?: RecordKind): RecordKind {
  if (record.has(CLASSIC_TIME)) return findClassicKind(record) ?? OTHER;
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

/** Returns the kind that a set of columns implies, or undefined if they imply none. */
export function kindByColumns(has: (name: string) => boolean): RecordKind | undefined {
  return DISTINCTIVE_COLUMNS.find(([, ...names]) => names.every(has))?.[0];
}
