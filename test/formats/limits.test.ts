// What happens past each limit. The memory that it takes is in the benchmark.
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { columns, FIELDS, jsonLines, log } from "../support/logs.js";
import { run } from "../support/pipeline.js";

const MB = 1 << 20;
const row = (uri, date = "2026-03-02") => `${date} 08:00:00 ${uri} 200 5`;
const record = (body) => `{"time":"2026-03-02T08:00:00Z","body":${body}}`;
const reasons = async (pipeline) => (await pipeline.rejected()).map(({ line, reason }) => [line, reason]);

test("a line of up to 1 MB is read, and a longer one is set aside", async () => {
  const ofLength = (length) => row("/".padEnd(length - row("").length, "x"));
  const pipeline = await run(log(FIELDS, ofLength(MB), ofLength(MB + 1), "broken", row("/after")));
  expect((await pipeline.summary()).web.requests).toBe(2);
  expect(await reasons(pipeline)).toEqual([
    [3, "the line is longer than the limit of 1 MB"],
    [4, "1 values, but #Fields has 5"],
  ]);
});

test("a JSON record may be 4 MB and 64 levels deep, and a line of them 64 MB", async () => {
  const nested = (depth) => record("[".repeat(depth - 1) + "]".repeat(depth - 1));
  const sized = (size) => record(`"${"x".repeat(size)}"`);
  const pipeline = await run(
    log(nested(64), nested(65), nested(200_000), sized(3 * MB), sized(4 * MB), sized(64 * MB), record(1)),
  );
  expect((await pipeline.summary()).telemetry.rows).toEqual({ other: 3 });
  expect(await reasons(pipeline)).toEqual([
    [2, "the JSON record is nested deeper than the limit of 64"],
    [3, "the JSON record is nested deeper than the limit of 64"],
    [5, "the JSON record is larger than the limit of 4 MB"],
    [6, "the line is longer than the limit of 64 MB"],
  ]);
});

test("the rows of one JSON record repeat its text, up to 4 MB in all", async () => {
  const withItems = (name, count) => ({
    event: Array(count).fill({ name }),
    context: { data: { eventTime: "2026-03-02T08:00:00Z" } },
  });
  const [few, many] = [withItems("few", 3), withItems("many", 1000)];
  const pipeline = await run(jsonLines(few, many));
  expect(await columns(pipeline, "name, record", "events")).toEqual([
    ...Array(3).fill(["few", JSON.stringify(few)]),
    ["many", JSON.stringify(many)],
    ...Array(999).fill(["many", null]),
  ]);
  expect(pipeline.outcomes[0].warnings).toEqual(["of a record with very many items, only the first row has `record`"]);
});

test("a compression bomb is refused, and a log of one repeated line is not", async () => {
  const repeated = (part, times) =>
    Buffer.concat([gzipSync(log(FIELDS)), ...Array(times).fill(gzipSync(part, { level: 9 }))]);
  const pipeline = await run(
    { bomb: repeated(Buffer.alloc(16 * MB, "x"), 1000), dull: repeated(log(row("/ping")).repeat(1_000_000), 2) },
    { settings: { tables: false } },
  );
  expect(await reasons(pipeline)).toEqual([[null, "it expands to more than 800 times its size, past the limit"]]);
  expect((await pipeline.summary()).web.requests).toBe(2_000_000);
});

test.each([undefined, { blockBytes: 4096, segmentBytes: 40_000 }])(
  "a source with over 2,000 days is refused (sizes %j)",
  async (sizes) => {
    const dates = Array.from({ length: 2001 }, (_, day) => new Date(day * 86_400_000).toISOString().slice(0, 10));
    const pipeline = await run(log(FIELDS, ...dates.map((date) => row("/a", date))), {
      sizes,
      settings: { tables: false },
    });
    expect(await reasons(pipeline)).toEqual([[null, expect.stringContaining("more than 2000 days")]]);
    expect(await pipeline.names("days/")).toEqual([]);
  },
);

test("past 200,000 URIs, totals and routes stay exact, and the results say what is partial", async () => {
  const rows = Array.from({ length: 330_000 }, (_, n) => row(n % 11 === 0 ? "/popular" : `/orders/${n}`));
  const pipeline = await run(log(FIELDS, rows.join("\n")), { settings: { tables: false } });
  for (const folder of ["", "days/2026-03-02/"]) {
    expect(await pipeline.summary(folder)).toMatchObject({
      web: { requests: 330_000, durationMs: { sum: 1_650_000 } },
      partial: ["web/slowest-uris.csv", "web/busiest-uris.csv"],
    });
    expect((await pipeline.csv(`${folder}web/busiest-uris.csv`))[0]).toMatchObject({
      uri: "/popular",
      requests: "30000",
    });
    expect(await pipeline.csv(`${folder}web/routes.csv`)).toMatchObject([
      { uri: "/orders/{id}", requests: "300000" },
      { uri: "/popular" },
    ]);
  }
});
