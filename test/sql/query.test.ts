import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { runQuery } from "../../cli/commands/query.js";
import { UsageError } from "../../cli/errors.js";
import { openLocation } from "../../cli/storage/location.js";
import { TABLE_NAMES } from "../../shared/rows/tables.js";
import { parseCsv } from "../support/pipeline.js";
import {
  appRequest,
  AVERAGE_TIME,
  CITIES,
  classicRequest,
  exampleLogs,
  filesUnder,
  jsonLines,
  logsluice,
  newFolder,
  resultsOf,
  rowsOf,
  SLOWEST,
  valuesOf,
  webLog,
} from "./support.js";

const WEB = webLog(
  "2024-03-01 10:07:00 /a 200 10",
  "2024-03-01 23:59:59 =1+1 200 5",
  "2024-03-02 00:07:30 /a 500 30",
  "2024-03-03 12:02:00 /b 200 100",
);
const LOGS = { "web.log": WEB, "a.blob": jsonLines(classicRequest({ location: { city: "Oslo" } }), classicRequest()) };

let results;
beforeAll(async () => void (results = await resultsOf(LOGS)));

describe("the three first queries", () => {
  test("give cities as plain strings", async () => {
    expect(await rowsOf(results, CITIES)).toEqual([{ city: "Oslo" }]);
    expect(await valuesOf(results, "select distinct typeof(context.location.city) from requests")).toEqual(["VARCHAR"]);
  });

  test("give the mean duration by minute of the hour, in order", async () => {
    expect(await rowsOf(results, AVERAGE_TIME)).toEqual([
      { Minutes: 2, Time: 100 },
      { Minutes: 7, Time: 20 },
      { Minutes: 59, Time: 5 },
    ]);
  });

  test("give the slowest URIs", async () => {
    expect((await rowsOf(results, SLOWEST)).map(Object.values)).toEqual([
      ["/b", 100],
      ["/a", 20],
      ["=1+1", 5],
    ]);
  });

  test.each([
    ["no rows", ""],
    ["no classic records", jsonLines(appRequest({ ClientCity: "Oslo" }))],
    ["no location", jsonLines(classicRequest())],
    ["an empty location", jsonLines(classicRequest({ location: {} }))],
    ["a city that is always null", jsonLines(classicRequest({ location: { city: null } }))],
    ["a location that is text", jsonLines(classicRequest({ location: "Oslo" }))],
    ["a context that is text", jsonLines(appRequest({ context: "none" }))],
    ["a context that is a list", jsonLines(appRequest({ Context: [1] }))],
    ["a context that is a map of numbers", jsonLines(appRequest({ context: { a: 1, A: 2 } }))],
  ])("are empty, and no error, with %s", async (_, log) => {
    const folder = await resultsOf(log);
    for (const sql of [CITIES, AVERAGE_TIME, SLOWEST]) expect(await rowsOf(folder, sql)).toEqual([]);
  });

  const manyKeys = Object.fromEntries(Array.from({ length: 300 }, (_, index) => [`key${index}`, index]));
  test.each([
    ["a key named Context", appRequest({ Context: "x" })],
    ["a context that is text", appRequest({ context: "x" })],
    ["a key named Location", classicRequest({ Location: { City: "x" } })],
    ["a key named City", classicRequest({ location: { City: "x" } })],
    ["too many keys for columns", appRequest(manyKeys)],
  ])("find the city beside a record with %s", async (_, odd) => {
    const folder = await resultsOf(jsonLines(classicRequest({ location: { city: "Oslo" } }), odd));
    expect(await valuesOf(folder, CITIES)).toEqual(["Oslo"]);
  });
});

test("an empty table has the column types of a full one", async () => {
  const describeIn = (folder) => rowsOf(folder, "describe web_requests");
  expect(await describeIn(await resultsOf(""))).toEqual(await describeIn(results));
});

