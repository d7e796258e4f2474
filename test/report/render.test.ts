import fc from "fast-check";
import { expect, it } from "vitest";
import { DurationHistogram } from "../../shared/outputs/report/histogram.js";
import { renderReport } from "../../shared/outputs/report/render.js";
import { bucketOf } from "../../shared/summary/buckets.js";
import { run } from "../support/pipeline.js";
import { crowdedData, nearestRank, reportData, requests } from "./fixtures.js";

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
  expect(html).not.toMatch(/alice|203\.0\.113|hunter2/);
});

it("lets no text close the data's element", () => {
  const uri = "/</script><!--<script>$&";
  const html = renderReport(reportData([{ time: 0, uri }]));
  expect(payloadOf(html).texts).toEqual([uri]);
  expect(html.match(/<\/?script|<!--/g)).toEqual(["<script", "</script", "<script", "</script"]);
});

it.each([[[55, 56, 216, 217, 217, 900]], [[216, 216]]])(
  "has the percentiles of summary.json for %j ms",
  async (times) => {
    const lines = times.map((ms, hour) => `2025-03-01 0${hour >> 1}:00:00 / ${ms}\n`);
    const pipeline = await run(`#Fields: date time cs-uri-stem time-taken\n${lines.join("")}`);
    const { p50, p95, p99 } = (await pipeline.summary()).web.durationMs;
    const { overall, days } = payloadOf(await pipeline.text("report.html"));
    expect(overall.web.percentiles).toEqual([p50, p95, p99]);
    expect(days[0].web.percentiles).toEqual([p50, p95, p99]);
  },
);

it("thins nothing in a month of ordinary logs", () => {
  const rows = requests("2025-03-01T00:00", 30 * 288, 300, (index) => ({ uri: `/${index}`, status: 200, ms: index }));
  expect(payloadOf(renderReport(reportData(rows))).days.filter((day) => day.thinned)).toEqual([]);
});

it.each([
  ["short texts", (n) => `/items/${n}`, {}],
  ["long texts that swell when escaped", (n) => `/${n}/${"<".repeat(2000)}`, { scale: 1e9, buckets: 1400 }],
  ["long texts of three-byte letters", (n) => `/${n}/${"語".repeat(300)}`, {}],
])("stays under 3 MB with 400 crowded days of %s, and keeps every day's totals", (_, text, options) => {
  const data = crowdedData(400, text, options);
  const html = renderReport(data);
  expect(Buffer.byteLength(html)).toBeLessThan(3_000_000);
  const { days } = payloadOf(html);
  expect(days[0].thinned).toBe(true);
  expect(days.at(-1).web.hours).toHaveLength(15);
  data.days.forEach((day, index) => {
    const total = day.web.hours.reduce((sum, hour) => sum + hour.count, 0);
    expect(days[index].web.counts[0]).toBeCloseTo(total, 1);
  });
});

it("keeps the percentiles of a thinned histogram within the tolerance that it states", () => {
  const values = fc.array(
    fc.nat(10_000_000).map((n) => n / 10),
    { minLength: 1, maxLength: 400, size: "max" },
  );
  fc.assert(
    fc.property(values, fc.constantFrom(24, 50, Infinity), (ms, limit) => {
      const histogram = new DurationHistogram().add(ms.map((value) => [bucketOf(value), 1])).toHistogram(limit);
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
