import { expect, test } from "vitest";
import { forget } from "../../shared/pipeline/manage.js";
import { memoryPipeline, run, snapshot } from "../support/pipeline.js";
import { seeded } from "../support/random.js";
import { at, between, findingsIn, iso, requests, webLogs } from "./site.js";

const options = { settings: { tables: false } };
const release = between(at(1, "10:00"), Infinity, ({ route, ms }) => (route === "/search" ? { ms: ms * 4 } : {}));
const failures = between(at(2, "23:00"), at(3, "01:00"), ({ server }) => (server === "WEB03" ? { status: 500 } : {}));

test("a slow release stays one finding with one id, long after it has become its own baseline", async () => {
  const pipeline = memoryPipeline(options);
  const logs = Object.entries(webLogs(requests(18, ({ server }) => (server === "WEB01" ? {} : []), release)));
  const seen = [];
  for (const some of [logs.slice(0, 2), logs.slice(2, 6), logs.slice(6)]) {
    for (const [name, text] of some) await pipeline.drop(name, text);
    seen.push(...(await findingsIn(await pipeline.drain())));
  }
  const common = { id: seen[0].id, kind: "latency", cause: { route: "/search" }, from: iso(1, "10:00"), ongoing: true };
  expect(seen).toMatchObject([2, 6, 18].map((day) => ({ ...common, to: iso(day, "00:00") })));
  expect(seen[2].expected).toBeCloseTo(160, -1);
  expect(seen[2].affected).toBe(16 * 288 + 14 * 12);
});

test("findings are those of a fresh run, in any order of arrival, after forget, and after damage to the state", async () => {
  const logs = webLogs(requests(4, release, failures));
  const fresh = await run(logs, options);
  expect(await findingsIn(fresh)).toMatchObject([
    { kind: "errors", cause: { server: "WEB03" }, from: iso(2, "23:00"), to: iso(3, "01:00"), affected: 96 },
    { kind: "latency", cause: { route: "/search" } },
  ]);

  const random = seeded(16);
  const pipeline = memoryPipeline(options);
  const stray = webLogs(
    requests(
      2,
      between(at(1, "03:00"), at(1, "05:00"), () => ({ status: 503 })),
    ),
  )["WEB01/2026-03-03.log"];
  const arrivals = [...Object.entries(logs), ["stray.log", stray.replaceAll("WEB01", "WEB04")]];
  while (arrivals.length > 0) {
    await pipeline.drop(...arrivals.splice(random.below(arrivals.length), 1)[0]);
    if (random.chance(0.5)) await pipeline.drain();
  }
  expect(await (await pipeline.drain()).text("findings.json")).toContain("503");

  const kept = Object.keys(await snapshot(pipeline.state, "findings/"));
  expect(kept.length).toBeGreaterThan(1);
  for (const name of kept) await pipeline.state.write(name, Buffer.from("damaged"));
  await forget(pipeline, "stray.log");
  expect(await (await pipeline.drain()).text("findings.json")).toBe(await fresh.text("findings.json"));
});