describe("on the examples, SQL agrees with", () => {
  let folder, summary;
  beforeAll(async () => {
    folder = await resultsOf(exampleLogs());
    summary = JSON.parse(readFileSync(join(folder, "summary.json"), "utf8"));
  });

  test("the web totals", async () => {
    const { durationMs, visitors, ...web } = summary.web;
    const sql = `select count(*) requests, count_if(is_error) errors, count_if(status >= 500) "serverErrors",
      sum(bytes_sent) "bytesSent", min(time) "from", max(time) "to",
      count(duration_ms) count, sum(duration_ms) sum, max(duration_ms) max from web_requests`;
    expect(web.errors).toBeGreaterThan(0);
    const distinct =
      "select count(distinct (date, client_ip, user_agent)) as n from web_requests where agent_kind = 'browser'";
    expect(await rowsOf(folder, distinct)).toEqual([{ n: visitors }]);
    const { count, sum, max } = durationMs;
    expect(await rowsOf(folder, sql)).toEqual([{ ...web, count, sum, max }]);
  });

  test("the weighted telemetry totals", async () => {
    const { rows, requests, failedRequests, durationMs } = summary.telemetry;
    const sql = `select sum(weight) requests, sum(weight) filter (not success) "failedRequests",
      weighted_avg(duration_ms, weight) mean from requests`;
    expect(requests).toBeGreaterThan(rows.requests);
    expect(await rowsOf(folder, sql)).toEqual([{ requests, failedRequests, mean: expect.closeTo(durationMs.mean, 6) }]);
  });

  test("the rows of every table, and `schema` does too", async () => {
    const counts = { ...summary.telemetry.rows, web_requests: summary.web.requests };
    const expected = TABLE_NAMES.map((table) => ({ table, rows: counts[table] ?? 0 }));
    const sql = TABLE_NAMES.map((table) => `select '${table}' "table", count(*) "rows" from ${table}`);
    expect(await rowsOf(folder, sql.join(" union all "))).toEqual(expected);
    expect(JSON.parse((await logsluice("schema", "--from", folder, "--output", "json")).stdout)).toEqual(expected);
  });

  test("minute-of-hour.csv", async () => {
    const csv = parseCsv(readFileSync(join(folder, "web/minute-of-hour.csv"), "utf8"));
    const expected = csv.map((row) => ({ Minutes: Number(row.minute), Time: expect.closeTo(Number(row.mean_ms), 6) }));
    expect(await rowsOf(folder, AVERAGE_TIME)).toEqual(expected);
  });
});

describe("days", () => {
  const DAYS = "select distinct date from web_requests order by 1";

  test.each([
    ["--since 2024-03-02", ["2024-03-02", "2024-03-03"]],
    ["--until 2024-03-02", ["2024-03-01", "2024-03-02"]],
    ["--since 2024-03-02 --until 2024-03-02", ["2024-03-02"]],
    ["--since 2025-01-01", []],
  ])("%s includes its ends", async (options, days) => {
    expect(await valuesOf(results, DAYS, ...options.split(" "))).toEqual(days);
  });

  test.each(["2024-02-30", "2024-3-1", "tomorrow", "2024-03-01T25:00"])("%s is no day or time", async (day) => {
    await expect(rowsOf(results, DAYS, "--since", day)).rejects.toThrow("Give a day as yyyy-mm-dd");
  });

  test("a range cannot run backwards", async () => {
    await expect(rowsOf(results, DAYS, "--since", "2024-03-02", "--until", "2024-03-01")).rejects.toThrow(UsageError);
  });

  test("a filter on date opens no file of a later day, and a damaged file is named", async () => {
    const folder = await resultsOf(WEB);
    const [damaged] = filesUnder(join(folder, "tables/web_requests/date=2024-03-03"));
    writeFileSync(damaged, "not Parquet");
    expect(await valuesOf(folder, "select uri from web_requests where date = '2024-03-02'")).toEqual(["/a"]);
    await expect(rowsOf(folder, "select uri from web_requests")).rejects.toThrow("date=2024-03-03");
  });
});

