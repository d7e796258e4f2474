import { execFile, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { crc32 } from "node:zlib";
import { beforeAll, describe, expect, test } from "vitest";
import { columnsOf, TABLE_NAMES } from "../../shared/rows/tables.js";
import { appRequest, exampleLogs, jsonLines, newFolder, resultsOf, ROOT, valuesOf } from "../sql/support.js";

const PYTHON = process.env.LOGSLUICE_PYTHON ?? "python3";
const hasSpark = spawnSync(PYTHON, ["-c", "import pyspark"]).status === 0;

const SPARK_TYPES = { timestamp: "timestamp", text: "string", json: "string", int32: "int", int64: "bigint" };
const OTHER_KINDS = [
  "AppEvents",
  "AppPageViews",
  "AppAvailabilityResults",
  "AppMetrics",
  "AppPerformanceCounters",
  "?",
];

/** Queries that do not compress, so that the first day outgrows a row group. Each column has gaps of its own. */
const requests = Array.from({ length: 260_000 }, (_, n) => ({
  time: Date.UTC(2025, 0, 1) + n * 350,
  uri: n % 11 ? `/café/${n % 5000}` : null,
  query: n % 13 ? createHash("shake256", { outputLength: 180 }).update(`${n}`).digest("base64url") : null,
  status: n % 17 ? [200, 304, 404, 500][n % 4] : null,
  bytes: n % 19 ? n * 20_000 : null,
  ms: n >= 60_000 && n < 140_000 ? null : n % 977,
}));

function logOf(rows) {
  const lines = rows.map(({ time, ...rest }) =>
    [...new Date(time).toISOString().slice(0, -1).split("T"), ...Object.values(rest).map((v) => v ?? "-")].join(" "),
  );
  return `#Fields: date time cs-uri-stem cs-uri-query sc-status sc-bytes time-taken\n${lines.join("\n")}\n`;
}

/** A sum for each column: in Spark, and from the rows that were logged. The clock ties each value to its row. */
const CHECKS = {
  clock: ["unix_millis(time) % 86400000", (row) => row.time % 86_400_000],
  uri: ["crc32(uri)", (row) => row.uri && crc32(row.uri)],
  query: ["crc32(query)", (row) => row.query && crc32(row.query)],
  status: ["status", (row) => row.status],
  bytes: ["bytes_sent", (row) => row.bytes],
  ms: ["duration_ms", (row) => row.ms],
  errors: ["int(is_error)", (row) => Number(row.status >= 400)],
  placed: ["(crc32(query) + duration_ms) % (unix_millis(time) % 997 + 1)", placed],
};

function placed({ query, ms, time }) {
  return query === null || ms === null ? null : (crc32(query) + ms) % ((time % 997) + 1);
}

const sums = Object.entries(CHECKS).map(([name, [sql]]) => `sum(${sql}) ${name}, count(${sql}) ${name}_count`);
const QUERIES = {
  days: `select date, ${sums.join(", ")} from web_requests where source = 'large.log' group by 1 order by 1`,
  counts: TABLE_NAMES.map((table) => `select '${table}' name, count(*) size from ${table}`).join(" union all "),
  misplaced: "select count(*) size from web_requests where date <> to_date(time)",
  filtered: "select count(*) size from web_requests where source = 'large.log' and status = 404 and duration_ms > 900",
  telemetry: "select sum(weight) requests, sum(weight) filter (where not success) failedRequests from requests",
  cities: `select distinct get_json_object(record, '$.context.location.city') city from requests`,
};

describe.skipIf(!hasSpark)("PySpark (set LOGSLUICE_PYTHON to a Python that has it)", () => {
  let folder, summary, spark;

  beforeAll(async () => {
    const kinds = jsonLines(...OTHER_KINDS.map((Type) => appRequest({ Type })));
    folder = await resultsOf({ ...exampleLogs(), "large.log": logOf(requests), "kinds.json": kinds });
    summary = JSON.parse(readFileSync(join(folder, "summary.json"), "utf8"));
    const env = { ...process.env, SPARK_LOCAL_IP: "127.0.0.1", SPARK_LOCAL_HOSTNAME: "localhost" };
    const args = [join(ROOT, "test/spark/read_tables.py"), folder, JSON.stringify(QUERIES)];
    const { stdout } = await promisify(execFile)(PYTHON, args, { env, cwd: newFolder() });
    spark = JSON.parse(stdout.trim().split("\n").at(-1));
  }, 600_000);

  test("is given several row groups, and more rows in one than a page holds", async () => {
    const path = join(folder, "tables/web_requests/date=2025-01-01/*");
    const sql = `select row_group_num_rows from parquet_metadata('${path}') where column_id = 0`;
    const sizes = await valuesOf(folder, sql);
    expect(sizes.length).toBeGreaterThan(1);
    expect(Math.max(...sizes)).toBeGreaterThan(2 * 65_536);
  });

  test.each(TABLE_NAMES)("reads the types of %s, and date as a partition", (table) => {
    const types = columnsOf(table).map(({ sqlName, type }) => [sqlName, SPARK_TYPES[type] ?? type]);
    expect(spark.types[table]).toEqual([...types, ["date", "date"]]);
  });

  test("reads the values and the nulls that were logged, each in its day", () => {
    const expected = ["2025-01-01", "2025-01-02"].map((date) => {
      const rows = requests.filter(({ time }) => new Date(time).toISOString().startsWith(date));
      const figures = Object.entries(CHECKS).flatMap(([name, [, valueOf]]) => {
        const values = rows.map(valueOf).filter((value) => value !== null);
        return [
          [name, values.reduce((sum, value) => sum + value)],
          [`${name}_count`, values.length],
        ];
      });
      return { date, ...Object.fromEntries(figures) };
    });
    expect(spark.days).toEqual(expected);
    expect(spark.misplaced).toEqual([{ size: 0 }]);
  });

  test("loses no row to a filter that it pushes into the files", () => {
    expect(spark.filtered).toEqual([{ size: requests.filter(({ status, ms }) => status === 404 && ms > 900).length }]);
  });

  test("gets the totals of summary.json", () => {
    const { rows, requests, failedRequests } = summary.telemetry;
    const counts = Object.fromEntries(spark.counts.map(({ name, size }) => [name, size]));
    expect(counts).toEqual({ ...rows, web_requests: summary.web.requests });
    expect(spark.telemetry).toEqual([{ requests, failedRequests }]);
  });

  test("reaches nested fields through record", () => {
    expect(spark.cities).toContainEqual({ city: "Zürich" });
  });
});
