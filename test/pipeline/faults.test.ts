import { zipSync } from "fflate";
import { describe, expect, test, vi } from "vitest";
import { collect } from "../../shared/base/collections.js";
import { ingest } from "../../shared/pipeline/ingest/ingest.js";
import { forget } from "../../shared/pipeline/manage.js";
import { rollup } from "../../shared/pipeline/rollup/rollup.js";
import { sourceStatuses } from "../../shared/pipeline/status.js";
import { sweep } from "../../shared/pipeline/sweep/sweep.js";
import { BlobSources } from "../../shared/store/azure/sources.js";
import { MemoryStore } from "../../shared/store/memory.js";
import { damage, DAMAGES, ExpiringStore } from "../simulation/faults.js";
import { FIELDS, log } from "../support/logs.js";
import { memoryPipeline, NOW, run, snapshot } from "../support/pipeline.js";
import { IS_THOROUGH } from "../support/thorough.js";

const sizes = { blockBytes: 100, segmentBytes: 300 };
const requests = (count, uri = "/a", date = "2026-03-02") =>
  log(FIELDS, ...Array(count).fill(`${date} 08:00:00 ${uri} 500 10`));

describe("damage to any one state blob", () => {
  const files = { a: requests(3), b: requests(5, "/b"), c: requests(7, "/c", "2026-03-03") };
  const added = { d: requests(11, "/d"), e: requests(13, "/e", "2026-04-01") };
  const settings = { tables: false };

  const kinds = Object.keys(DAMAGES);

  test.each(kinds)("%s: the next results are those of a clean run", async (how) => {
    const expected = await snapshot((await run({ ...files, ...added }, { settings })).results);
    const names = (await collect((await run(files, { settings })).state.list(""))).map(({ name }) => name);
    expect(names.length).toBeGreaterThan(15);
    // A quick run damages each blob in one way, and a thorough run in every way.
    for (const name of names.filter((_, index) => IS_THOROUGH || kinds[index % kinds.length] === how)) {
      const pipeline = await run(files, { settings });
      await damage(pipeline.state, name, how, 0.5);
      for (const [source, text] of Object.entries(added)) await pipeline.drop(source, text);
      await (await pipeline.drain()).drain();
      expect((await pipeline.summary()).web.requests, name).toBe(39);
      expect(await snapshot(pipeline.results), name).toEqual(expected);
      await forget(pipeline, "a");
      expect((await (await pipeline.drain()).summary()).web.requests, name).toBe(36);
    }
  });

  test("a receipt that has lost its spare too is shown, and mended by the next reading", async () => {
    const pipeline = await run(requests(40), { sizes });
    for (const prefix of ["receipts/", "spares/"]) {
      await damage(pipeline.state, (await collect(pipeline.state.list(prefix)))[0].name, "cut short", 0.5);
    }
    expect(await sourceStatuses(pipeline)).toMatchObject([{ source: expect.stringMatching(/^state\/receipts\//) }]);
    await pipeline.drop("test.log", requests(2));
    expect(await snapshot((await pipeline.drain()).results)).toEqual(await snapshot((await run(requests(2))).results));
  });
});

test("blocks that expire before their source is deleted are shown as a loss", async () => {
  const pipeline = memoryPipeline({ sizes, state: new ExpiringStore(), results: new ExpiringStore() });
  await pipeline.sources.write("a.log", Buffer.from(requests(40)));
  await ingest(pipeline, "a.log", { deadline: 0 });
  for (const store of [pipeline.state, pipeline.results]) store.expireBlocks();
  await ingest(pipeline, "a.log");
  await pipeline.sources.remove("a.log");
  await pipeline.drain();

  expect(await pipeline.summary()).toMatchObject({ sources: { incomplete: 1 }, web: { requests: 30 } });
  expect(await sourceStatuses(pipeline)).toMatchObject([
    { state: "incomplete", reason: expect.stringContaining("the totals lack them") },
  ]);
  await pipeline.drop("a.log", requests(40));
  expect((await (await pipeline.drain()).summary()).sources).toEqual({ processed: 1, rejected: 0 });
});

test.each([
  ["ambiguous dates", "192.0.2.1, -, 03/04/26, 7:55:20, W3SVC2, WEB, 192.0.2.2, 45, 163, 3223, 200, 0, GET, /a, -,\n"],
  ["a wrong checksum, seen after many segments", requests(3000, "/damaged")],
])("a zip member with %s costs only itself", async (_, text) => {
  const members = { "a.log": requests(2), "bad.log": text, "c.log": requests(3, "/c") };
  const entries = Object.entries(members).map(([name, text]) => [name, Buffer.from(text)]);
  const zip = Buffer.from(zipSync(Object.fromEntries(entries), { level: 0 }));
  if (zip.includes("/damaged")) zip[zip.lastIndexOf("/damaged") + 1] ^= 1;
  const pipeline = await run(zip, { sizes: { blockBytes: 10_000, segmentBytes: 10_000 } });

  expect((await pipeline.summary()).web.requests).toBe(5);
  expect(await pipeline.rejected()).toMatchObject([{ reason: expect.stringMatching(/^bad\.log: /) }]);
  expect((await pipeline.lines("errors/")).filter((line) => !line.startsWith("#"))).toHaveLength(5);
});

test("a container that cannot be listed holds up no other, and status names it", async () => {
  const containers = { logs: new MemoryStore(), locked: new MemoryStore(), open: new MemoryStore() };
  const watch = ["locked", "open"].map((container) => ({ account: "shop", container }));
  const sources = new BlobSources({ container: ({ container }) => containers[container] }, { account: "shop", watch });
  const pipeline = memoryPipeline({ sources });
  for (const [name, store] of Object.entries(containers)) await store.write("a.log", Buffer.from(requests(1, name)));
  const list = vi.spyOn(containers.locked, "list").mockImplementation(() => {
    throw new Error("403");
  });

  expect(await sweep(pipeline)).toEqual({ listed: 2, queued: 2, failure: "403" });
  expect(await sourceStatuses(pipeline)).toMatchObject([{ source: "@shop/locked/", state: "failed", reason: "403" }]);
  list.mockRestore();
  await sweep(pipeline);
  expect((await sourceStatuses(await pipeline.drain())).map(({ state }) => state)).toEqual(Array(3).fill("processed"));
});

test("an archived blob waits, shows why, and is read when it is back under the same version", async () => {
  let [now, isArchived] = [NOW, true];
  const store = new MemoryStore();
  await store.write("old.log", Buffer.from(requests(2)));
  const sources = {
    stat: async (name) => ({ ...(await store.stat(name)), isArchived }),
    async *list() {
      yield await this.stat("old.log");
    },
    stream: vi.fn((...range) => store.stream(...range)),
  };
  const pipeline = memoryPipeline({ sources, now: () => now });
  const sweepAndDrain = async () => (await sweep(pipeline), pipeline.drain());
  for (let day = 0; day < 5; day++, now += 86_400_000) await sweepAndDrain();
  expect(await sourceStatuses(pipeline)).toMatchObject([
    { state: "waiting", reason: expect.stringMatching(/archive/) },
  ]);
  expect(sources.stream).not.toHaveBeenCalled();

  isArchived = false;
  expect(await sourceStatuses(await sweepAndDrain())).toMatchObject([{ state: "processed", rows: 2 }]);
});

test("with a rollup of 120 s and a file every 10 s, rollups run one at a time and hardly any is wasted", async () => {
  let clock = 0;
  const events = [];
  const at = (time, action) => void events.push({ time, action });
  const seen = { started: 0, committed: 0, running: 0, mostAtOnce: 0 };
  const rollupQueue = {
    // Each message comes late, as polling makes it.
    send: async (message, delay = 0) => {
      at(clock + delay * 1000 + 9000, () => slowRollup(message));
    },
  };
  const pipeline = memoryPipeline({
    settings: { tables: false },
    rollupQueue,
    rollupDelaySeconds: 30,
    now: () => clock,
  });

  /** Resolves when the rollup ends or begins to wait. */
  function slowRollup(message) {
    seen.started++;
    return new Promise((pause, fail) => {
      const put =
        (method) =>
        async (name, ...rest) => {
          if (name === "report.html") {
            seen.mostAtOnce = Math.max(seen.mostAtOnce, ++seen.running);
            await new Promise((wake) => (at(clock + 120_000, () => (wake(), work)), pause()));
            seen.running--;
          }
          const version = await pipeline.results[method](name, ...rest);
          seen.committed += name === "report.html";
          return version;
        };
      const passOn = (method) => [method, (...args) => pipeline.results[method](...args)];
      const others = Object.fromEntries(["stat", "read", "remove", "stage"].map(passOn));
      const results = { ...others, write: put("write"), publish: put("publish") };
      const work = rollup({ ...pipeline, results }, message).then(pause, fail);
    });
  }

  for (let file = 0; file < 180; file++) {
    at(file * 10_000, async () => {
      await pipeline.sources.write(`${file}.log`, Buffer.from(requests(1, `/${file}`)));
      await ingest(pipeline, `${file}.log`);
    });
  }
  for (let event; (event = events.sort((a, b) => a.time - b.time).shift());) {
    clock = event.time;
    await event.action();
  }

  expect((await pipeline.summary()).web.requests).toBe(180);
  expect(seen.mostAtOnce).toBe(1);
  expect(seen.committed).toBeGreaterThan(10);
  expect((seen.started - seen.committed) / seen.started).toBeLessThanOrEqual(0.1);
});
