import { join } from "node:path";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { generateRelease, TARGET, writeRequests } from "../../bench/explain/releases.js";
import { createProgram } from "../../cli/commands/program.js";
import { compare } from "../../cli/investigate/compare/compare.js";
import { tailProbability } from "../../cli/investigate/compare/difference.js";
import { Database } from "../../cli/sql/database.js";
import { openResults } from "../../cli/sql/open.js";
import { Tables } from "../../cli/sql/tables.js";
import { jsonLines, newFolder, resultsOf, rowsOf } from "../sql/support.js";
import { seeded } from "../support/random.js";

const HOUR = 3_600_000;
const AT = Date.parse("2026-03-10T14:00Z");

let database;
beforeAll(async () => void (database = await Database.open()));
afterAll(() => database.close());

/** Returns `count` requests, spread evenly over one hour. `hour` 0 is the first after the release. */
function hourOf(hour, count, { route = "/a", ms = 100, failEvery = Infinity, ...rest } = {}) {
  const random = seeded(1000 + hour);
  return Array.from({ length: count }, (_, index) => ({
    time: AT + hour * HOUR + Math.floor((index * HOUR) / count),
    route: typeof route === "function" ? route(index) : route,
    status: (index + 1) % failEvery === 0 ? 500 : 200,
    durationMs: (typeof ms === "function" ? ms(index) : ms) * (0.8 + 0.4 * random.next()),
    client: `10.0.${index % 7}.${index % 199}`,
    ...rest,
  }));
}

async function save(parts, table = "web_requests", files = 1) {
  const folder = join(newFolder(), "results");
  await writeRequests(database, folder, table, parts.flat(), files);
  return folder;
}

const ask = async (folder, question = { at: AT }) =>
  Tables.use(await openResults(folder), (tables) => compare(tables, question));
const listed = ({ changes }) => changes.map(({ name, measure, direction }) => `${name} ${measure} ${direction}`);

async function logsluice(...args) {
  let stdout = "";
  const spy = vi.spyOn(process.stdout, "write").mockImplementation((text) => ((stdout += text), true));
  try {
    await createProgram().parseAsync(["compare", ...args], { from: "user" });
    return { stdout, status: process.exitCode ?? 0 };
  } finally {
    process.exitCode = undefined;
    spy.mockRestore();
  }
}

test("it lists the routes that changed, with their figures and rows, and fails a gate", async () => {
  const odd = "/it's\x1b[2J";
  const folder = await save([
    ...[hourOf(-1, 2000, { route: odd, failEvery: 333 }), hourOf(0, 2000, { route: odd, failEvery: 55 })],
    ...[hourOf(-1, 500, { route: "/slower" }), hourOf(0, 500, { route: "/slower", ms: 130 })],
    ...[hourOf(-1, 400, { route: "/faster" }), hourOf(0, 400, { route: "/faster", ms: 50 })],
    ...[hourOf(-1, 500, { route: "/flaky", failEvery: 9 }), hourOf(0, 500, { route: "/flaky", failEvery: 8 })],
  ]);
  const answer = await ask(folder);
  expect(listed(answer)).toEqual([`${odd} errors worse`, "/slower latency worse", "/faster latency better"]);
  expect(answer.changes[0]).toMatchObject({ before: 0.003, after: 0.018, requests: { before: 2000, after: 2000 } });
  expect(answer.changes[1].after / answer.changes[1].before).toBeCloseTo(1.3, 1);
  expect(await rowsOf(folder, `select count(*) as n from (${answer.changes[0].sql})`)).toEqual([{ n: 2000 }]);

  const flags = ["--at", "2026-03-10T14:00", "--from", folder];
  const gate = await logsluice(...flags, "--fail-if-worse");
  expect(gate.status).toBe(3);
  expect(gate.stdout).toContain(String.raw`/it's\x1b[2J: errors went from 0.3% to 1.8%`);
  const json = await logsluice(...flags, "--output", "json");
  expect([json.status, JSON.parse(json.stdout)]).toEqual([0, answer]);
});

test("a shift in the mix, more traffic and one busy client change nothing", async () => {
  const slow = { route: "/slow", ms: 2000, failEvery: 10 };
  const busy = { client: "10.9.9.9", ms: 900, failEvery: 2 };
  const before = [hourOf(-1, 1000), hourOf(-1, 100, slow)];
  const answer = await ask(await save([...before, hourOf(0, 1000), hourOf(0, 3000, slow), hourOf(0, 400, busy)]));
  expect(answer).toMatchObject({ verdict: "unchanged", changes: [] });
  expect(answer.warnings).toEqual([expect.stringMatching(/^\/a: errors went from 0% to 14%.*not counted/)]);
});

test("a proxy that sends every request hides no change", async () => {
  const client = "10.1.1.1";
  const folder = await save([hourOf(-1, 1000, { client }), hourOf(0, 1000, { client, failEvery: 30 })]);
  expect(listed(await ask(folder))).toEqual(["/a errors worse"]);
});

test("a change to everything is found although each route has few requests", async () => {
  const route = (index) => `/page${index % 200}`;
  const folder = await save([hourOf(-1, 800, { route }), hourOf(0, 800, { route, ms: 140, failEvery: 23 })]);
  expect(listed(await ask(folder))).toEqual(["(all routes) errors worse", "(all routes) latency worse"]);
});

test("a slow tail counts as latency", async () => {
  const ms = (index) => (index % 40 === 0 ? 3000 : 100);
  const { changes } = await ask(await save([hourOf(-1, 2000), hourOf(0, 2000, { ms })]));
  expect(changes).toMatchObject([{ measure: "latency", direction: "worse", statistic: "p99" }]);
  expect(changes[0].after).toBeGreaterThan(2400);
});

