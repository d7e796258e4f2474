import { describe, expect, test } from "vitest";
import { columns, jsonLines, log } from "../support/logs.js";
import { run } from "../support/pipeline.js";

const time = "2026-03-02T12:00:00.000Z";
const place = { city: "Ghent", country: "Belgium" };

const classic = (kind, item, custom) => ({
  [kind]: [item].flat(),
  internal: { data: { id: "1" } },
  context: {
    data: { eventTime: time, samplingRate: 25 },
    operation: { id: "op" },
    device: { roleName: "shop" },
    location: place,
    custom,
  },
});
const workspace = (Type, fields) => ({
  ...{
    time,
    Type,
    ItemCount: 4,
    OperationId: "op",
    AppRoleName: "shop",
    ClientCity: "Ghent",
    ClientCountryOrRegion: "Belgium",
  },
  ...fields,
});
const durationMetric = { value: 2_500_000, count: 1 };

test.each([
  [
    "requests",
    classic("request", {
      name: "GET /a",
      count: 4,
      responseCode: 0,
      success: true,
      durationMetric,
      url: "/a",
      urlData: { protocol: "https", host: "example.com" },
    }),
    workspace("AppRequests", {
      Name: "GET /a",
      ResultCode: "0",
      Success: "True",
      DurationMs: 250,
      Url: "https://example.com/a",
    }),
    { name: "GET /a", url: "https://example.com/a", result_code: "0", success: true, duration_ms: 250, weight: 4 },
  ],
  [
    "dependencies",
    classic("remoteDependency", {
      name: "q",
      count: 4,
      dependencyTypeName: "SQL",
      baseName: "db",
      commandName: "select 1",
      success: false,
      durationMetric,
    }),
    workspace("AppDependencies", {
      Name: "q",
      DependencyType: "SQL",
      Target: "db",
      Data: "select 1",
      Success: false,
      DurationMs: 250,
    }),
    { type: "SQL", target: "db", data: "select 1", success: false, duration_ms: 250, weight: 4 },
  ],
  [
    "exceptions",
    classic("basicException", [
      { count: 4, exceptionType: "IOException", outerExceptionMessage: "gone", exceptionGroup: "p" },
      { count: 0 },
    ]),
    workspace("AppExceptions", { ExceptionType: "IOException", OuterMessage: "gone", ProblemId: "p" }),
    { type: "IOException", message: "gone", problem_id: "p", weight: 4 },
  ],
  [
    "traces",
    classic("message", { raw: "up", severityLevel: "Informational" }),
    workspace("AppTraces", { Message: "up", SeverityLevel: 1 }),
    { message: "up", severity: 1, weight: 4 },
  ],
  [
    "events",
    classic("event", { name: "paid", count: 4 }),
    workspace("AppEvents", { Name: "paid" }),
    { name: "paid", weight: 4 },
  ],
  [
    "page_views",
    classic("view", { name: "Home", count: 4, durationMetric }),
    workspace("AppPageViews", { Name: "Home", DurationMs: 250 }),
    { name: "Home", duration_ms: 250, weight: 4 },
  ],
  [
    "availability",
    classic("availability", { testName: "ping", runLocation: "West", result: "Fail", durationMetric }),
    workspace("AppAvailabilityResults", { Name: "ping", Location: "West", Success: false, DurationMs: 250 }),
    { name: "ping", location: "West", success: false, duration_ms: 250 },
  ],
  [
    "metrics",
    classic("metric", [], { metrics: [{ depth: { value: 12, count: 4, min: 1, max: 5 } }] }),
    workspace("AppMetrics", { Name: "depth", Sum: 12, Min: 1, Max: 5 }),
    { name: "depth", value: 12, count: 4, min: 1, max: 5, weight: 1 },
  ],
  [
    "performance_counters",
    classic("performanceCounter", { categoryName: "Memory", instanceName: "w3wp", free: { value: 9 } }),
    workspace("AppPerformanceCounters", { Category: "Memory", Instance: "w3wp", Counter: "free", Value: 9 }),
    { category: "Memory", name: "free", instance: "w3wp", value: 9 },
  ],
])("the old and the new export fill the same columns of %s", async (table, old, current, own) => {
  const expected = { time, operation_id: "op", role: "shop", ...place, ...own };
  const pipeline = await run(jsonLines(old, current));
  expect(await columns(pipeline, Object.keys(expected).join(), table)).toEqual([
    Object.values(expected),
    Object.values(expected),
  ]);
  expect((await columns(pipeline, "record", table)).flat().sort()).toEqual(
    [JSON.stringify(old), JSON.stringify(current)].sort(),
  );
});

test("failures are weighted, and extracted in file order; the success flag outranks the status", async () => {
  const failures = [
    workspace("AppExceptions", { ExceptionType: "E", OuterMessage: "m" }),
    workspace("AppRequests", { Name: "a", ResultCode: "200", Success: false, DurationMs: 8 }),
    workspace("AppDependencies", { Name: "d", DependencyType: "HTTP", ResultCode: "503", DurationMs: 2 }),
  ];
  const pipeline = await run(
    jsonLines(
      ...failures,
      workspace("AppRequests", { Name: "a", ResultCode: "404", Success: true, DurationMs: 3, ItemCount: 1 }),
    ),
  );

  expect(await pipeline.text("errors/test.log/part-0000.log")).toBe(jsonLines(...failures));
  expect(await pipeline.lines("telemetry/operations.csv")).toEqual([
    "name,requests,failed,mean_ms,p50_ms,p95_ms,p99_ms,max_ms",
    "a,5,4,7,8,8,8,8",
  ]);
  expect((await pipeline.lines("telemetry/dependencies.csv"))[1]).toBe("HTTP,,d,4,4,2,2,2,2,2");
  expect((await pipeline.lines("telemetry/exceptions.csv"))[1]).toBe(`E,m,4,${time},${time}`);
  expect(await pipeline.lines("telemetry/cities.csv")).toEqual(["city,country,requests", "Ghent,Belgium,5"]);
});

