// What must not grow with all that is stored. The benchmark has the figures.
import { expect, test, vi } from "vitest";
import { collect } from "../../shared/base/collections.js";
import { ingest } from "../../shared/pipeline/ingest/ingest.js";
import { forget } from "../../shared/pipeline/manage.js";
import { rollup } from "../../shared/pipeline/rollup/rollup.js";
import { sourceStatuses } from "../../shared/pipeline/status.js";
import { sweep } from "../../shared/pipeline/sweep/sweep.js";
import { BlobSources } from "../../shared/store/azure/sources.js";
import { MemoryStore } from "../../shared/store/memory.js";
import { FIELDS, log } from "../support/logs.js";
import { memoryPipeline, NOW, run, snapshot } from "../support/pipeline.js";

const settings = { tables: false };
const rows = (count, uri) => Array.from({ length: count }, (_, n) => `2026-03-02 08:00:00 ${uri}${n % 7} 500 10`);
const requestsOf = async (pipeline) => (await (await pipeline.drain()).summary()).web.requests;

class AppendBlobs extends MemoryStore {
  bytesRead = 0;

  async stat(name) {
    const blob = await super.stat(name);
    return blob && { ...blob, appendId: "the same for ever" };
  }

  stream(blob, start, end) {
    this.bytesRead += end - start;
    return super.stream(blob, start, end);
  }
}

test("an append blob that grows is read from its last segment, and gives what a fresh run gives", async () => {
  const options = () => ({ settings, sources: new AppendBlobs(), sizes: { blockBytes: 4000, segmentBytes: 1e6 } });
  const text = log(FIELDS, ...rows(10_200, "/a"));
  const pipeline = await run(text.slice(0, 330_005), options());
  for (const end of [333_300, text.length]) {
    pipeline.sources.bytesRead = 0;
    await (await pipeline.drop("test.log", text.slice(0, end)), pipeline.drain());
    expect(pipeline.sources.bytesRead).toBeLessThan(end * 0.15);
  }
  expect(await snapshot(pipeline.results)).toEqual(await snapshot((await run(text, options())).results));

  await pipeline.drop("test.log", log(FIELDS, ...rows(11_000, "/other")));
  expect(await requestsOf(pipeline)).toBe(11_000);
});

test("a sweep that cannot list everything sees an append at once, and any other change within its round", async () => {
  let now = NOW;
  const [logs, locked] = [new MemoryStore(), new MemoryStore()];
  logs.pageSize = 1;
  vi.spyOn(locked, "list").mockImplementation(() => {
    throw new Error("403");
  });
  const storage = { container: ({ container }) => (container === "logs" ? locked : logs) };
  const sources = new BlobSources(storage, { account: "a", watch: [{ account: "a", container: "c" }] });
  const pipeline = memoryPipeline({ settings, sources, now: () => now++ });
  const write = (n, count) => logs.write(`${100 + n}`, Buffer.from(log(FIELDS, ...rows(count, `/${n}/`))));
  const sweepOnce = async () => [(await sweep(pipeline)).failure, await requestsOf(pipeline)];
  for (let n = 0; n < 70; n++) await write(n, 1);
  for (const requests of [20, 40, 60]) expect(await sweepOnce()).toEqual([undefined, requests]);
  expect(await sweepOnce()).toEqual(["403", 70]);

  await write(69, 2);
  await write(25, 11);
  expect(await sweepOnce()).toEqual([undefined, 71]);
  expect(await sweepOnce()).toEqual([undefined, 81]);
});

test("the segments of one large source are merged in steps too, and forgetting it leaves no node", async () => {
  const pipeline = memoryPipeline({ settings, sizes: { blockBytes: 20, segmentBytes: 1 } });
  await pipeline.drop("large", log(FIELDS, ...rows(130, "/a")));
  await ingest(pipeline, "large");
  await rollup(pipeline, { deadline: 0 });
  expect(await collect(pipeline.state.list("summaries/packs/"))).toHaveLength(2);
  expect(await requestsOf(pipeline)).toBe(130);

  await forget(pipeline, "large");
  await pipeline.drain();
  expect(await collect(pipeline.state.list("summaries/"))).toEqual([]);
});

test("a rollup that runs out of time keeps what it has merged, and the next goes on from there", async () => {
  const files = Object.fromEntries(Array.from({ length: 40 }, (_, n) => [n, log(FIELDS, ...rows(2, `/${n}/`))]));
  const pipeline = memoryPipeline({ settings });
  for (const [name, text] of Object.entries(files)) await (await pipeline.drop(name, text), ingest(pipeline, name));
  const read = vi.spyOn(pipeline.state, "read");
  let steps = 0;
  for (; pipeline.rollupQueue.messages.splice(0).length > 0; steps++) await rollup(pipeline, { deadline: 0 });

  expect(steps).toBeGreaterThan(40);
  expect(read.mock.calls.filter(([name]) => name.startsWith("summaries/6/"))).toHaveLength(80);
  expect(await snapshot(pipeline.results)).toEqual(await snapshot((await run(files, { settings })).results));
});

test("one more file reads no summary but its own and the packs above it, however crowded its day", async () => {
  const files = Object.fromEntries(Array.from({ length: 100 }, (_, n) => [n, log(FIELDS, ...rows(2, `/${n}/`))]));
  const pipeline = await run(files, { settings });
  const read = vi.spyOn(pipeline.state, "read");
  await pipeline.drop("more", log(FIELDS, ...rows(2, "/more")));
  expect(await requestsOf(pipeline)).toBe(202);
  expect(read.mock.calls.filter(([name]) => name.startsWith("summaries/")).length).toBeLessThanOrEqual(6);
});

test("a sweep restores a receipt that was deleted after an earlier sweep had found it in order", async () => {
  const pipeline = await run(log(FIELDS, ...rows(2, "/a")), { settings });
  await sweep(pipeline);
  const [receipt] = await collect(pipeline.state.list("receipts/"));
  await pipeline.state.remove(receipt.name);
  await sweep(pipeline);
  expect(await sourceStatuses(await pipeline.drain())).toMatchObject([{ state: "processed", rows: 2 }]);
});

test("a result that someone has deleted or replaced is written again with the next change", async () => {
  const files = { a: log(FIELDS, ...rows(2, "/a")), b: log(FIELDS, ...rows(3, "/b")) };
  const pipeline = await run({ a: files.a }, { settings });
  await pipeline.results.remove("summary.json");
  await pipeline.results.write("web/routes.csv", Buffer.from("edited"));
  await pipeline.drop("b", files.b);
  expect(await snapshot((await pipeline.drain()).results)).toEqual(
    await snapshot((await run(files, { settings })).results),
  );
});

test("outputs that were there before a source's first receipt are replaced", async () => {
  const { results } = await run(log(FIELDS, ...rows(2, "/old")), { settings });
  const text = log(FIELDS, ...rows(3, "/new"));
  expect(await snapshot((await run(text, { settings, results })).results)).toEqual(
    await snapshot((await run(text, { settings })).results),
  );
});
