// The access logs of Front Door and CDN, Application Gateway, API Management and Storage.
import { type EdgeService, edgeSiteOf } from "../../../rows/edge.js";
import { booleanIn } from "../values.js";
import { hostIn, type WebFieldMap, webKind, type WebKind, type WebMembers } from "./web.js";

/** The name of the resource itself, and not of a part such as `blobServices/default`. */
const RESOURCE_NAME = /\/providers\/[^/]+\/[^/]+\/([^/]+)/i;

function edgeKind(service: EdgeService, isRequest: (members: WebMembers) => boolean, fields: WebFieldMap): WebKind {
  function site(members: WebMembers): string {
    const id = members.text("resourceId") ?? members.text("_ResourceId") ?? "";
    return edgeSiteOf(service, RESOURCE_NAME.exec(id)?.[1] ?? members.text("Resource"));
  }
  return webKind({ name: service, within: "properties", isAlsoOther: true, isRequest, fields: { ...fields, site } });
}

const hasAny = (members: WebMembers, ...names: string[]): boolean => names.some((name) => members.has(name));

const frontDoor = edgeKind(
  "Front Door",
  // A cache miss is logged at the edge, and again at the shield behind it.
  (members) =>
    hasAny(members, "httpStatusCode", "requestUri") && booleanIn(members.value("isReceivedFromClient")) !== false,
  {
    method: "httpMethod",
    host: "hostName",
    uri: { name: "requestUri", spelling: "url" },
    status: "httpStatusCode",
    // The origin timed out.
    isError: (members) => members.number("httpStatusCode") === 0 || undefined,
    durationMs: { name: "timeTaken", unit: "s" },
    bytesSent: "responseBytes",
    bytesReceived: "requestBytes",
    // `clientIp` is whatever X-Forwarded-For says, if the request has that header.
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

/** Version 1 adds these to the query. */
const GATEWAY_KEY = /^(SERVER-ROUTED|SERVER-STATUS|X-AzureApplicationGateway-[\w-]+)=/i;

/** No field names the version, though version 1 writes milliseconds and version 2 seconds. */
function gatewayUnitOf(members: WebMembers): "s" | "ms" | undefined {
  const instance = members.text("instanceId") ?? "";
  const isVersion2 = members.text("transactionId") ?? members.text("serverRouted") ?? /^appgw/i.test(instance);
  if (isVersion2 || !Number.isInteger(members.number("timeTaken"))) return "s";
  return /^ApplicationGatewayRole/i.test(instance) ? "ms" : undefined;
}

function gatewayKind(defaultUnit?: "s"): WebKind {
  const timeIn = (unit: "s" | "ms") => (members: WebMembers) =>
    (gatewayUnitOf(members) ?? defaultUnit) === unit ? members.value("timeTaken") : undefined;
  return edgeKind("Application Gateway", (members) => hasAny(members, "httpStatus", "requestUri"), {
    method: "httpMethod",
    // The others are as they were after the gateway's rewriting.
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
  // The client left, or the gateway failed, before there was a response.
  isError: (members) => members.number("responseCode") === 0 || undefined,
  durationMs: ["durationMs", "TotalTime"],
  bytesSent: "responseSize",
  bytesReceived: "requestSize",
  clientIp: "callerIpAddress",
  protocol: "clientProtocol",
  serverName: hostIn("backendUrl"),
});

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

/** By their category, or the name of their table. */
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
