import fc from "fast-check";
import { expect, test } from "vitest";
import { csvCell } from "../../shared/outputs/csv/cell.js";
import { maskAddresses } from "../../shared/rows/privacy.js";
import { sourcePathOf } from "../../shared/outputs/source-path.js";
import { routeOf } from "../../shared/summary/columns/routes.js";
import { FIELDS, jsonLines, log } from "../support/logs.js";
import { run } from "../support/pipeline.js";
import { seeded } from "../support/random.js";
import { sql } from "../support/sql.js";

test("the web results have the names, columns and figures of the contract", async () => {
  const pipeline = await run({
    "site/a.log": log(
      FIELDS,
      "2026-03-02 23:05:00 /b 200 10",
      "2026-03-02 23:07:30 /orders/1 500 30",
      "2026-03-03 00:05:00 /a 200 10",
    ),
    "site/b.log": log(FIELDS, "2026-03-03 00:07:00 /orders/1 500 41", "2026-03-03 00:07:59 /orders/2 404 1"),
  });
  const [first, last] = ["2026-03-02T23:07:30.000Z", "2026-03-03T00:07:00.000Z"];
  const columns = "uri,requests,errors,mean_ms,p50_ms,p95_ms,p99_ms,max_ms";
  const expected = {
    "web/slowest-uris.csv": [
      columns,
      "/orders/1,2,2,35.5,30,41,41,41",
      "/a,1,0,10,10,10,10,10",
      "/b,1,0,10,10,10,10,10",
      "/orders/2,1,1,1,1,1,1,1",
    ],
    "web/routes.csv": [columns, "/orders/{id},3,3,24,30,41,41,41", "/a,1,0,10,10,10,10,10", "/b,1,0,10,10,10,10,10"],
    "web/failing-uris.csv": [
      "uri,status,requests,first_seen,last_seen",
      `/orders/1,500,2,${first},${last}`,
      "/orders/2,404,1,2026-03-03T00:07:59.000Z,2026-03-03T00:07:59.000Z",
    ],
    "web/minute-of-hour.csv": ["minute,requests,mean_ms", "5,2,10", "7,3,24"],
    "web/statuses.csv": ["status,requests", "200,2", "404,1", "500,2"],
    "web/timeline.csv": [
      "time,requests,errors,mean_ms,p95_ms",
      "2026-03-02T23:00:00.000Z,2,1,20,30",
      `2026-03-03T00:00:00.000Z,3,2,${52 / 3},41`,
    ],
    "days/2026-03-03/web/timeline.csv": [
      "time,requests,errors,mean_ms,p95_ms",
      "2026-03-03T00:05:00.000Z,1,0,10,10",
      "2026-03-03T00:07:00.000Z,2,2,21,41",
    ],
  };
  for (const [name, lines] of Object.entries(expected)) expect(await pipeline.lines(name), name).toEqual(lines);
  expect(await pipeline.summary()).toMatchObject({
    version: 1,
    sources: { processed: 2, rejected: 0 },
    rejectedLines: 0,
    web: { requests: 5, errors: 3, serverErrors: 2, from: "2026-03-02T23:05:00.000Z", to: "2026-03-03T00:07:59.000Z" },
  });
  expect(await pipeline.names("errors/")).toEqual([
    "errors/site/a.log/part-0000.log",
    "errors/site/b.log/part-0000.log",
  ]);
});

test("weighted percentiles are within 1% of the nearest rank, whatever the durations", async () => {
  const duration = fc.oneof(fc.nat(300), fc.nat(5_000_000), fc.double({ min: 1e-4, max: 1e9, noNaN: true }));
  const samples = fc.array(fc.tuple(duration, fc.integer({ min: 1, max: 20 })), {
    minLength: 1,
    maxLength: 60,
    size: "max",
  });
  const property = fc.asyncProperty(samples, async (samples) => {
    const records = samples.map(([DurationMs, ItemCount], n) => ({
      time: `2026-03-0${1 + (n % 2)}`,
      Type: "AppRequests",
      DurationMs,
      ItemCount,
    }));
    const { durationMs } = (await (await run(jsonLines(...records), { settings: { tables: false } })).summary())
      .telemetry;
    const sorted = samples.flatMap(([ms, weight]) => Array(weight).fill(ms)).sort((a, b) => a - b);
    expect([durationMs.count, durationMs.max]).toEqual([sorted.length, sorted.at(-1)]);
    for (const percent of [50, 95, 99]) {
      const exact = sorted[Math.ceil((percent * sorted.length) / 100) - 1];
      expect(Math.abs(durationMs[`p${percent}`] - exact)).toBeLessThanOrEqual(exact / 100);
    }
  });
  await fc.assert(property, { seed: 7, numRuns: 100 });
});

