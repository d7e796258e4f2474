import { expect, test } from "vitest";
import { checkDayCount } from "../../shared/outputs/segment-outputs.js";
import { ingest } from "../../shared/pipeline/ingest/ingest.js";
import { sourceStatuses } from "../../shared/pipeline/status.js";
import { findStrayDays } from "../../shared/summary/stray-days.js";
import { FIELDS, jsonLines, log } from "../support/logs.js";
import { memoryPipeline, run } from "../support/pipeline.js";

const row = (date) => `${date} 08:00:00 /a 200 5`;

test.each(["1970-01-01", "2016-03-02", "2062-03-02", "9999-12-31"])(
  "a row dated %s among those of 2026 is counted, with a warning, whatever the clock says",
  async (date) => {
    const warnings = [`1 row has a date that looks wrong (${date}); it is counted under that day`];
    const text = log(FIELDS, row("2026-03-02"), row(date), row("2026-03-03"));
    for (const now of [Date.UTC(2026, 2, 4), Date.parse(date)]) {
      const pipeline = await run(text, { now: () => now });
      expect((await pipeline.summary()).web.requests).toBe(3);
      expect((await pipeline.summary(`days/${date}/`)).web.requests).toBe(1);
      expect(pipeline.outcomes[0].warnings).toEqual(warnings);
      expect(await sourceStatuses(pipeline)).toMatchObject([{ warnings }]);
    }
  },
);

test("telemetry gets the same warning", async () => {
  const dates = ["2026-03-02", "2026-03-02", "2062-03-02", "1970-01-02"];
  const pipeline = await run(jsonLines(...dates.map((time) => ({ time, Type: "AppTraces" }))));
  expect(pipeline.outcomes[0].warnings).toEqual([
    "2 rows have dates that look wrong (1970-01-02, 2062-03-02); they are counted as dated",
  ]);
});

test.each([
  ["a quiet day within a year", { "2025-03-03": 1, "2026-03-02": 5000 }, []],
  ["two logs years apart", { "2019-03-02": 300, "2026-03-02": 2000 }, []],
  ["a new log beside a huge archive", { "2019-03-02": 1e7, "2026-03-02": 1001 }, []],
  ["a row between two logs", { "2019-03-02": 500, "2022-03-02": 1, "2026-03-02": 500 }, []],
  ["two rows that cannot be told apart", { "2026-03-02": 1, "2062-03-02": 1 }, []],
  ["a few rows on both sides", { "2062-03-02": 9, "2026-03-02": 100, "2001-01-01": 2 }, ["2001-01-01", "2062-03-02"]],
  ["a clock that was never set", { "1970-01-01": 1e6, "2026-03-02": 5 }, ["1970-01-01"]],
  ["nothing but an impossible date", { "9999-12-31": 4 }, ["9999-12-31"]],
])("the stray days of %s", (_, counts, expected) => {
  const days = Object.entries(counts).map(([date, rows]) => ({ date, rows }));
  expect(findStrayDays(days).map(({ date }) => date)).toEqual(expected);
});

test("a shuffled log of five years gives one table file for each day", async () => {
  const dates = Array.from({ length: 1827 }, (_, day) => new Date(Date.UTC(2020, 0, 1 + day)).toISOString());
  const rows = dates.map((date) => row(date.slice(0, 10)));
  const pipeline = memoryPipeline({ sizes: { blockBytes: 60_000 } });
  await pipeline.drop("a.log", log(FIELDS, ...rows, ...rows));
  expect(await ingest(pipeline, "a.log")).toMatchObject({ outcome: "processed", rows: 2 * 1827, warnings: [] });
  expect(await pipeline.names("tables/")).toHaveLength(1827);
});

test("a source whose segments mix too many days is refused, with the remedy", () => {
  expect(() => checkDayCount(2000, 50_000)).not.toThrow();
  expect(() => checkDayCount(2000, 50_001)).toThrow("sort it by time");
});
