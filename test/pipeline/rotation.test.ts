// Untidy rotations, archives and exports, through the real stages. Expected totals are the sums of what each test wrote.
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { zipSync } from "fflate";
import { describe, expect, test, vi } from "vitest";
import { resolveSettings } from "../../shared/base/settings.js";
import { sourceIdOf } from "../../shared/outputs/source-path.js";
import { forget, reprocess } from "../../shared/pipeline/manage.js";
import { sourceStatuses } from "../../shared/pipeline/status.js";
import { sweep } from "../../shared/pipeline/sweep/sweep.js";
import { FIELDS, log } from "../support/logs.js";
import { memoryPipeline, run } from "../support/pipeline.js";
import { blobsHolding } from "../support/traces.js";

const settings = { tables: false };
const DAY = 1440;

const timeOf = (minute) => new Date(Date.UTC(2026, 2, 2, 0, minute)).toISOString();
const rowAt = (minute, uri) => `${timeOf(minute).slice(0, 19).replace("T", " ")} ${uri} 200 123`;
const minutesIn = (from, to) => Array.from({ length: to - from }, (_, index) => from + index);
/** One row a minute, from minute `from` of 2026-03-02 up to `to`. */
const rows = (from, to, uri = "/a") => minutesIn(from, to).map((minute) => rowAt(minute, uri));
const minutes = (...range) => log(FIELDS, ...rows(...range));
const repeated = (count, minute) => Array.from({ length: count }, (_, index) => rowAt(minute, `/long-${index}`));
const zip = (members) =>
  zipSync(Object.fromEntries(Object.entries(members).map(([name, text]) => [name, Buffer.from(text)])));

/** Gives one name each of the contents in turn. */
async function supply(versions, pipeline = memoryPipeline({ settings }), name = "a") {
  for (const contents of versions) {
    await pipeline.drop(name, contents);
    await pipeline.drain();
  }
  return pipeline;
}

/** Returns the total of requests, and the warnings about withdrawn rows. */
async function outcomeOf(pipeline) {
  const { web, telemetry } = await (await (await pipeline).drain()).summary();
  const warnings = (await sourceStatuses(await pipeline)).flatMap((status) => status.warnings);
  return [web.requests + telemetry.requests, ...warnings.filter((warning) => warning.includes("withdrew"))];
}

describe("every row stays, with no warning", () => {
  const day = (index, ...more) => log(FIELDS, ...more, ...rows(index * DAY, (index + 1) * DAY));

  test.each([8, 10, 140])("when each day starts with %i long requests of the day before", async (count) => {
    const days = [0, 1, 2].map((index) => day(index, ...repeated(count, index * DAY - 30)));
    expect(await outcomeOf(supply(days))).toEqual([3 * (DAY + count)]);
  });

  test.each([
    ["a clock that was a day ahead for 50 rows", [day(0) + log(...repeated(50, 2 * DAY)), day(1)], 2 * DAY + 50],
    ["a clock that went back ten minutes", [day(0), minutes(DAY - 10, 2 * DAY, "/b")], 2 * DAY + 10],
    ["an earlier day", [day(1), day(0)], 2 * DAY],
    ["an export that overlaps by three minutes", [minutes(0, 60), minutes(57, 120)], 123],
    ["exactly one row in ten inside the old range", [minutes(0, 1000), minutes(900, 1900, "/b")], 2000],
    [
      "a short new log with one long request",
      [day(0), log(FIELDS, rowAt(600, "/long"), ...rows(DAY, DAY + 4))],
      DAY + 5,
    ],
    ["one row without a line end, twice", [minutes(0, 1).trimEnd(), minutes(DAY, DAY + 1).trimEnd()], 2],
    ["a short log that grows a hundredfold", [minutes(0, 10), minutes(0, 1000)], 1000],
    ["a log that was read in the middle of a line", [minutes(0, 10).slice(0, -2), minutes(0, 1000)], 1000],
    ["a log that was read in the middle of its first row", [minutes(0, 1).slice(0, -2), minutes(0, 1000)], 1000],
  ])("after %s", async (_, versions, total) => {
    expect(await outcomeOf(supply(versions))).toEqual([total]);
  });

  test("when logrotate moves days with long requests from name to name", async () => {
    const days = [
      minutes(1414, 1434),
      log(FIELDS, ...[1263, 1327, 1414, 1421, 1429].map((it) => rowAt(it, "/long")), ...rows(1448, 1522)),
      day(2),
    ];
    const pipeline = memoryPipeline({ settings });
    for (const [index, contents] of days.entries()) {
      if (index > 0) await supply([days[index - 1]], pipeline, "a.1");
      await supply([contents], pipeline);
    }
    expect(await outcomeOf(pipeline)).toEqual([20 + 79 + DAY]);
  });

  const record = (minute) => ({ resourceId: "/subscriptions/123456789012", time: timeOf(minute), Type: "AppRequests" });
  const indented = (from, to) => JSON.stringify(minutesIn(from, to).map(record), null, 2);
  test.each([
    ["a title with a time", (from, to) => `Exported daily at 02:00\n${minutes(from, to)}`],
    ["a title with a long number", (from, to) => `Site 123456789\n${minutes(from, to)}`.trimEnd()],
    ["the same first key of indented JSON", indented],
    ["nothing but one line of JSON", (from, to) => JSON.stringify(minutesIn(from, to).map(record))],
  ])("when every file starts with %s", async (_, fileOf) => {
    expect(await outcomeOf(supply([fileOf(0, 30), fileOf(DAY, DAY + 20), fileOf(2 * DAY, 2 * DAY + 1)]))).toEqual([51]);
  });

  test.each([
    [undefined, "Asia/Tokyo"],
    ["America/Los_Angeles", undefined],
    ["America/New_York", "Europe/Berlin"],
  ])("when the time zone changes from %s to %s between two days of local times", async (before, after) => {
    const local = (text) => text.replace("date time", "date-local time-local");
    const pipeline = await supply([local(day(0))], memoryPipeline({ settings: { ...settings, timeZone: before } }));
    pipeline.settings = resolveSettings({ ...settings, timeZone: after });
    expect(await outcomeOf(supply([local(day(1))], pipeline))).toEqual([2 * DAY]);
  });
});