describe("layouts", () => {
  const records = ["a", 'b "}] \\', "c"].map((Name) => ({
    time,
    Type: "AppEvents",
    Name,
    Nested: { records: [{ x: [{}] }] },
  }));
  const text = records.map((record) => JSON.stringify(record));
  const names = async (pipeline) => (await columns(pipeline, "name", "events")).flat();

  test.each([
    ["lines", log(...text)],
    ["a wrapper", JSON.stringify({ records })],
    ["a wrapper on each line", jsonLines(...records.map((record) => ({ records: [record] })))],
    ["a wrapper with other members", JSON.stringify({ page: 1, records }, null, 2)],
    ["a wrapper with a link at its end", JSON.stringify({ records, nextLink: null }, null, 2)],
    ["a pretty wrapper", JSON.stringify({ records }, null, "\t")],
    ["an array", JSON.stringify(records)],
    ["an array with a record on each line", `[\n${text.join(",\n")}\n]`],
    ["a pretty array with no indent", JSON.stringify(records, null, 1).replace(/^ +/gm, "")],
    ["pretty records one after another", log(...records.map((record) => JSON.stringify(record, null, 2)))],
    ["records with nothing between them", text.join("")],
  ])("%s, whole and cut into the smallest segments", async (_, document) => {
    for (const sizes of [undefined, { blockBytes: 1, segmentBytes: 1 }]) {
      const pipeline = await run(document, { sizes });
      expect(await pipeline.rejected()).toEqual([]);
      expect(await names(pipeline)).toEqual(records.map(({ Name }) => Name));
    }
  });

  test("a line that is cut anywhere costs that line alone", async () => {
    for (let length = 1; length < text[1].length; length++) {
      const pipeline = await run(log(text[0], text[1].slice(0, length), text[2], text[0]), {
        settings: { tables: false },
      });
      expect(await pipeline.rejected()).toMatchObject([{ line: 2, text: text[1].slice(0, length) }]);
      expect((await pipeline.summary()).telemetry.rows).toEqual({ events: 3 });
    }
  });

  test.each([
    [`{"time":"${time}","port":-}`, "not valid JSON"],
    [`{"time":"${time}","properties":{'a':'b'}}`, "not valid JSON"],
    ["plain words", "not a JSON object"],
    ['{"Type":"AppEvents"}', "the record has no time, TimeGenerated or timestamp"],
    ['{"time":"0001-01-01T00:00:00Z"}', '"0001-01-01T00:00:00Z" is not a time'],
  ])("%s is set aside", async (line, reason) => {
    const pipeline = await run(log(text[0], line, text[2]));
    expect(await pipeline.rejected()).toEqual([{ line: 2, reason, text: line }]);
    expect(await names(pipeline)).toEqual(["a", "c"]);
  });

  test("a broken record in a pretty document costs that record alone", async () => {
    const pipeline = await run(JSON.stringify({ records }, null, 2).replace('"Name": "a"', '"Name": "a'));
    expect(await names(pipeline)).toEqual([records[1].Name, "c"]);
  });
});

test("a record goes to the day of its own time, in UTC", async () => {
  const pipeline = await run({
    "y=2026/m=03/d=05/PT1H.json": jsonLines({ time: "2026-03-03T00:30:00+01:00", any: "thing" }),
  });
  expect(await pipeline.names("tables/")).toEqual([expect.stringMatching(/^tables\/other\/date=2026-03-02\//)]);
  expect((await pipeline.summary("days/2026-03-02/")).telemetry.rows).toEqual({ other: 1 });
});

test("cookies and client addresses are kept out of records as well", async () => {
  const properties = { CsUriStem: "/a", ScStatus: "500", Cookie: "sid=secret", CIp: "192.0.2.77" };
  const text = jsonLines(
    { time, category: "AppServiceHTTPLogs", properties: JSON.stringify(properties) },
    { time, category: "Gateway", properties: JSON.stringify({ Cookie: "sid=secret", clientIP: "192.0.2.77" }) },
    { time, category: "Gateway", headers: { "set-cookie": ["sid=secret"] }, version: "1.2.3.4" },
  );
  const pipeline = await run(text, { settings: { maskClientAddresses: true } });
  const stored = JSON.stringify([await columns(pipeline, "*"), await columns(pipeline, "*", "other")]);
  expect(stored).not.toMatch(/secret|192\.0\.2\.77/);
  expect(stored).toContain("1.2.3.4");
  expect(await columns(pipeline, "uri, status, is_error, client_ip")).toEqual([["/a", 500, true, "192.0.2.0"]]);
});

test("the schema is inferred from all records of all files", async () => {
  const many = Object.fromEntries(Array.from({ length: 300 }, (_, n) => [`key${n}`, n]));
  const pipeline = await run({
    a: jsonLines({ time, size: 1, code: 1, body: "x", tags: [{ a: true }], twins: { id: 1 }, never: null }),
    b: jsonLines({
      time: "2026-04-01",
      size: 1.5,
      code: "x",
      body: { a: 1 },
      tags: [{ b: 1 }],
      twins: { ID: 2 },
      many,
    }),
  });
  expect(await pipeline.lines("telemetry/schema/other.txt")).toEqual([
    "other",
    "├─ body: json",
    "├─ code: string",
    "├─ many: map<string, long>",
    "├─ never: null",
    "├─ size: double",
    "├─ tags: array<struct>",
    "│  ├─ a: boolean",
    "│  └─ b: long",
    "├─ time: string",
    "└─ twins: map<string, long>",
  ]);
});
