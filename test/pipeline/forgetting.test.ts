// Nothing of a forgotten log stays in any blob, except its line hashes and its receipt.
import { expect, test, vi } from "vitest";
import { collect } from "../../shared/base/collections.js";
import { ingest } from "../../shared/pipeline/ingest/ingest.js";
import { forget } from "../../shared/pipeline/manage.js";
import { sendNotices } from "../../shared/pipeline/notices/notices.js";
import { rollup } from "../../shared/pipeline/rollup/rollup.js";
import { readRecord, writeRecord } from "../../shared/pipeline/state/records.js";
import { sweep } from "../../shared/pipeline/sweep/sweep.js";
import { log } from "../support/logs.js";
import { memoryPipeline, NOW, run } from "../support/pipeline.js";
import { seeded } from "../support/random.js";
import { IS_THOROUGH } from "../support/thorough.js";
import { blobsHolding } from "../support/traces.js";

const FIELDS = "#Fields: date time c-ip cs-host cs-uri-stem sc-status time-taken";
const DATES = ["2025-12-31", "2026-02-27", "2026-03-01", "2026-03-02", "2026-03-03", "2026-03-09"];
const settings = { tables: false };

const wordsOf = (n) => [`10.7.${n}.99`, `host${n}x.example`, `/private${n}x`];
const logOf = (n, dates, rows = 2) =>
  log(FIELDS, ...dates.flatMap((date) => Array(rows).fill(`${date} 08:00:00 ${wordsOf(n).join(" ")} 500 10`)));
const tracesOf = (pipeline, n) => blobsHolding(pipeline, wordsOf(n));
const logsOfOneDay = (count) =>
  Object.fromEntries(Array.from({ length: count }, (_, n) => [`${n}.log`, logOf(n, ["2026-03-02"])]));

test("the search sees a log in every kind of cache, packed or not", async () => {
  const traces = await tracesOf(await run(logsOfOneDay(7)), 3);
  for (const prefix of ["summaries/packs/", "digests/", "findings/sums/", "report.html", "errors/"]) {
    expect(traces).toContainEqual(expect.stringMatching(`^${prefix}`));
  }
});

test.each([0, 1, 2, 3, 4, 5, 6])("log %i of the seven of a day leaves no trace", async (n) => {
  const pipeline = await run(logsOfOneDay(7));
  await forget(pipeline, `${n}.log`);
  expect(await tracesOf(await pipeline.drain(), n)).toEqual([]);
  expect(await pipeline.names("tables/")).toHaveLength(6);
});

/** Runs a rollup that dies at one of its writes, as a worker may. */
async function crashRollup(pipeline, writesBefore) {
  const write = pipeline.state.write.bind(pipeline.state);
  const spy = vi.spyOn(pipeline.state, "write").mockImplementation((name, ...rest) => {
    const dies = name !== "next-rollup.json" && writesBefore-- <= 0;
    return dies ? Promise.reject(new Error("died")) : write(name, ...rest);
  });
  await rollup(pipeline).catch(({ message }) => expect(message).toBe("died"));
  spy.mockRestore();
}

// Of the few, 8 is the seed that splits logs into many segments.
const SEEDS = IS_THOROUGH ? Array.from({ length: 12 }, (_, seed) => seed + 1) : [1, 2, 3, 8];

test.each(SEEDS)("history %i leaves no trace", async (seed) => {
  const random = seeded(seed);
  const pipeline = memoryPipeline({ settings, sizes: { blockBytes: 20, segmentBytes: seed % 8 ? 1e6 : 1 } });
  const dates = DATES.slice(random.below(DATES.length));
  const rowsByLog = new Map();
  let logs = 0;
  for (let round = 0; round < 4; round++) {
    for (let more = random.between(1, 12); more > 0; more--, logs++) {
      const own = [...new Set([random.pick(dates), random.pick(dates)])].sort();
      const rows = random.chance(0.1) ? 35 : 1;
      rowsByLog.set(logs, rows * own.length);
      await pipeline.drop(`${logs}.log`, logOf(logs, own, rows));
      await ingest(pipeline, `${logs}.log`);
    }
    if (random.chance(0.3)) await crashRollup(pipeline, random.below(12));
    else if (random.chance(0.4)) await rollup(pipeline, { deadline: 0 });
    else await pipeline.drain();
    if (random.chance(0.2)) {
      const lost = await collect(pipeline.state.list(random.pick(["summaries/3/", "rollup.json"])));
      for (const { name } of lost) await pipeline.state.remove(name);
    }

    const forgotten = [...rowsByLog.keys()].filter((n) => random.chance(n === logs - 1 ? 0.8 : 0.25));
    for (const n of forgotten) await forget(pipeline, `${n}.log`);
    for (const n of forgotten) rowsByLog.delete(n);
    if (random.chance(0.3)) await rollup(pipeline, { deadline: 0 });
    await rollup(pipeline);
    await pipeline.drain();
    expect(await blobsHolding(pipeline, forgotten.flatMap(wordsOf))).toEqual([]);
    expect((await pipeline.summary()).web.requests).toBe([...rowsByLog.values()].reduce((sum, n) => sum + n, 0));
  }
});

