// Field maps for the access logs of Azure's edge services: Front Door and CDN, Application Gateway, API Management and
// Storage. Each map says which member of a JSON record fills each column of `web_requests`; kind-of.ts picks the map.
//
// A "kind" is one type of record, with its table and field map. Where a map lists several names for a column, the first
// with a valid value is used.
import { type EdgeService, edgeSiteOf } from "../../../rows/edge.js";
import { booleanIn } from "../values.js";
import { hostIn, type WebFieldMap, webKind, type WebKind, type WebMembers } from "./web.js";

/** Captures a resource's own name from its id, ignoring any sub-resource such as `blobServices/default`. */
const RESOURCE_NAME = /\/providers\/[^/]+\/[^/]+\/([^/]+)/i;

/** Creates the kind of record for one service. The column `site` is made from the service and the resource's name. */
function edgeKind(service: EdgeService, isRequest: (members: WebMembers) => boolean, fields: WebFieldMap): WebKind {
  function site(members: WebMembers): string {
    const id = members.text("resourceId") ?? members.text("_ResourceId") ?? "";
    return edgeSiteOf(service, RESOURCE_NAME.exec(id)?.[1] ?? members.text("Resource"));
  }
  return webKind({
    name: service,
    within: "properties",
    alsoGoesToOther: true,
    isRequest,
    fields: { ...fields, site },
  });
}

const hasAny = (members: WebMembers, ...names: string[]): boolean => names.some((name) => members.has(name));

const frontDoor = edgeKind(
  "Front Door",
  // A cache miss is logged twice: at the edge, and at the origin shield behind it. Only the edge's record is counted.
  (members) =>
    hasAny(members, "httpStatusCode", "requestUri") && booleanIn(members.value("isReceivedFromClient")) !== false,
  {
    method: "httpMethod",
    host: "hostName",
    uri: { name: "requestUri", spelling: "url" },
    status: "httpStatusCode",
    // Status 0 means that the origin timed out.
    isError: (members) => members.number("httpStatusCode") === 0 || undefined,
    durationMs: { name: "timeTaken", unit: "s" },
    bytesSent: "responseBytes",
    bytesReceived: "requestBytes",
    // `socketIp` is preferred, because `clientIp` is taken from X-Forwarded-For if the request has that header.
    clientIp: ["socketIp", "clientIp"],
    forwardedFor: (members) =>
      (members.text("socketIp") ?? members.text("clientIp")) !== members.text("clientIp") && members.text("clientIp"),
    country: "clientCountry",
    userAgent: "userAgent",
    referrer: "referer",
    protocol: (members) => members.text("httpVersion")?.replace(/^(\d\.\d)[\d.]*$/, "HTTP/$1"),
    serverName: [hostIn("originName"), hostIn("backendHostname")],
    serverIp: hostIn("originIp"),
  },
);

/**
 * Matches the parameters that version 1 of Application Gateway adds to the logged query, and that are removed again.
 */
const GATEWAY_KEY = /^(SERVER-ROUTED|SERVER-STATUS|X-AzureApplicationGateway-[\w-]+)=/i;

/**
 * Returns the unit of `timeTaken`, or undefined if the record does not show it. Version 1 of Application Gateway writes
 * milliseconds and version 2 seconds. No field names the version, so it is inferred from the other fields.
 */
function gatewayUnitOf(members: WebMembers): "s" | "ms" | undefined {
  const instance = members.text("instanceId") ?? "";
  const isVersion2 = members.text("transactionId") ?? members.text("serverRouted") ?? /^appgw/i.test(instance);
  if (isVersion2 || !Number.isInteger(members.number("timeTaken"))) return "s";
  return /^ApplicationGatewayRole/i.test(instance) ? "ms" : undefined;
}

/**
 * Creates a kind for Application Gateway. `defaultUnit` applies to records that do not show the unit of `timeTaken`.
 */
function gatewayKind(defaultUnit?: "s"): WebKind {
  const timeIn = (unit: "s" | "ms") => (members: WebMembers) =>
    (gatewayUnitOf(members) ?? defaultUnit) === unit ? members.value("timeTaken") : undefined;
  return edgeKind("Application Gateway", (members) => hasAny(members, "httpStatus", "requestUri"), {
    method: "httpMethod",
    // The `original…` members are preferred, because the others hold the values after the gateway's rewriting.
    host: ["originalHost", "host"],
    uri: [
      { name: "originalRequestUriWithArgs", spelling: "url" },
      { name: "requestUri", spelling: "url" },
    ],
    query: (members) =>
      !members.text("originalRequestUriWithArgs") &&
      members
        .text("requestQuery")
        ?.split("&")
        .filter((pair) => !GATEWAY_KEY.test(pair))
        .join("&"),
    status: "httpStatus",
    durationMs: [
      { name: timeIn("s"), unit: "s" },
      timeIn("ms"),
      (members) => {
        if (members.number("timeTaken") === 0) return 0;
        if (members.number("timeTaken")) members.sink.warn(UNKNOWN_VERSION);
        return undefined;
      },
    ],
    bytesSent: "sentBytes",
    bytesReceived: "receivedBytes",
    clientIp: "clientIP",
    userAgent: { name: "userAgent", spelling: "plusForSpace" },
    protocol: "httpVersion",
    serverIp: [
      hostIn("serverRouted"),
      (members) => /SERVER-ROUTED=([\d.]+)/.exec(members.text("requestQuery") ?? "")?.[1],
    ],
  });
}

const UNKNOWN_VERSION =
  "without instanceId the gateway's version is not known, nor the unit of timeTaken, which is kept in `extra` and not counted";

const apiManagement = edgeKind("API Management", (members) => hasAny(members, "responseCode", "url"), {
  method: "method",
  uri: { name: "url", spelling: "url" },
  status: "responseCode",
  // Status 0 means that the client left, or the gateway failed, before there was a response.
  isError: (members) => members.number("responseCode") === 0 || undefined,
  durationMs: ["durationMs", "TotalTime"],
  bytesSent: "responseSize",
  bytesReceived: "requestSize",
  clientIp: "callerIpAddress",
  protocol: "clientProtocol",
  serverName: hostIn("backendUrl"),
});

/** Creates a function that adds the size of the header to that of the body, or returns undefined if both are absent. */
const sumOf = (header: string, body: string) => (members: WebMembers) =>
  hasAny(members, header, body) ? (members.number(header) ?? 0) + (members.number(body) ?? 0) : undefined;

const storage = edgeKind("Storage", (members) => hasAny(members, "statusCode", "uri"), {
  uri: { name: "uri", spelling: "url" },
  status: "statusCode",
  durationMs: "durationMs",
  bytesSent: sumOf("responseHeaderSize", "responseBodySize"),
  bytesReceived: sumOf("requestHeaderSize", "requestBodySize"),
  clientIp: "callerIpAddress",
  userAgent: "userAgentHeader",
  referrer: "referrerHeader",
});

/** The kinds of record, keyed by their log category or by the name of their Log Analytics table. */
export const AZURE_EDGE_KINDS = {
  FrontDoorAccessLog: frontDoor,
  AzureCdnAccessLog: frontDoor,
  ApplicationGatewayAccessLog: gatewayKind(),
  AGWAccessLogs: gatewayKind("s"),
  GatewayLogs: apiManagement,
  ApiManagementGatewayLogs: apiManagement,
  StorageRead: storage,
  StorageWrite: storage,
  StorageDelete: storage,
  StorageBlobLogs: storage,
  StorageFileLogs: storage,
  StorageQueueLogs: storage,
  StorageTableLogs: storage,
};