describe("a folder's path", () => {
  const onPosix = process.platform === "win32" ? [] : ['say "a"', "all*", "which?", "a\\b", "a\\b[1]"];

  test.each(["it's", "[ab]", "{a,b}", "status=7", "date=1999-01-01", "$1 é %20", ...onPosix])(
    "may hold %s",
    async (name) => {
      const parent = newFolder();
      for (const lookalike of ["a", "all1", "which1"]) await resultsOf(WEB, { folder: join(parent, lookalike) });
      const folder = await resultsOf(webLog("2024-03-05 10:00:00 /a 404 1"), { folder: join(parent, name) });
      expect(await rowsOf(folder, "select status, date from web_requests")).toEqual([
        { status: 404, date: "2024-03-05" },
      ]);
    },
  );
});

describe("output", () => {
  test.each([
    ["count(*)", 1],
    ["9007199254740991::bigint", 9007199254740991],
    ["9007199254740993::bigint", "9007199254740993"],
    ["-5::hugeint", -5],
    ["170141183460469231731687303715884105727::hugeint", "170141183460469231731687303715884105727"],
    ["-12.50", -12.5],
    ["1000::decimal(38, 20)", 1000],
    ["0.0000001", 1e-7],
    ["0.1234567890123456789", "0.1234567890123456789"],
    ["0.1::float", 0.1],
    ["1e999", "Infinity"],
    ["'nan'::double", "NaN"],
    ["timestamptz '2024-03-01 12:00:00+02'", "2024-03-01T10:00:00.000Z"],
    ["timestamp '1969-12-31 23:59:59.000001'", "1969-12-31T23:59:59.000001Z"],
    ["timestamp_s '2024-03-01 10:00:01'", "2024-03-01T10:00:01.000Z"],
    ["timestamp_ms '2024-03-01 10:00:01.05'", "2024-03-01T10:00:01.050Z"],
    ["timestamp_ns '2024-03-01 10:00:01.000000007'", "2024-03-01T10:00:01.000000007Z"],
    ["timestamp 'infinity'", "infinity"],
    ["date '2024-03-01'", "2024-03-01"],
    ["interval 90 minute", "01:30:00"],
    ["{a: [1::bigint, null], b: {c: true}}", { a: [1, null], b: { c: true } }],
    ["histogram(404)", { 404: 1 }],
    ["union_value(n := 2)", 2],
    [`'{"id": 12345678901234567890, "n": [1.5]}'::json`, { id: "12345678901234567890", n: [1.5] }],
  ])("JSON shows %s as %j", async (expression, value) => {
    expect(await valuesOf(results, `select ${expression}`)).toEqual([value]);
  });

  test("a struct that would lose members is refused", async () => {
    await expect(rowsOf(results, "select [(1, 'a')]")).rejects.toThrow("unnamed members");
  });

  test("JSON keeps two columns of one name", async () => {
    expect(await rowsOf(results, "select 1 a, 2 a")).toEqual([{ a: 1, "a:1": 2 }]);
  });

  test("CSV defuses formulas, and leaves negative numbers alone", async () => {
    const sql = "select uri, -duration_ms ms, time from web_requests where duration_ms = 5";
    const { stdout } = await logsluice("query", sql, "--from", results, "--output", "csv");
    expect(stdout).toBe("uri,ms,time\n'=1+1,-5,2024-03-01T23:59:59.000Z\n");
  });

  test("a table is the default, and a long one loses no row", async () => {
    expect((await logsluice("query", CITIES, "--from", results)).stdout).toBe("city\nOslo\n");
    const { stdout } = await logsluice("query", "from range(25000)", "--from", results);
    expect(stdout.match(/\d+/g).map(Number)).toEqual([...Array(25_000).keys()]);
  });

  test("a plan is printed on its own lines", async () => {
    const { stdout } = await logsluice("query", "explain select uri from web_requests", "--from", results);
    expect(stdout).toMatch(/^│ +READ_PARQUET +│$/m);
  });

  test("the first rows of an endless result arrive", async () => {
    const first = await runQuery(await openLocation(results), "from range(1000000000000)", {}, async ({ batches }) => {
      for await (const batch of batches) return batch[0];
    });
    expect(first).toEqual([0]);
  });

  test("of several statements, the last gives the rows", async () => {
    const sql = "create table slow as from web_requests where duration_ms > 50; select uri from slow;";
    expect(await valuesOf(results, sql)).toEqual(["/b"]);
  });
});