describe("an interrupted copy", () => {
  const whole = minutes(0, 100);

  test.each([
    ["in a number", minutes(0, 40).length - 2],
    ["in a date", minutes(0, 40).length + 6],
    ["just before a line end", minutes(0, 40).length - 1],
    ["in its first row", minutes(0, 1).length - 2],
    ["in its header", 12],
  ])("that ends %s leaves the old log, until it is complete", async (_, length) => {
    const pipeline = await supply([whole, whole.slice(0, length)]);
    expect(await outcomeOf(pipeline)).toEqual([100]);
    expect(await outcomeOf(supply([minutes(0, 120)], pipeline))).toEqual([120]);
    expect(await sourceStatuses(pipeline)).toMatchObject([{ source: "a", rows: 120, warnings: [] }]);
  });

  test("is named as one, and leaves the old log's extracts as they were", async () => {
    const errors = whole.replaceAll(" 200 ", " 500 ");
    const pipeline = await supply([errors, errors.slice(0, 1000)]);
    expect((await sourceStatuses(pipeline))[0].warnings).toEqual([
      expect.stringMatching(/interrupted copy.*a@2026-03-02/),
    ]);
    expect((await pipeline.lines("errors/")).filter((line) => /^\d/.test(line))).toHaveLength(100);
  });

  test("leaves the old log when the hashes of its lines are lost", async () => {
    const pipeline = await supply([whole]);
    const hashes = [];
    for await (const { name } of pipeline.state.list("texts/")) hashes.push(name);
    expect(hashes).not.toEqual([]);
    for (const name of hashes) await pipeline.state.remove(name);
    expect(await outcomeOf(supply([minutes(0, 40).slice(0, -2)], pipeline))).toEqual([100]);
  });
});

test("the last rows of a log replace it, also when one of them is a stray from hours later", async () => {
  const versions = [rows(0, 5), rows(4, 5)].map((some) => log(FIELDS, ...some, rowAt(500, "/late")));
  expect(await sourceStatuses(await supply(versions))).toMatchObject([{ source: "a", rows: 2 }]);
});

