import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { zipSync } from "fflate";
import { describe, expect, test, vi } from "vitest";
import { resolveSettings } from "../../shared/base/settings.js";
import { hashLines } from "../../shared/pipeline/identity/line-hashes.js";
import { ingest } from "../../shared/pipeline/ingest/ingest.js";
import { forget, reprocess } from "../../shared/pipeline/manage.js";
import { sourceStatuses } from "../../shared/pipeline/status.js";
import { FIELDS, log } from "../support/logs.js";
import { memoryPipeline, run, snapshot } from "../support/pipeline.js";

const sizes = { blockBytes: 200, segmentBytes: 1000 };
const settings = { tables: false };

/** One row a minute, from minute `from` of 2026-03-02 up to `to`. */
const rowsOf = (from, to, uri = "/café") =>
  Array.from({ length: to - from }, (_, index) => {
    const time = new Date(Date.UTC(2026, 2, 2, 0, from + index)).toISOString();
    return `${time.slice(0, 10)} ${time.slice(11, 19)} ${uri} 500 123`;
  });
const minutes = (...range) => log(FIELDS, ...rowsOf(...range));
const zip = (members) =>
  zipSync(Object.fromEntries(Object.entries(members).map(([n, text]) => [n, Buffer.from(text)])));
const statesOf = async (pipeline) =>
  Object.fromEntries((await sourceStatuses(pipeline)).map((s) => [s.source, s.state]));

/** Each step is a name and its contents; without contents, it is deleted. */
async function after(...steps) {
  const pipeline = memoryPipeline({ sizes, settings });
  for (const [name, contents] of steps) {
    await (contents === undefined ? pipeline.sources.remove(name) : pipeline.drop(name, contents));
    await pipeline.drain();
  }
  return pipeline;
}

async function requestsOf(pipeline) {
  const { requests } = (await (await (await pipeline).drain()).summary()).web;
  expect((await (await pipeline).lines("errors/")).filter((line) => /^\d/.test(line))).toHaveLength(requests);
  return requests;
}

test("the hashes of lines, which are stored, are the same whatever the line ends, and differ if a line does", () => {
  // As format version 2 stores them.
  expect(hashLines(Buffer.from(`a\n${"0123456789".repeat(5)}\n`)).toString("hex")).toBe("096c6c9f8e0916cb");
  const lines = fc.uniqueArray(fc.stringMatching(/^[ -~]{1,70}$/), { minLength: 1 });
  const property = fc.property(lines, fc.constantFrom("\r\n", "\r", "\n\n"), (lines, end) => {
    const hashes = hashLines(Buffer.from(lines.join("\n")));
    expect(hashLines(Buffer.from(lines.join(end) + end))).toEqual(hashes);
    expect(new Set(hashes.toString("hex").match(/.{8}/g)).size).toBe(lines.length);
  });
  fc.assert(property, { seed: 3 });
});

describe("copies", () => {
  const text = minutes(0, 100);

  test.each([
    ["another name", text],
    ["gzip", gzipSync(text)],
    ["zip", zip({ "inner/a.log": text })],
    ["CRLF", text.replaceAll("\n", "\r\n")],
    ["UTF-16", Buffer.from(`\ufeff${text}`, "utf16le")],
    ["Windows-1252", Buffer.from(text, "latin1")],
    ["no last line end", text.trimEnd()],
    ["only its start", minutes(0, 37)],
  ])("a copy under %s is not parsed, and counts once in either order", async (_, copy) => {
    const pipeline = await after(["a", text]);
    const stage = vi.spyOn(pipeline.results, "stage");
    await pipeline.drop("b", copy);
    expect(await requestsOf(pipeline)).toBe(100);
    expect(stage.mock.calls.filter(([name]) => name.startsWith("errors/"))).toEqual([]);
    expect(await sourceStatuses(pipeline)).toMatchObject([{ rows: 100 }, { state: "copy", copyOf: "a", rows: 0 }]);
    expect((await pipeline.summary()).sources).toEqual({ processed: 1, rejected: 0, copies: 1 });
    expect(await requestsOf(after(["b", copy], ["b"], ["a", text]))).toBe(100);
  });

  test("a start that is cut off inside a line is a copy, and a twin whose last line has no end is not", async () => {
    expect(await requestsOf(after(["a", text.slice(0, -80)], ["b", text]))).toBe(100);
    expect(await requestsOf(after(["a", text], ["b", text.slice(0, -2)]))).toBe(100);
    expect(await requestsOf(after(["a", text], ["b", minutes(0, 50) + rowsOf(50, 51, "/twin")]))).toBe(151);
  });

  test("twins that agree for thousands of lines and then part are two logs", async () => {
    const shared = minutes(0, 3000);
    const pipeline = await run({ a: shared, b: shared }, { settings });
    expect(await requestsOf(pipeline)).toBe(3000);
    for (const name of ["a", "b"]) await pipeline.drop(name, shared + log(...rowsOf(3000, 3001, `/${name}`)));
    expect(await requestsOf(pipeline)).toBe(6002);
  });

  test("copies inside one archive, and copies that arrive at the same moment, count once", async () => {
    expect(await requestsOf(after(["z", zip({ a: text, b: text, c: minutes(0, 5), d: minutes(0, 7, "/d") })]))).toBe(
      107,
    );
    const pipeline = memoryPipeline({ settings });
    for (const name of "abcd") await pipeline.sources.write(name, Buffer.from(text));
    await Promise.all([..."abcd"].map((name) => ingest(pipeline, name)));
    expect(await requestsOf(pipeline)).toBe(100);
  });

  test("telemetry counts once, also when it is written under one name and renamed", async () => {
    const record = (second) => ({ time: `2026-03-02T08:00:0${second}Z`, Type: "AppRequests", Name: "GET /" });
    const records = JSON.stringify([1, 2, 3].map(record), null, 2);
    const pipeline = await after(["PT1H.json.tmp", records], ["PT1H.json.tmp"], ["PT1H.json", records]);
    expect((await pipeline.summary()).telemetry.requests).toBe(3);
  });

  test("a copy counts once its original has been corrected, but an earlier name does not", async () => {
    const corrected = minutes(0, 60, "/other");
    expect(await requestsOf(after(["a", text], ["b", text], ["a", corrected]))).toBe(160);
    expect(await requestsOf(after(["a", text], ["a"], ["b", text], ["b", corrected]))).toBe(60);
  });

  test("new settings reach a log whose only file is the copy", async () => {
    const pipeline = await after(["a", text], ["a"], ["b", text]);
    pipeline.settings = resolveSettings({ ...settings, minErrorStatus: 501 });
    await reprocess(pipeline, "b");
    expect((await (await pipeline.drain()).summary()).web).toMatchObject({ requests: 100, errors: 0 });
  });

  test.each(["a", "b"])(
    "forgetting %s takes the log out, and no copy brings it back until it is reprocessed",
    async (name) => {
      const pipeline = await after(["a", text], ["b", text]);
      await forget(pipeline, name);
      await pipeline.drop("c", gzipSync(text));
      expect(await requestsOf(pipeline)).toBe(0);
      expect(await statesOf(pipeline)).toEqual({ a: "forgotten", b: "forgotten", c: "forgotten" });
      await reprocess(pipeline, "c");
      expect(await requestsOf(pipeline)).toBe(100);
    },
  );

  test("forgetting a log's start is refused, with the name that would do it", async () => {
    await expect(forget(await after(["a", text], ["b", minutes(0, 5)]), "b")).rejects.toThrow(/forget a\.$/);
  });
});

