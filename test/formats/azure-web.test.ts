import { describe, expect, test } from "vitest";
import { columns, FIELDS, jsonLines, log } from "../support/logs.js";
import { run } from "../support/pipeline.js";
import { csvOf, read, THREE, THREE_ROWS } from "../support/reading.js";

const { time } = THREE[0];
const idOf = (type) => `/SUBSCRIPTIONS/0/RESOURCEGROUPS/G/PROVIDERS/${type}/SHOP`;
const urlOf = ({ uri }) => `https://example.com:443${uri}?a=1`;

const frontDoor = (r) => ({
  socketIp: r.clientIp,
  clientIp: r.clientIp,
  httpMethod: r.method,
  requestUri: urlOf(r),
  httpStatusCode: String(r.status),
  responseBytes: String(r.bytesSent),
  timeTaken: (r.durationMs / 1000).toFixed(3),
});
const gateway = (r) => ({
  clientIP: r.clientIp,
  httpMethod: r.method,
  httpStatus: r.status,
  sentBytes: r.bytesSent,
  originalHost: "example.com",
});
const gateway1 = (r) => ({
  ...gateway(r),
  instanceId: "ApplicationGatewayRole_IN_0",
  requestUri: r.uri,
  requestQuery: "a=1&X-AzureApplicationGateway-CACHE-HIT=0&SERVER-ROUTED=10.0.0.4&SERVER-STATUS=200",
  timeTaken: r.durationMs,
});
const gateway2 = (r) => ({
  ...gateway(r),
  instanceId: "appgw_1",
  originalRequestUriWithArgs: `${r.uri}?a=1`,
  requestUri: "/rewritten",
  requestQuery: "b=2",
  host: "backend.example.com",
  serverRouted: "10.0.0.4:443",
  timeTaken: r.durationMs / 1000,
});
const apiManagement = (r) => ({
  callerIpAddress: r.clientIp,
  method: r.method,
  url: urlOf(r),
  responseCode: r.status,
  responseSize: r.bytesSent,
  durationMs: r.durationMs,
});
const storage = (r) => ({
  callerIpAddress: `${r.clientIp}:50123`,
  uri: urlOf(r),
  statusCode: r.status,
  responseHeaderSize: 30,
  responseBodySize: r.bytesSent - 30,
  durationMs: r.durationMs,
});
const iis = (r) => ({
  cIP: r.clientIp,
  csMethod: r.method,
  csUriStem: r.uri,
  csUriQuery: "a=1",
  csHost: "example.com",
  scStatus: String(r.status),
  scBytes: r.bytesSent,
  TimeTaken: r.durationMs,
});

const renamed = (fields, rename) => Object.fromEntries(Object.entries(fields).map(([k, v]) => [rename(k, v), v]));
const capitalised = (fields) => renamed(fields, (name) => name[0].toUpperCase() + name.slice(1));
const suffixed = (fields) => renamed(fields, (name, value) => `${name}_${typeof value === "number" ? "d" : "s"}`);
const asCsv = (records) => csvOf([Object.keys(records[0]), ...records.map(Object.values)]);

describe.each([
  ["FrontDoorAccessLog", null, frontDoor, { site: "shop (Front Door)" }],
  ["FrontdoorAccessLog", null, frontDoor, { site: "shop (Front Door)" }],
  ["AzureCdnAccessLog", null, frontDoor, { site: "shop (Front Door)" }],
  [
    "ApplicationGatewayAccessLog",
    "AGWAccessLogs",
    gateway1,
    { site: "shop (Application Gateway)", serverIp: "10.0.0.4" },
  ],
  [
    "ApplicationGatewayAccessLog",
    "AGWAccessLogs",
    gateway2,
    { site: "shop (Application Gateway)", serverIp: "10.0.0.4" },
  ],
  ["GatewayLogs", "ApiManagementGatewayLogs", apiManagement, { site: "shop (API Management)" }],
  ["StorageRead", "StorageBlobLogs", storage, { site: "shop (Storage)" }],
  [null, "W3CIISLog", iis, {}],
  ["AppServiceHTTPLogs", "AppServiceHTTPLogs", iis, {}],
])("%s and %s, case %#", (category, Type, fieldsOf, own) => {
  const id = idOf("MICROSOFT.ANY/THINGS");
  const inLog = THREE.map((r) => ({ time: r.time, category, resourceId: id, properties: fieldsOf(r) }));
  const inTable = THREE.map((r) => ({ TimeGenerated: r.time, Type, _ResourceId: id, ...capitalised(fieldsOf(r)) }));
  const inDiagnostics = THREE.map((r) => ({
    ...{ TimeGenerated: r.time, Type: "AzureDiagnostics", Category: category, ResourceId: id },
    ...{ timeTaken_s: "", timeTaken_d: null, ...suffixed(fieldsOf(r)) },
  }));
  const forms = {
    ...(category && { "a resource log": jsonLines(...inLog), AzureDiagnostics: jsonLines(...inDiagnostics) }),
    ...(Type && { "a table": jsonLines(...inTable), "a table in CSV": asCsv(inTable) }),
  };

  test.each(Object.entries(forms))("as %s", (_, text) => {
    const found = read(text);
    const expected = THREE_ROWS.map(({ method, ...row }) => ({ ...row, ...(fieldsOf !== storage && { method }) }));
    expect(found.web_requests).toMatchObject(
      expected.map((row) => ({ ...row, query: "a=1", host: "example.com", ...own })),
    );
    expect(found).toMatchObject({ rejected: [], warnings: [], errors: { length: 2 } });
    expect(found.other?.length).toBe(category === "AppServiceHTTPLogs" ? undefined : 3);
  });
});