describe("a correction", () => {
  const filtered = log(FIELDS, ...rows(0, 100).filter((_, index) => index % 5 > 1));

  test.each([
    [
      "another server's file of the same day",
      minutes(0, 80, "/b"),
      80,
      /withdrew 100 rows of a.*80 rows, 20 fewer.*100%/,
    ],
    ["a filtered version", filtered, 60, /withdrew 100 rows of a.*60 rows, 40 fewer.*same time range/],
    ["its own start, up to a line end", minutes(0, 40), 40, /withdrew 100 rows/],
    ["eleven rows in a hundred inside the old range", minutes(89, 189, "/b"), 100, /withdrew 100 rows.*11%/],
  ])("by %s replaces the rows, and says so in the outcome, status and report", async (_, next, total, pattern) => {
    const pipeline = await supply([minutes(0, 100), next]);
    expect(await outcomeOf(pipeline)).toEqual([total, expect.stringMatching(pattern)]);
    expect(pipeline.outcomes.at(-1).warnings).toEqual([expect.stringMatching(pattern)]);
    expect(await blobsHolding(pipeline, ["withdrew 100 rows"])).toContain("report.html");
  });

  test("is still told of after the log has grown and rotated, but only once in an outcome", async () => {
    const pipeline = await supply([minutes(0, 100), minutes(0, 80, "/b"), minutes(0, 90, "/b"), minutes(DAY, DAY + 5)]);
    expect(await outcomeOf(pipeline)).toEqual([95, expect.stringContaining("withdrew 100 rows")]);
    expect(pipeline.outcomes.map(({ warnings }) => warnings.length)).toEqual([0, 1, 0, 0]);
  });

  test("of a file that was renamed is told of under the name that had the rows", async () => {
    const pipeline = await supply([minutes(0, 100)]);
    await pipeline.sources.remove("a");
    await supply([minutes(0, 100), filtered], pipeline, "b");
    expect(await outcomeOf(pipeline)).toEqual([60, expect.stringMatching(/withdrew 100 rows of a: new contents in b/)]);
  });
});

describe("an archive", () => {
  const quiet = minutes(10, 15, "/quiet");

  test.each([
    [
      "holds the latest day and a quiet site's file",
      { 1: minutes(0, 100), quiet },
      { 2: minutes(DAY, DAY + 100), quiet },
      205,
    ],
    [
      "holds two instances whose files roll at different times",
      { a1: minutes(0, 100), b1: minutes(-50, 50, "/b") },
      { a2: minutes(100, 105), b2: minutes(50, 105, "/b") },
      260,
    ],
    [
      "has a member under a new name, and longer",
      { now: minutes(0, 10) },
      { old: minutes(0, 500), now: minutes(500, 510) },
      510,
    ],
    ["has a member that was cut off", { 1: minutes(0, 100), quiet }, { 1: minutes(0, 50).slice(0, -2), quiet }, 105],
  ])("that %s keeps every row", async (_, before, after, total) => {
    expect(await outcomeOf(supply([zip(before), zip(after)]))).toEqual([total]);
  });

  test("keeps a forgotten member out when other members change, until it is reprocessed", async () => {
    const pipeline = await supply([zip({ 1: minutes(0, 100), quiet })]);
    await forget(await supply([minutes(0, 100)], pipeline, "copy"), "copy");
    expect(await outcomeOf(supply([zip({ 1: minutes(0, 100), 2: minutes(DAY, DAY + 1), quiet })], pipeline))).toEqual([
      6,
    ]);
    await reprocess(pipeline, "a");
    expect(await outcomeOf(pipeline)).toEqual([106]);
  });

  test.each([
    ["the same name", { 1: minutes(20, 80, "/b"), quiet }],
    ["a new name and some of its rows", { fixed: minutes(20, 80), quiet }],
    ["a new name and its times", { fixed: log(FIELDS, ...rows(0, 30, "/b"), ...rows(70, 100, "/b")), quiet }],
  ])("has a member corrected by one with %s", async (_, after) => {
    const pipeline = supply([zip({ 1: minutes(0, 100), quiet }), zip(after)]);
    expect(await outcomeOf(pipeline)).toEqual([65, expect.stringContaining("withdrew 100 rows of a/1")]);
  });
});

test.each([
  ["read again", (pipeline, name) => pipeline.ingestQueue.send({ source: name })],
  ["reprocessed", reprocess],
])("equal files that counted twice by name count once when one is %s by contents", async (_, again) => {
  const pipeline = await run({ a: minutes(0, 9), b: minutes(0, 9) }, { settings: { ...settings, identity: "name" } });
  expect(await outcomeOf(pipeline)).toEqual([18]);
  pipeline.settings = resolveSettings(settings);
  await again(pipeline, "a");
  expect(await outcomeOf(pipeline)).toEqual([9]);
});