describe("mistakes", () => {
  test.each([
    ["selec 1", 'syntax error at or near "selec"'],
    ["from request", "Table with name request does not exist"],
    ["select urii from web_requests", '"urii" not found'],
    ["select uri::int from web_requests", "Could not convert string"],
    ["/* nothing */", "The SQL has no statement"],
    ["select if(i = 900000, error('late' || i), i) from range(1000000) t(i)", "late900000"],
  ])("%s gives the message and the tables", async (sql, message) => {
    const { stderr, status } = await logsluice("query", sql, "--from", results, "--output", "csv");
    expect(status).toBe(1);
    expect(stderr).toContain(message);
    expect(stderr).toMatch(/^Tables: web_requests, requests, .*, other, AverageTime$/m);
    expect(stderr).not.toMatch(/^\s+at /m);
  });

  test("a message cannot act on the terminal", async () => {
    const { stderr } = await logsluice("query", "select error(chr(27) || '[2J')", "--from", results);
    expect(stderr).toContain("\\x1b[2J");
  });

  test("extensions are neither fetched nor loaded", async () => {
    const sql = "select value from duckdb_settings() where name like 'auto%_known_extensions'";
    expect(await valuesOf(results, sql)).toEqual(["false", "false"]);
    for (const statement of [`install nothing from '${newFolder()}'`, "load nothing; select 1"]) {
      await expect(rowsOf(results, statement)).rejects.toThrow("extensions cannot be installed or loaded");
    }
  });

  test.each([["query", "select 1"], ["schema"]])("%s refuses a folder that holds no results", async (...args) => {
    await expect(logsluice(...args, "--from", newFolder())).rejects.toThrow("is not a results folder");
  });

  test("another tool's summary.json is not taken for results", async () => {
    const folder = newFolder();
    writeFileSync(join(folder, "summary.json"), "{}");
    await expect(rowsOf(folder, "select 1")).rejects.toThrow("summary.json in these results is damaged");
  });

  test("a damaged schema is named", async () => {
    const folder = await resultsOf(LOGS);
    const schema = { type: "struct", fields: [{ name: "a", type: "INT); --" }] };
    writeFileSync(join(folder, "telemetry/schema/requests.json"), JSON.stringify(schema));
    await expect(rowsOf(folder, CITIES)).rejects.toThrow("telemetry/schema/requests.json in these results is damaged");
  });

  test("results without tables say so", async () => {
    const folder = await resultsOf(LOGS, { settings: { tables: false } });
    await expect(rowsOf(folder, SLOWEST)).rejects.toThrow("--no-tables");
    expect((await logsluice("schema", "--from", folder)).stderr).toContain("--no-tables");
  });

  test("a copy of the tables alone can be read, whatever else lies in it", async () => {
    const folder = await resultsOf(LOGS);
    for (const name of ["summary.json", "telemetry"]) rmSync(join(folder, name), { recursive: true });
    mkdirSync(join(folder, "tables/requests/mine"));
    for (const name of ["mine/a.parquet", "date=2024-03-01/._a.parquet"]) {
      writeFileSync(join(folder, "tables/requests", name), "");
    }
    expect(await valuesOf(folder, CITIES)).toEqual(["Oslo"]);
  });
});
