import { gzipSync } from "node:zlib";
import { describe, expect, test, vi } from "vitest";
import { ingest } from "../../shared/pipeline/ingest/ingest.js";
import { forget, reprocess } from "../../shared/pipeline/manage.js";
import { rollup } from "../../shared/pipeline/rollup/rollup.js";
import { sourceStatuses } from "../../shared/pipeline/status.js";
import { sweep } from "../../shared/pipeline/sweep/sweep.js";
import { resolveSettings } from "../../shared/base/settings.js";
import { FIELDS, log } from "../support/logs.js";
import { memoryPipeline, NOW, run, snapshot } from "../support/pipeline.js";

const HOUR = 3_600_000;
const sizes = { blockBytes: 100, segmentBytes: 300 };
const errors = (count, uri = "/a") => log(FIELDS, ...Array(count).fill(`2026-03-02 08:00:00 ${uri} 500 10`));
const requests = async (pipeline) => (await (await pipeline.drain()).summary()).web.requests;
const stagedExtracts = (spy) => spy.mock.calls.map(([name]) => name).filter((name) => name.startsWith("errors/"));

describe("work follows the change", () => {
  test("an unchanged source is not downloaded", async () => {
    const pipeline = await run(errors(3));
    const stream = vi.spyOn(pipeline.sources, "stream");
    expect(await ingest(pipeline, "test.log")).toMatchObject({ outcome: "unchanged", rows: 3 });
    expect(await sweep(pipeline)).toEqual({ listed: 1, queued: 0 });
    expect(stream).not.toHaveBeenCalled();
  });

  test("a correction redoes its own segment alone", async () => {
    const pipeline = await run(errors(40), { sizes });
    const stage = vi.spyOn(pipeline.results, "stage");
    await pipeline.drop("test.log", errors(40).slice(0, 500) + errors(40).slice(500).replace("/a", "/b"));
    await pipeline.drain();
    expect(stagedExtracts(stage)).toEqual(["errors/test.log/part-0001.log"]);
    expect(await pipeline.csv("web/busiest-uris.csv")).toMatchObject([
      { requests: "39" },
      { uri: "/b", requests: "1" },
    ]);
  });

  test.each([
    ["plain", (text) => text, true],
    ["gzip", (text) => gzipSync(text), false],
  ])("a %s source that runs out of time goes on from its last segment", async (_, save, seeks) => {
    const pipeline = memoryPipeline({ sizes });
    const [stage, stream] = [vi.spyOn(pipeline.results, "stage"), vi.spyOn(pipeline.sources, "stream")];
    await pipeline.drop("big.log", save(errors(40)));
    await pipeline.drain({ deadline: 0 });

    expect(pipeline.outcomes.map(({ outcome }) => outcome)).toEqual([
      "continued",
      "continued",
      "continued",
      "processed",
    ]);
    expect(stagedExtracts(stage)).toHaveLength(4);
    expect(stream.mock.calls.at(-1)[1] > 0).toBe(seeks);
    expect(await requests(pipeline)).toBe(40);
  });

  test("a burst of files asks for one rollup", async () => {
    const pipeline = memoryPipeline({ rollupDelaySeconds: 30, settings: { identity: "name" } });
    for (let n = 0; n < 20; n++) {
      await pipeline.sources.write(`${n}.log`, Buffer.from(errors(1)));
      await ingest(pipeline, `${n}.log`);
    }
    expect(pipeline.rollupQueue.messages).toHaveLength(1);
    expect(await requests(pipeline)).toBe(20);
  });

  test("a backlog of more days than one rollup takes is finished by the next", async () => {
    const dates = Array.from({ length: 230 }, (_, day) =>
      new Date(Date.UTC(2025, 0, 1 + day)).toISOString().slice(0, 10),
    );
    const files = dates.map((date) => [date, log(FIELDS, `${date} 08:00:00 /a 200 1`)]);
    const pipeline = await run(Object.fromEntries(files), { settings: { tables: false } });
    expect((await pipeline.csv("web/timeline.csv")).map(({ time }) => time.slice(0, 10))).toEqual(dates);
  });
});

test("a source that vanishes in mid-read keeps the results of the version before", async () => {
  const pipeline = await run(errors(40), { sizes });
  const before = await snapshot(pipeline.results);
  await pipeline.sources.write("test.log", Buffer.from(errors(50, "/b")));
  await ingest(pipeline, "test.log", { deadline: 0 });
  await pipeline.sources.remove("test.log");
  await pipeline.drain();
  expect(await snapshot(pipeline.results)).toEqual(before);
  expect(await sourceStatuses(pipeline)).toMatchObject([{ state: "processed", rows: 40 }]);
});