test("a rollup that stalls, and stores its caches after the log is forgotten, leaves no trace", async () => {
  let now = NOW;
  const pipeline = await run(logsOfOneDay(7), { settings, now: () => now });
  await pipeline.drop("7.log", logOf(7, ["2026-03-02"]));
  await ingest(pipeline, "7.log");
  const write = pipeline.state.write.bind(pipeline.state);
  const spy = vi.spyOn(pipeline.state, "write").mockImplementation(async (name, ...rest) => {
    if (name.startsWith("summaries/packs/")) {
      spy.mockRestore();
      now += 3_600_000;
      await forget(pipeline, "7.log");
      await pipeline.drain();
    }
    return write(name, ...rest);
  });
  await rollup(pipeline, { id: "stalled" });
  expect(now).toBeGreaterThan(NOW);
  expect(await tracesOf(await pipeline.drain(), 7)).toEqual([]);
});

test("the first sweep removes what an earlier release left of forgotten logs", async () => {
  const alone = {
    "7.log": logOf(7, ["2025-06-01"]),
    "8.log": logOf(8, ["2025-06-01"]),
    "9.log": logOf(9, ["2025-06-01"]),
  };
  const pipeline = await run({ ...logsOfOneDay(7), ...alone }, { settings });
  const { state } = pipeline;
  const caches = (await collect(state.list(""))).filter(({ name }) =>
    /^(summaries\/packs|digests|findings)\//.test(name),
  );
  const before = await Promise.all(caches.map(async ({ name }) => [name, (await state.read(name)).bytes]));
  for (const n of [3, 7, 8, 9]) await forget(pipeline, `${n}.log`);
  await pipeline.drain();
  for (const [name, bytes] of before) await state.write(name, bytes);
  const { days, files, notes } = (await readRecord(state, "rollup.json")).value.content;
  await writeRecord(state, "rollup.json", { content: { days, files, notes } });
  const notice = {
    id: "a",
    data: "web",
    from: "2026-03-02",
    to: "2026-03-03",
    cause: { route: "/private3x" },
    sentTo: [],
  };
  await writeRecord(state, "notices.json", { notices: [notice], busyUntil: 0 });

  await sweep(pipeline);
  expect(await blobsHolding(await pipeline.drain(), [3, 7, 8, 9].flatMap(wordsOf))).toEqual([]);
});

test("the record of notices holds no cause, and one that does is still understood", async () => {
  const [from, to] = [NOW - 7_200_000, NOW - 3_600_000].map((time) => new Date(time).toISOString());
  const finding = { id: "a", data: "web", from, to, cause: { client: "10.7.3.99", route: "/private3x" } };
  const other = { ...finding, id: "b", cause: { route: "/private4x" } };
  const pipeline = await run({});
  const sent = [];
  await pipeline.results.write("findings.json", Buffer.from(JSON.stringify({ findings: [finding, other] })));
  const notices = [{ ...finding, createdAt: NOW, sentTo: ["email"] }];
  await writeRecord(pipeline.state, "notices.json", { notices, busyUntil: 0 });
  for (let runs = 0; runs < 2; runs++)
    await sendNotices(pipeline, [{ name: "email", send: ({ id }) => void sent.push(id) }]);
  expect(sent).toEqual(["b"]);
  expect(await blobsHolding(pipeline, [3, 4].flatMap(wordsOf))).toEqual(["findings.json"]);
});