test("what happens at that time every day is not the release's doing", async () => {
  const day = (days, ms) => [hourOf(-24 * days - 1, 300), hourOf(-24 * days, 300, { ms })];
  const history = [1, 2, 3].flatMap((days) => day(days, 160));
  expect(listed(await ask(await save([...history, ...day(0, 160)])))).toEqual([]);
  expect(listed(await ask(await save([...history, ...day(0, 240)])))).toEqual(["/a latency worse"]);
});

test("before is as long as after, unless --since says otherwise", async () => {
  const folder = await save([-5, -4, -3, -2, -1, 0, 1].map((hour) => hourOf(hour, 100)));
  expect((await ask(folder)).periods).toMatchObject([
    { before: { from: "2026-03-10T12:00:00.000Z" }, after: { to: "2026-03-10T16:00:00.000Z" } },
  ]);
  expect((await ask(folder, { at: AT, since: AT - 4 * HOUR })).periods[0].requests).toEqual({
    before: 400,
    after: 200,
  });
});

test("versions are compared one after the other, weighted by sampling", async () => {
  const parts = [hourOf(-1, 500, { version: "1", weight: 2 }), hourOf(0, 500, { version: "2", weight: 10, ms: 150 })];
  const folder = await save(parts, "requests");
  expect((await ask(folder, { versions: { old: "1", new: "2" } })).changes).toMatchObject([
    { name: "/a", role: "shop", direction: "worse", requests: { before: 1000, after: 5000 } },
  ]);
  expect(listed(await ask(folder, { versions: { old: "2", new: "1" } }))).toEqual(["/a latency better"]);
  await expect(ask(folder, { versions: { old: "1", new: "3" } })).rejects.toThrow("version 3. The versions are 1, 2.");
});

test("a canary is compared with the old version at the same time, so a slowdown of both is no change", async () => {
  const old = [hourOf(-1, 900, { version: "1" }), hourOf(0, 900, { version: "1", ms: 200 })];
  const folder = await save([...old, hourOf(0, 200, { version: "2", ms: 200, failEvery: 10 })], "requests");
  const answer = await ask(folder, { versions: { old: "1", new: "2" } });
  expect([answer.periods[0].sideBySide, listed(answer)]).toEqual([true, ["/a errors worse"]]);
});

test("a new exception is a change, an old one is not, and a single one is a warning", async () => {
  const at = (minute, fields) => ({
    time: new Date(AT + minute * 60_000).toISOString(),
    AppRoleName: "shop",
    AppVersion: minute < 0 ? "1" : "2",
    OperationId: `op${minute}`,
    ...fields,
  });
  const minutes = Array.from({ length: 120 }, (_, index) => index - 60);
  const thrown = (minute, type) => at(minute, { Type: "AppExceptions", ExceptionType: type, ItemCount: 2 });
  const records = [
    ...minutes.map((minute) => at(minute, { Type: "AppRequests", Name: "GET /", Success: true, DurationMs: 50 })),
    ...minutes.map((minute) => thrown(minute, minute >= 0 && minute % 3 === 0 ? "NewException" : "OldException")),
    thrown(7, "RareException"),
  ];
  const folder = await resultsOf({ "app.json": jsonLines(...records) });
  for (const question of [{ at: AT }, { versions: { old: "1", new: "2" } }]) {
    const { changes, warnings } = await ask(folder, question);
    expect(changes).toMatchObject([{ name: "NewException", measure: "new-exception", before: 0, after: 40 }]);
    expect(await rowsOf(folder, changes[0].sql)).toHaveLength(20);
    expect(warnings).toEqual([expect.stringContaining("RareException")]);
  }
});

test("logs that cannot tell are an error that says what to do", async () => {
  const folder = await save([hourOf(-1, 500), hourOf(0, 10)]);
  await expect(ask(folder)).rejects.toThrow(/Too few requests to tell.*Wait for more logs/);
  await expect(ask(folder, { at: AT + 2 * HOUR })).rejects.toThrow(/no rows after.*analyze newer logs/);
  await expect(ask(folder, { at: AT - 2 * HOUR })).rejects.toThrow(/no rows before.*Choose an --at/);
  await expect(ask(folder, { versions: { old: "1", new: "2" } })).rejects.toThrow(/app_version.*--at/);
  await expect(logsluice("--from", folder)).rejects.toThrow("Say which release");
  await expect(logsluice("--versions", "1", "--from", folder)).rejects.toThrow("two different versions");
  await expect(logsluice("--at", "2h", "--since", "1h", "--from", folder)).rejects.toThrow("earlier than --at");
});

test("the answer does not depend on how rows are split into files", async () => {
  const shape = { records: 1500, targetShare: 0.5, hoursEachSide: 1, daysOfHistory: 0, isSampled: true };
  const { at, requests } = generateRelease(1, { ...shape, effect: { slowdown: 2 } });
  const whole = await ask(await save([requests], "requests"), { at });
  expect(listed(whole)).toEqual([`${TARGET} latency worse`]);
  expect(await ask(await save([requests.toReversed()], "requests", 3), { at })).toEqual(whole);
});

test("tail probabilities agree with the tables of Student's t", () => {
  expect(tailProbability(3.552, 20) / 0.001).toBeCloseTo(1, 1);
  expect(tailProbability(3.719, 1e6) / 0.0001).toBeCloseTo(1, 1);
});
