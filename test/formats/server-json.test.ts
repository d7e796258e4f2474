import { expect, test } from "vitest";
import { jsonLines } from "../support/logs.js";
import { read, THREE, THREE_ROWS } from "../support/reading.js";

const secondsOf = (r) => Date.parse(r.time) / 1000;

const caddy = (r) => ({
  ts: secondsOf(r) + 0.0009,
  logger: "http.log.access.log0",
  request: {
    ...{ remote_ip: "10.0.0.1", client_ip: r.clientIp, method: r.method, host: "example.com", uri: `${r.uri}?a=1` },
    headers: { "User-Agent": ["Probe/1.0"] },
  },
  ...{ duration: r.durationMs / 1000, size: r.bytesSent, status: r.status },
});
const traefik = (r) => ({
  ...{ ClientHost: r.clientIp, ClientUsername: "-", RequestMethod: r.method, RequestHost: "example.com" },
  ...{ RequestPath: `${r.uri}?a=1`, DownstreamStatus: r.status, DownstreamContentSize: r.bytesSent },
  ...{
    Duration: r.durationMs * 1e6,
    StartUTC: r.time,
    time: "2026-03-02T09:00:09+01:00",
    "request_User-Agent": "Probe/1.0",
  },
});
const nginx = (r) => ({
  ...{ remote_addr: r.clientIp, status: String(r.status), body_bytes_sent: String(r.bytesSent), host: "example.com" },
  ...{ request_time: (r.durationMs / 1000).toFixed(3), http_user_agent: "Probe/1.0" },
});

test.each([
  ["Caddy", caddy],
  [
    "Caddy with milliseconds and text",
    (r) => ({ ...caddy(r), ts: secondsOf(r) * 1000, duration: `${r.durationMs}ms` }),
  ],
  ["Caddy with its wall time", (r) => ({ ...caddy(r), ts: r.time.replaceAll("-", "/").replace(/[TZ]/g, " ").trim() })],
  ["Traefik", traefik],
  [
    "nginx with $request and $time_local",
    (r) => ({
      ...nginx(r),
      time_local: `02/Mar/2026:09:${r.time.slice(14, 19)} +0100`,
      request: `${r.method} ${r.uri}?a=1 HTTP/1.1`,
    }),
  ],
  [
    "nginx with $request_uri and $msec",
    (r) => ({
      ...nginx(r),
      msec: `${secondsOf(r)}.000`,
      request_method: r.method,
      request_uri: `${r.uri}?a=1`,
      uri: "/index.php",
    }),
  ],
  ["ingress-nginx", (r) => ({ ...nginx(r), time: r.time, method: r.method, path: r.uri, request_query: "a=1" })],
])("%s", (_, recordOf) => {
  const found = read(jsonLines(...THREE.map(recordOf)));
  const own = { query: "a=1", host: "example.com", userAgent: "Probe/1.0" };
  expect(found.web_requests).toMatchObject(THREE_ROWS.map((row) => ({ ...row, ...own })));
  expect(found).toMatchObject({ rejected: [], warnings: [], errors: { length: 2 } });
});

test("Caddy's time in nanoseconds, its long durations, and its other messages", () => {
  const request = JSON.stringify({ ...caddy(THREE[0]), ts: 0, duration: "1m32.05s" });
  const found = read(
    jsonLines({ ts: 1772438400.5, logger: "tls" }) + request.replace('"ts":0', '"ts":1772438401999999999'),
  );
  expect(found.web_requests).toMatchObject([{ time: 1772438401999, durationMs: 92_050 }]);
  expect(found.other).toMatchObject([{ category: "tls" }]);
});

test.each([
  [{ ...caddy(THREE[0]), duration: 20_000_000 }, "duration_format"],
  [
    { time: THREE[0].time, remote_addr: "::1", request: "GET / HTTP/1.1", status: 200, duration: 20_000_000 },
    "logFormat",
  ],
])("a duration whose unit would be a guess is kept, and not counted: case %#", (record, remedy) => {
  const { web_requests, warnings } = read(jsonLines(record));
  expect(web_requests[0].durationMs).toBeUndefined();
  expect(JSON.parse(web_requests[0].extra).duration).toBe(20_000_000);
  expect(warnings).toEqual([expect.stringContaining(remedy)]);
});

test("an application's own record is no request, though it has a path and a status", () => {
  expect(read(jsonLines({ time: THREE[0].time, path: "/tmp/a", status: 200 })).other).toHaveLength(1);
});