test("over many pages, segments and compactions, DuckDB finds the same figures in the tables", async () => {
  const random = seeded(3);
  const rows = Array.from({ length: 600_000 }, (_, n) => {
    const ms = random.chance(0.1) ? "-" : Math.floor(Math.exp(random.next() * 10));
    return `2026-03-02 08:00:00 /p${random.below(40)} ${random.pick([200, 200, 500])} ${ms} id=${n.toString(36)}-${random.next()} ${n * 10_000}`;
  });
  const pipeline = await run(log(`${FIELDS} cs-uri-query sc-bytes`, rows.join("\n")));
  const exact = await sql(
    pipeline,
    `select uri, count(*) requests, count_if(is_error) errors, avg(duration_ms) mean_ms, max(duration_ms) max_ms,
       quantile_disc(duration_ms, 0.95) p95 from web_requests group by uri order by requests desc, uri`,
  );
  const ours = await pipeline.csv("web/busiest-uris.csv");
  expect(ours).toHaveLength(40);
  exact.forEach(({ p95, ...figures }, index) => {
    expect(ours[index]).toMatchObject(
      Object.fromEntries(Object.entries(figures).map(([name, value]) => [name, `${value}`])),
    );
    expect(Math.abs(ours[index].p95_ms / p95 - 1)).toBeLessThanOrEqual(0.01);
  });
  const stored = await sql(
    pipeline,
    "select query, bytes_sent from web_requests where bytes_sent % 9970000 = 0 order by 2",
  );
  expect(stored).toEqual(
    rows.filter((_, n) => n % 997 === 0).map((row) => ({ query: row.split(" ")[5], bytes_sent: +row.split(" ")[6] })),
  );
});

test("numbers come back from the tables as they were logged, whether they repeat, are missing or are all different", async () => {
  const random = seeded(5);
  const PAGE = 32_768;
  const columns = {
    "sc-status": (n) => (n < PAGE * 1.5 ? null : random.pick([200, 404])),
    "time-taken": (n) => (n > PAGE * 1.5 && n < PAGE * 3.5 ? null : random.below(3000) / 8),
    "sc-bytes": (n) => (n < PAGE * 1.5 ? 2 ** 40 + random.below(9) : n),
    "cs-bytes": (n) => random.below(1 + (n >> 2)),
    "s-port": () => 443,
  };
  const rows = Array.from({ length: PAGE * 5 }, (_, n) => Object.values(columns).map((valueAt) => valueAt(n)));
  const lines = rows.map((values, n) => `2026-03-02 08:00:00 ${n} ${values.map((value) => value ?? "-").join(" ")}`);
  const pipeline = await run(
    log(`#Fields: date time cs-uri-query ${Object.keys(columns).join(" ")}`, lines.join("\n")),
  );
  const stored = await sql(
    pipeline,
    "select status, duration_ms, bytes_sent, bytes_received, server_port from web_requests order by query::int",
  );
  expect(stored.map(Object.values).join("\n") === rows.join("\n")).toBe(true);
});

test.each([
  ["/orders/17/lines/3", "/orders/{id}/lines/{id}"],
  ["/u/0B7C1D52-93F4-4A6E-8C11-5D2E7F901A3B/", "/u/{id}/"],
  ["/blob/9f86d081884c7d659a2feaa0c55ad015.png", "/blob/{id}.png"],
  ["/api/v2/item7/facade/1.2.3", "/api/v2/item7/facade/1.2.3"],
])("the route of %s is %s", (uri, route) => expect(routeOf(uri)).toBe(route));

test.each([
  ["=1+1", "'=1+1"],
  [" @SUM(A1)", "' @SUM(A1)"],
  ['-2,"x"', `"'-2,""x"""`],
  ["/a;=b", '"/a;=b"'],
  ["/\x1b[2J\x9b", "/\\x1b[2J\\x9b"],
  [-2, "-2"],
])("the cell %j is written as %j", (cell, text) => expect(csvCell(cell)).toBe(text));

test.each([
  ["::ffff:192.0.2.77", "::ffff:192.0.2.0"],
  ["2001:0db8:0000:0001:0000:0000:0000:0005", "2001:db8::"],
  ["192.0.2.77,%202001:db8:7:8::9", "192.0.2.0,%202001:db8:7::"],
  ["unix:", "unix:"],
])("%s is masked as %s", (address, masked) => expect(maskAddresses(address)).toBe(masked));

test("no two sources share a folder, and none leaves its own or outgrows a path", () => {
  const piece = fc.constantFrom(
    "a",
    "..",
    ".",
    "/",
    "\\",
    "%",
    "%2E",
    " ",
    "#",
    "C:",
    "nul",
    "日",
    "\n",
    "part-0000.log",
    "x".repeat(250),
  );
  const names = fc.array(piece, { minLength: 1, maxLength: 6 }).map((pieces) => pieces.join(""));
  const owners = new Map();
  for (const name of fc.sample(names, { seed: 1, numRuns: 5000 })) {
    const path = sourcePathOf(name);
    expect(owners.get(path) ?? name).toBe(name);
    owners.set(path, name);
    for (const part of path.split("/")) {
      expect(part).not.toMatch(/^$|[. ]$|[\\:\n]|^nul$|^part-0000\.log$/);
      expect(Buffer.byteLength(part)).toBeLessThanOrEqual(255);
    }
  }
  expect(sourcePathOf("W3SVC1/web #2/u_ex260302.log")).toBe("W3SVC1/web #2/u_ex260302.log");
});