test("files with the same first row cost the same reads however many there are, and their copies are found", async () => {
  const fileOf = (index, count = 9) => log(FIELDS, rowAt(0, "/same"), ...rows(1, count, `/${index}`));
  const pipeline = await run(Object.fromEntries(minutesIn(0, 80).map((index) => [index, fileOf(index)])), { settings });
  const read = vi.spyOn(pipeline.state, "read");
  await supply([fileOf(80)], pipeline, "80");
  expect(read.mock.calls.filter(([name]) => /^(receipts|texts)\//.test(name))).toHaveLength(1);

  for (const [name, text] of Object.entries({
    same: fileOf(1),
    shorter: fileOf(2, 3),
    longer: fileOf(3, 70),
    first: fileOf(4, 1),
  })) {
    await supply([text], pipeline, name);
  }
  expect(await outcomeOf(pipeline)).toEqual([80 * 9 + 70]);
});

test("a rotated log cannot be reprocessed, and the error says why", async () => {
  const pipeline = await supply([minutes(0, 9), minutes(DAY, DAY + 9)]);
  await expect(reprocess(pipeline, "a@2026-03-02")).rejects.toThrow(/a rotated log, and a has other contents now/);
  expect(await reprocess(pipeline, "a@2026-03-09")).toBe(false);
});

describe("a log that was forgotten under format version 1", () => {
  const text = minutes(0, 9, "/secret");

  /** Returns a pipeline with the receipt that version 1 left after `forget a.log`, and with that file if it is given. */
  async function afterForgetting(contents) {
    const pipeline = memoryPipeline({ settings });
    const version = contents ? await pipeline.sources.write("a.log", Buffer.from(contents)) : "gone";
    const reading = { state: "forgotten", version, recipe: "", at: Date.UTC(2026, 2, 10), segments: [], outputs: [] };
    const record = { formatVersion: 1, value: { content: { source: "a.log", reading } } };
    await pipeline.state.write(`receipts/${sourceIdOf("a.log")}.json`, Buffer.from(JSON.stringify(record)));
    return supply([minutes(DAY, DAY + 1, "/other")], pipeline, "other.log");
  }

  test("stays out under any name, if its file was still there at the upgrade", async () => {
    const pipeline = await afterForgetting(text);
    await sweep(pipeline);
    await (await pipeline.drain()).sources.remove("a.log");
    expect(await outcomeOf(supply([gzipSync(text)], pipeline, "archive/1.gz"))).toEqual([1]);
    expect(await blobsHolding(pipeline, ["/secret"])).toEqual([]);
  });

  test("stays out when it has been gzipped, until that file is reprocessed", async () => {
    const pipeline = await supply([gzipSync(text)], await afterForgetting(), "a.log.gz");
    expect(await outcomeOf(pipeline)).toEqual([1]);
    expect((await sourceStatuses(pipeline))[1]).toMatchObject({
      state: "forgotten",
      reason: expect.stringContaining("a.log"),
    });
    await reprocess(pipeline, "a.log.gz");
    expect(await outcomeOf(pipeline)).toEqual([10]);
  });

  test("does not keep out later rows under that name", async () => {
    expect(
      await outcomeOf(supply([gzipSync(minutes(20 * DAY, 20 * DAY + 9))], await afterForgetting(), "a.log.gz")),
    ).toEqual([10]);
  });

  test("does not withdraw an equal log that counts", async () => {
    const pipeline = await supply([text], await afterForgetting(text), "b.log");
    await sweep(pipeline);
    expect(await outcomeOf(pipeline)).toEqual([10]);
  });

  test("is like one of that version that is forgotten now", async () => {
    const stored = JSON.parse(readFileSync(new URL("stored-state/version-1.json", import.meta.url), "utf8"));
    const pipeline = memoryPipeline({ settings, now: () => Date.UTC(2026, 5, 1) });
    for (const [name, base64] of Object.entries(stored.state))
      await pipeline.state.write(name, Buffer.from(base64, "base64"));
    await forget(pipeline, "web.log");
    await supply([gzipSync(stored.sources["web.log"])], pipeline, "web.log.gz");
    expect((await pipeline.summary()).web.requests).toBe(0);
  });
});

test("a log of format version 1 stays when the next day's earliest long requests are as old as its rows", async () => {
  const { state } = JSON.parse(readFileSync(new URL("../simulation/version-1.json", import.meta.url), "utf8"));
  const pipeline = memoryPipeline({ settings });
  for (const [name, base64] of Object.entries(state)) await pipeline.state.write(name, Buffer.from(base64, "base64"));
  const long = [10, 11, 12].map((minute) => `2026-02-28 11:${minute}:00 /long 200 1`);
  await supply([log(FIELDS, ...long, ...rows(0, 60))], pipeline, "access.log");
  const statuses = (await sourceStatuses(pipeline)).filter(({ source }) => source.startsWith("access.log"));
  expect(statuses).toMatchObject([{ rows: 63 }, { state: "rotated", rows: 3 }]);
  expect(statuses[0].warnings).toEqual([expect.stringContaining("begins just when access.log@2026-02-28 does")]);
});
