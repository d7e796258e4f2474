import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { DurationHistogram, encodeHistogram } from "../../shared/outputs/report/histogram.js";
import { renderReport } from "../../shared/outputs/report/render.js";
import { bucketOf } from "../../shared/summary/buckets.js";
import { SITE_SQL } from "../../shared/summary/dimensions.js";
import { run } from "../support/pipeline.js";
import { CROWDED_DAY_REQUESTS, crowdedData, finding, nearestRank, reportData, requests } from "./fixtures.js";

const payloadOf = (html) => JSON.parse(/id="data">(.*?)<\/script>/.exec(html)[1]);

it("gives the same page for the same data, whatever was rendered in between", () => {
  const data = reportData(requests("2025-03-01T00:00", 500, 600));
  const first = renderReport(data);
  renderReport(crowdedData(1, String));
  expect(renderReport(structuredClone(data))).toBe(first);
});

it("redacts every field that holds text", () => {
  const html = renderReport(crowdedData(2, (n) => `/${n}/alice@example.com/203.0.113.9;sid=hunter2?q=hunter2`));
  expect(html).toContain("/[email]/[ip]");
  expect(html).not.toMatch(/alice|hunter2/);
  // The names of the user's own sites and machines may be addresses.
  const { allTime, days, layouts, ...rest } = payloadOf(html);
  const isOwn = (id) => ["sites", "servers", "roles"].includes(id);
  const others = [allTime, ...days].map((part) => ({
    ...part,
    tables: Object.entries(part.tables).filter(([id]) => !isOwn(id)),
  }));
  expect(JSON.stringify([others, layouts, rest])).not.toContain("203.0.113");
});

describe("a finding", () => {
  const packed = (fields) =>
    payloadOf(renderReport({ ...reportData([]), findings: [finding(fields)] })).findings.rows[0];

  it("keeps the address of a server and a version of four parts, but no other address", () => {
    const sql = `select * from t where ${SITE_SQL} = 'shop' and server = '10.0.0.4' and app_version = '1.2.3.4'`;
    const text = "Version 1.2.3.4 failed on 10.0.0.4, for 110.0.0.4 and 10.0.0.41";
    expect(packed({ cause: { site: "shop", server: "10.0.0.4", version: "1.2.3.4" }, text, sql })).toMatchObject({
      text: "Version 1.2.3.4 failed on 10.0.0.4, for [ip] and [ip]",
      sql,
    });
  });

  it("keeps its sentence whole when its route is redacted, and loses a query that would name it", () => {
    const route = "GET /find?q=o'brien";
    const sql = "select * from requests where name = 'GET /find?q=o''brien'";
    const { text, sql: shown } = packed({ cause: { operation: route }, text: `${route} failed for an hour`, sql });
    expect([text, shown]).toEqual(["GET /find failed for an hour", undefined]);
  });
});

it("lets no text close the data's element", () => {
  const uri = "/</script><!--<script>$&";
  const html = renderReport(reportData([{ time: 0, uri }]));
  expect(payloadOf(html).allTime.tables.uris.rows[0][0]).toEqual([uri]);
  expect(html.match(/<\/?script|<!--/g)).toEqual(["<script", "</script", "<script", "</script"]);
});

it.each([[[55, 56, 216, 217, 217, 900]], [[216, 216]]])(
  "has the percentiles of summary.json for %j ms",
  async (times) => {
    const lines = times.map((ms, hour) => `2025-03-01 0${hour >> 1}:00:00 / ${ms}\n`);
    const pipeline = await run(`#Fields: date time cs-uri-stem time-taken\n${lines.join("")}`);
    const { p50, p95, p99 } = (await pipeline.summary()).web.durationMs;
    const { allTime, days } = payloadOf(await pipeline.text("report.html"));
    expect(allTime.percentiles.web).toEqual([p50, p95, p99]);
    expect(days[0].web.slice(3, 6)).toEqual([p50, p95, p99]);
  },
);

it("thins nothing in a month of ordinary logs", () => {
  const rows = requests("2025-03-01T00:00", 30 * 288, 300, (index) => ({ uri: `/${index}`, status: 200, ms: index }));
  expect(payloadOf(renderReport(reportData(rows))).days.filter((day) => day.thinned)).toEqual([]);
});

it.each([
  ["short texts", (n) => `/items/${n}`, {}],
  ["long texts that swell when escaped", (n) => `/${n}/${"<".repeat(2000)}`, { scale: 1e9, buckets: 1400, sites: 50 }],
  ["long texts of three-byte letters", (n) => `/${n}/${"語".repeat(300)}`, {}],
])("stays under 3 MB with 400 crowded days of %s, and keeps every day's totals", (_, text, options) => {
  const data = crowdedData(400, text, options);
  const html = renderReport(data);
  expect(Buffer.byteLength(html)).toBeLessThan(3_000_000);
  const { days } = payloadOf(html);
  expect(days[0].thinned).toBe(true);
  expect(days.at(-1).web.at(-1).hours).toHaveLength(24);
  expect(days.map(({ web }) => web[0])).toEqual(Array(400).fill(CROWDED_DAY_REQUESTS * (options.scale ?? 1000)));
});

it("keeps the totals of 30 sites for each of 400 crowded days", () => {
  const html = renderReport(crowdedData(400, (n) => `shop-${n}.example`, { sites: 30, scale: 300 }));
  expect(Buffer.byteLength(html)).toBeLessThan(3_000_000);
  const { days } = payloadOf(html);
  expect(days.map((day) => day.siteTraffic.entries.length)).toEqual(Array(400).fill(30));
});

it("keeps the leading routes of one site for each of 400 crowded days", () => {
  const { days } = payloadOf(renderReport(crowdedData(400, (n) => `/items/${n}`)));
  expect(Math.min(...days.map((day) => day.routes.entries.length))).toBeGreaterThanOrEqual(12);
});

it("keeps the percentiles of a thinned histogram within the tolerance that it states", () => {
  const values = fc.array(
    fc.nat(10_000_000).map((n) => n / 10),
    { minLength: 1, maxLength: 400, size: "max" },
  );
  fc.assert(
    fc.property(values, fc.constantFrom(24, 50, Infinity), (ms, limit) => {
      const buckets = ms.map(bucketOf).sort((a, b) => a - b);
      const distribution = [...new Set(buckets)].map((it) => [it, buckets.filter((bucket) => bucket === it).length]);
      const histogram = encodeHistogram(distribution, limit);
      expect(histogram[1].length).toBeLessThanOrEqual(2 * limit);
      const read = new DurationHistogram().addHistogram(histogram);
      [0.5, 0.95, 0.99].forEach((share, index) => {
        const exact = nearestRank(ms, share);
        expect(Math.abs(read.percentiles(false)[index] - exact)).toBeLessThanOrEqual((exact * read.tolerance) / 100);
      });
    }),
    { seed: 7 },
  );
});
