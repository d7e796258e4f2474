// The other worlds' logs are too small to hold an incident. These are days long, so there are fewer seeds.
import { expect, test } from "vitest";
import { at, between, DAY, findingsIn, iso, MINUTE, requests, webLogs } from "../findings/site.js";
import { run } from "../support/pipeline.js";
import { seeded } from "../support/random.js";
import { World } from "./world.js";

const MOST_SEEDS = Number(process.env.LOGSLUICE_FINDINGS_SEEDS ?? 4);
/** If no number of seeds is asked for, the test stops as soon as each of these faults has happened. */
const FAULTS = ["crash", "stall", "lost answer"];
const isQuick = process.env.LOGSLUICE_FINDINGS_SEEDS === undefined;
const options = { settings: { tables: false }, sizes: undefined };

const thinned = ({ time, server, route }) =>
  server !== "WEB03" && ["/", "/search"].includes(route) && time % (15 * MINUTE) === MINUTE ? {} : [];
const slower = ({ ms }) => ({ ms: ms * 5 });
// Only later days show that the first night's is no incident.
const nightlyJob = (request) =>
  request.time % DAY >= 60 * MINUTE && request.time % DAY < 180 * MINUTE ? slower(request) : {};
const release = between(at(1, "10:00"), Infinity, (request) => (request.route === "/search" ? slower(request) : {}));
const failures = between(at(2, "22:00"), at(3, "02:00"), ({ server }) => (server === "WEB02" ? { status: 500 } : {}));

const LOGS = webLogs(requests(5, thinned, nightlyJob, release, failures));
const failingNoon = between(at(1, "11:00"), at(1, "14:00"), () => ({ status: 503 }));
const STRAY = webLogs(requests(2, thinned, failingNoon))["WEB01/2026-03-03.log"].replaceAll("WEB01", "WEB04");

/** The logs come in any order, some of them half written at first. One more comes too, and is forgotten. */
class FindingsWorld extends World {
  arrivals = Object.entries({ ...LOGS, "stray.log": STRAY });

  store(name, text) {
    return this.pipeline.sources.write(name, Buffer.from(text));
  }

  observe = async (_, __, ingest) => (await ingest()).outcome;

  async change() {
    const { random, arrivals } = this;
    const index = random.below(arrivals.length);
    const [name, text] = arrivals[index];
    if (random.chance(0.2)) return this.upload(name, text.slice(0, random.below(text.length)));
    arrivals.splice(index, 1);
    await this.upload(name, text);
  }

  async findings() {
    await this.calmDown();
    expect(this.bugs).toEqual([]);
    return findingsIn(this.pipeline);
  }
}

test("in histories of faults, findings end as those of a fresh run", { timeout: MOST_SEEDS * 60_000 }, async () => {
  const fresh = await findingsIn(await run(LOGS, options));
  const withStray = await findingsIn(await run({ ...LOGS, "stray.log": STRAY }, options));
  expect(fresh).toMatchObject([
    { kind: "errors", cause: { server: "WEB02" }, from: iso(2, "22:00") },
    { kind: "latency", cause: { route: "/search" }, from: iso(1, "10:00"), ongoing: true },
  ]);
  expect(withStray.map(({ cause }) => cause)).toContainEqual({ server: "WEB04" });

  const seen = {};
  for (let seed = 0; seed < MOST_SEEDS; seed++) {
    if (isQuick && FAULTS.every((fault) => seen[fault])) break;
    const world = new FindingsWorld(seeded(seed), options, seen);
    while (world.arrivals.length > 0) {
      await world.act();
      await world.work(world.random.pick([10, 100, 1000]));
      if (world.random.chance(0.4)) await world.calmDown();
    }
    expect(await world.findings(), `seed ${seed}`).toEqual(withStray);
    world.enqueue("forget", { source: "stray.log" });
    await world.work(3000);
    expect(await world.findings(), `seed ${seed}, after forget`).toEqual(fresh);
  }
  expect(Object.keys(seen)).toEqual(expect.arrayContaining(FAULTS));
});