test.each(["errors/test.log/part-0000.log", "summary.json"])(
  "losing the staged blocks of %s is made good",
  async (lost) => {
    const pipeline = await run(errors(1));
    const publish = pipeline.results.publish.bind(pipeline.results);
    let isLost = false;
    pipeline.results.publish = async (name, ...rest) => {
      if (name === lost && !isLost) await pipeline.results.remove(name);
      isLost ||= name === lost;
      return publish(name, ...rest);
    };
    await pipeline.drop("test.log", errors(2));
    await pipeline.drain();
    expect(await snapshot(pipeline.results)).toEqual(await snapshot((await run(errors(2))).results));
  },
);

describe("forget and reprocess", () => {
  test("a forgotten source leaves no trace, and stays out until it changes", async () => {
    const other = log(FIELDS, "2026-04-01 08:00:00 /other 200 1");
    const pipeline = await run({ a: `${errors(2)}broken\n`, other });
    expect(await forget(pipeline, "a")).toBe(true);
    await sweep(pipeline);
    await pipeline.drain();
    expect(await snapshot(pipeline.results)).toEqual(await snapshot((await run({ other })).results));

    await pipeline.drop("a", errors(3));
    expect(await requests(pipeline)).toBe(4);
    expect(await forget(pipeline, "never seen")).toBe(false);
  });

  test("new settings reach an old source by reprocess, and not by the sweep", async () => {
    const pipeline = await run(errors(2));
    pipeline.settings = resolveSettings({ minErrorStatus: 501, tables: false });
    expect((await sweep(pipeline)).queued).toBe(0);
    await reprocess(pipeline, "test.log");
    expect(await sourceStatuses(pipeline)).toMatchObject([{ state: "pending" }]);
    expect((await (await pipeline.drain()).summary()).web).toMatchObject({ requests: 2, errors: 0 });
    expect([...(await pipeline.names("errors/")), ...(await pipeline.names("tables/"))]).toEqual([]);
  });
});

describe("a source that keeps failing", () => {
  test("shows its reason, and is queued by three sweeps at most until it changes", async () => {
    let now = NOW;
    const pipeline = memoryPipeline({ now: () => now });
    await pipeline.sources.write("locked", Buffer.from(errors(1)));
    const stream = vi.spyOn(pipeline.sources, "stream").mockImplementation(() => {
      throw new Error("the blob is in the archive tier");
    });
    await expect(ingest(pipeline, "locked", { attempt: 5 })).rejects.toThrow("archive tier");
    expect(await sourceStatuses(pipeline)).toMatchObject([
      { state: "failed", attempts: 5, reason: "the blob is in the archive tier" },
    ]);

    let queued = 0;
    for (; now < NOW + 100 * HOUR; now += HOUR / 2) queued += (await sweep(pipeline)).queued;
    expect(queued).toBe(3);

    stream.mockRestore();
    await pipeline.sources.write("locked", Buffer.from(errors(2)));
    expect((await sweep(pipeline)).queued).toBe(1);
    expect(await requests(pipeline)).toBe(2);
    expect(await sourceStatuses(pipeline)).toMatchObject([{ state: "processed", attempts: 0, reason: null }]);
  });

  test("shows even if it kills its workers", async () => {
    const pipeline = memoryPipeline();
    const stat = vi.spyOn(pipeline.sources, "stat").mockReturnValue(new Promise(() => {}));
    void ingest(pipeline, "fatal", { attempt: 2 });
    await vi.waitFor(() => expect(stat).toHaveBeenCalled());
    expect(await sourceStatuses(pipeline)).toMatchObject([
      { state: "failed", reason: expect.stringContaining("worker stopped") },
    ]);
  });
});

test("state from a newer release is refused, untouched", async () => {
  const pipeline = await run(errors(1));
  await pipeline.drop("new.log", errors(1));
  await pipeline.state.write("format.json", Buffer.from('{"formatVersion":99}'));
  const before = [await snapshot(pipeline.state), await snapshot(pipeline.results)];
  for (const stage of [ingest, rollup, sweep, forget, reprocess, sourceStatuses]) {
    await expect(stage(pipeline, "new.log")).rejects.toThrow(/format version 99.*Upgrade/);
  }
  expect([await snapshot(pipeline.state), await snapshot(pipeline.results)]).toEqual(before);
});

test.each([0, 1])(
  "a worker that wakes after its source was found deleted commits nothing (%i read before)",
  async (before) => {
    const row = "2026-03-02 08:00:00 /a 200 5";
    const pipeline = await run(
      { "other.log": log(FIELDS, row), ...(before && { "a.log": log(FIELDS, row) }) },
      { settings: { identity: "name" } },
    );
    await pipeline.sources.write("a.log", Buffer.from(log(FIELDS, row, row, row)));
    const sources = {
      stat: (name) => pipeline.sources.stat(name),
      async *stream(...range) {
        yield* pipeline.sources.stream(...range);
        await pipeline.sources.remove("a.log");
        await ingest(pipeline, "a.log");
      },
    };
    expect(await ingest({ ...pipeline, sources }, "a.log")).toMatchObject({ outcome: "vanished" });
    expect((await (await pipeline.drain()).summary()).web.requests).toBe(1 + before);
  },
);