const one = (category, properties) => read(jsonLines({ time, category, properties }));

test("Front Door's hop to its shield is no request, and its status 0 is an error", () => {
  const hop = one("AzureCdnAccessLog", { ...frontDoor(THREE[0]), isReceivedFromClient: false });
  expect(hop).toMatchObject({ other: [{ category: "AzureCdnAccessLog" }], rejected: [] });
  expect(hop.web_requests).toBeUndefined();
  const timeout = one("FrontDoorAccessLog", { ...frontDoor(THREE[0]), httpStatusCode: "0", originName: "N/A" });
  expect(timeout.web_requests).toMatchObject([{ status: 0, isError: true }]);
  expect(timeout.web_requests[0].serverName).toBeUndefined();
});

test("Front Door's client is its peer, unless X-Forwarded-For is trusted", () => {
  const text = jsonLines({
    time,
    category: "FrontDoorAccessLog",
    properties: { ...frontDoor(THREE[0]), clientIp: "8.8.4.4" },
  });
  expect(read(text).web_requests).toMatchObject([{ clientIp: "198.51.100.7", forwardedFor: "8.8.4.4" }]);
  expect(read(text, { trustForwardedFor: true }).web_requests).toMatchObject([{ clientIp: "8.8.4.4" }]);
});

test("a country that the log names counts", async () => {
  const pipeline = await run(
    jsonLines(
      { time, category: "FrontDoorAccessLog", properties: { ...frontDoor(THREE[0]), clientCountry: "Norway" } },
      { TimeGenerated: time, Type: "W3CIISLog", ...iis(THREE[0]), RemoteIPCountry: "Norway" },
    ),
  );
  expect(await pipeline.csv("web/countries.csv")).toEqual([{ country: "NO", requests: "2" }]);
});

test.each([
  [{ timeTaken: 2, instanceId: "appgw_0" }, 2000],
  [{ timeTaken: 2, instanceId: "ApplicationGatewayRole_IN_0", transactionId: "a" }, 2000],
  [{ timeTaken: 2, instanceId: "ApplicationGatewayRole_IN_0" }, 2],
  [{ timeTaken: 0.25 }, 250],
  [{ timeTaken: 2 }, undefined],
])("a gateway's %j is %s ms", (fields, expected) => {
  const { web_requests, warnings } = one("ApplicationGatewayAccessLog", { httpStatus: 200, ...fields });
  expect(web_requests[0].durationMs).toBe(expected);
  expect(warnings).toEqual(expected ? [] : [expect.stringContaining("unit of timeTaken")]);
});

test("a value of the wrong shape goes to `extra`, where masking reaches it", async () => {
  const odd = { ...iis(THREE[0]), cIP: "from 192.0.2.77", csUserName: "192.0.2.78", scStatus: "Unknown" };
  const record = { TimeGenerated: time, Type: "W3CIISLog", ...odd };
  const [row] = read(jsonLines(record)).web_requests;
  expect([row.clientIp, row.username, row.status]).toEqual([undefined, undefined, undefined]);
  expect(JSON.parse(row.extra)).toMatchObject({ cIP: odd.cIP, csUserName: odd.csUserName, scStatus: "Unknown" });

  const pipeline = await run(jsonLines(record), { settings: { maskClientAddresses: true } });
  const stored = JSON.stringify([await columns(pipeline, "*"), await columns(pipeline, "*", "other")]);
  expect(stored).not.toMatch(/192\.0\.2\.77/);
});

describe("a source whose records all go to `other`", () => {
  const sizes = { blockBytes: 1, segmentBytes: 1 };
  const others = ["AuditEvent", "AppServiceAppLogs", "<b>"].map((category) => ({ time, category }));
  const warningsOf = async (...records) => (await run(jsonLines(...records), { sizes })).outcomes.at(-1).warnings;

  test("gets a warning that names their categories", async () => {
    expect(await warningsOf(...others)).toEqual([expect.stringMatching(/`other`.*AppServiceAppLogs, AuditEvent\)$/)]);
  });

  test("gets none if any segment has something else", async () => {
    expect(await warningsOf(...others, { time, Type: "AppEvents" })).toEqual([]);
  });
});

test("the summary says that a request counts at the edge and at the origin, when it has both", async () => {
  const edge = jsonLines({ time, category: "FrontDoorAccessLog", properties: frontDoor(THREE[0]) });
  const origin = log(FIELDS, "2026-03-02 08:00:01 /shelf 200 15");
  const noteOf = async (files) => (await (await run(files, { settings: { tables: false } })).summary()).web.note;
  expect(await noteOf({ edge, origin })).toMatch(/Front Door, web servers.*counts at each/);
  expect(await noteOf({ edge })).toBeUndefined();
  expect(await noteOf({ origin })).toBeUndefined();
});