describe("a name that gets new contents", () => {
  const old = minutes(0, 100);
  const stray = (date) => `${date} 00:00:00 /stray 500 1`;

  test.each([
    ["that begin later", old, minutes(1440, 1450), 110],
    ["that begin in the same second", old, minutes(99, 109, "/b"), 110],
    ["that begin with an equal line", old, minutes(99, 109), 110],
    ["that are a little out of order", old, minutes(97, 107, "/b"), 110],
    ["with one long request", old, log(FIELDS, ...rowsOf(100, 110), ...rowsOf(10, 11, "/long")), 111],
    ["after a row with a wrong date", old + log(stray("2062-01-01")), minutes(100, 110), 111],
    ["with the last few lines of the old, and many more", old, minutes(97, 140), 143],
    ["of an earlier day", old, minutes(-1440, -1400), 140],
  ])("%s has been rotated", async (_, before, next, requests) => {
    const pipeline = await after(["a", before], ["a", next]);
    expect(await requestsOf(pipeline)).toBe(requests);
    expect(await statesOf(pipeline)).toEqual({ a: "processed", "a@2026-03-02": "rotated" });
    expect(await requestsOf(after(["a", before], ["a", ""], ["a", FIELDS], ["a", next]))).toBe(requests);
  });

  test.each([
    ["without their first lines", minutes(40, 100)],
    ["without all but the last line", minutes(99, 100)],
    ["with another first line", log(FIELDS, ...rowsOf(0, 1, "/b"), ...rowsOf(1, 100))],
    ["of the same hours", minutes(30, 130, "/b")],
  ])("%s has been corrected", async (_, next) => {
    // Only the report differs from a fresh run's results, because it tells of the correction.
    const resultsAfter = async (...steps) => ({
      ...(await snapshot((await after(...steps)).results)),
      "report.html": "",
    });
    const expected = await resultsAfter(["a", next]);
    expect(await resultsAfter(["a", old], ["a", next])).toEqual(expected);
    expect(await resultsAfter(["a", old], ["a", ""], ["a", next])).toEqual(expected);
  });

  test("keeps a file that has left a rolling archive", async () => {
    const [first, second, third] = [0, 100, 200].map((from) => minutes(from, from + 100));
    expect(await requestsOf(after(["z", zip({ 1: second, 2: first })], ["z", zip({ 1: third, 2: second })]))).toBe(300);
  });

  test("can forget a rotated log by its name, and its copy stays out", async () => {
    const pipeline = await after(["a", old], ["a", minutes(100, 110)], ["a.1", old]);
    expect(await forget(pipeline, "a@2026-03-02")).toBe(true);
    expect(await forget(pipeline, "a@2026-03-03")).toBe(false);
    expect(await requestsOf(pipeline)).toBe(10);
  });
});

test("by name, a copy counts again and a rotated log is replaced", async () => {
  const pipeline = await run({ a: minutes(0, 100), b: minutes(0, 100) }, { settings: { identity: "name" } });
  await pipeline.drop("a", minutes(100, 110));
  expect(await requestsOf(pipeline)).toBe(110);
});
