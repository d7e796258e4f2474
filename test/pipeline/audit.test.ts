// Folders of an account's state or results are deleted, and the sweep's audit has them made again.
import { expect, test, vi } from "vitest";
import { DAY_MS } from "../../shared/base/calendar.js";
import { collect } from "../../shared/base/collections.js";
import { sourceStatuses } from "../../shared/pipeline/status.js";
import { sweep } from "../../shared/pipeline/sweep/sweep.js";
import { FIELDS, log } from "../support/logs.js";
import { NOW, run, snapshot } from "../support/pipeline.js";

const logOf = (day, count, uri) => log(FIELDS, ...Array(count).fill(`2026-03-0${day} 08:00:00 ${uri} 500 10`));
const FILES = { a: logOf(1, 2, "/a"), b: logOf(2, 3, "/b"), c: logOf(2, 5, "/c"), "copy of c": logOf(2, 5, "/c") };

async function setUp(files = FILES, settings = { tables: false }) {
  let now = NOW;
  const pipeline = await run(files, { settings, now: () => now });
  const sweepAfter = async (ms) => ((now += ms), await sweep(pipeline), pipeline.drain());
  await sweepAfter(0);
  async function remove(...prefixes) {
    for (const prefix of prefixes) {
      const [, container, start] = /^(\w+)\/(.*)$/.exec(prefix);
      const blobs = await collect(pipeline[container].list(start));
      expect(blobs).not.toEqual([]);
      for (const { name } of blobs) await pipeline[container].remove(name);
    }
  }
  return {
    pipeline,
    sweepAfter,
    remove,
    requests: async () => (await (await pipeline.drain()).summary()).web.requests,
  };
}

/** The report says when it was made. */
const resultsOf = async ({ results }) =>
  Object.entries(await snapshot(results)).map(([name, text]) => [name, name === "report.html" || text]);

test.each([
  ["state/summaries/"],
  ["state/summaries/3/2026-Q1/03/02", "state/summaries/6/2026-Q1/03/02/"],
  ["state/summaries/", "state/rollup.json"],
  ["state/texts/"],
  ["state/receipts/"],
  ["state/spares/"],
  ["state/receipts/", "state/spares/"],
  ["state/digests/", "state/findings/"],
  ["results/errors/"],
  ["results/days/2026-03-01/web/"],
  ["results/web/"],
  ["results/"],
])("without %s, the results are the same after a day, and copies stay out", async (...prefixes) => {
  const { pipeline, sweepAfter, remove, requests } = await setUp();
  const before = await resultsOf(pipeline);
  await remove(...prefixes);
  await sweepAfter(DAY_MS);
  await sweepAfter(1);
  expect(await resultsOf(pipeline)).toEqual(before);
  expect(await collect(pipeline.state.list("spares/receipts/"))).toHaveLength(4);

  await pipeline.drop("copy of a", FILES.a);
  await pipeline.drop("start of b", logOf(2, 2, "/b"));
  expect(await requests()).toBe(10);
});

test("a copy that was counted while texts/ was missing is withdrawn", async () => {
  const { pipeline, sweepAfter, remove, requests } = await setUp();
  await remove("state/texts/");
  await pipeline.drop("copy of a", FILES.a);
  expect(await requests()).toBe(12);
  await sweepAfter(DAY_MS);
  expect(await requests()).toBe(10);
});

test("a rollup that misses a day's node has the next sweep audit", async () => {
  const { pipeline, sweepAfter, remove, requests } = await setUp();
  await remove("state/summaries/");
  await pipeline.drop("d", logOf(3, 7, "/d"));
  await pipeline.drain();
  await sweepAfter(1);
  expect(await requests()).toBe(17);
});

test("a source that is gone, with its figures, is incomplete in the status and the summary", async () => {
  const { pipeline, sweepAfter, remove, requests } = await setUp();
  await remove("state/summaries/", "sources/a");
  await sweepAfter(DAY_MS);
  expect([await requests(), (await pipeline.summary()).sources.incomplete]).toEqual([8, 1]);
  expect((await sourceStatuses(pipeline))[0]).toMatchObject({ source: "a", state: "incomplete" });
});

test("tables that a retention rule has deleted stay deleted, and nothing is read again", async () => {
  const { pipeline, sweepAfter, remove } = await setUp(FILES, {});
  await remove("results/tables/");
  const stream = vi.spyOn(pipeline.sources, "stream");
  await sweepAfter(DAY_MS);
  expect([await pipeline.names("tables/"), stream.mock.calls]).toEqual([[], []]);
});

test("an audit reads one page of receipts a day, and a page at each sweep while it finds losses", async () => {
  const files = Object.fromEntries(Array.from({ length: 9 }, (_, n) => [n, logOf(1, 1, `/${n}/`)]));
  const { pipeline, sweepAfter, remove, requests } = await setUp(files);
  pipeline.state.pageSize = 3;
  const read = vi.spyOn(pipeline.state, "read");
  const receiptsRead = () => read.mock.calls.splice(0).filter(([name]) => name.startsWith("receipts/")).length;
  for (const [ms, count] of [
    [1, 0],
    [DAY_MS, 3],
    [1, 0],
  ]) {
    await sweepAfter(ms);
    expect(receiptsRead()).toBe(count);
  }
  await remove("state/summaries/");
  for (const ms of [DAY_MS, 1, 1]) await sweepAfter(ms);
  expect(await requests()).toBe(9);
});
