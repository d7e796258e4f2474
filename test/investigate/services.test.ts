import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { generateChain } from "../../bench/explain/chains.js";
import { getWindow, isVisible, SCENARIOS, SHAPES } from "../../bench/explain/services.js";
import { findScope } from "../../cli/investigate/explain/baseline.js";
import { linkSpans } from "../../cli/investigate/services/links.js";
import { splitIntoParts } from "../../cli/investigate/services/own-time.js";
import { findServices } from "../../cli/investigate/services/services.js";
import { buildTraces } from "../../cli/investigate/services/traces.js";
import { openResults } from "../../cli/sql/open.js";
import { Tables } from "../../cli/sql/tables.js";
import { MAIN } from "../cli/support.js";
import { newFolder } from "../support/temporary-folders.js";

describe("planted faults", () => {
  // Every scenario runs on plain telemetry, and those of a database three services down on every other shape too.
  const cases = Object.entries(SHAPES)
    .flatMap(([shapeTitle, shape], index) =>
      SCENARIOS.filter((it) => isVisible(it, shape) && (index === 0 || it.title.includes("three services down"))).map(
        (scenario) => ({ ...scenario, shape, shapeTitle }),
      ),
    )
    .map((it, index) => ({ ...it, window: getWindow(index), seed: index + 1 }));
  let location;

  beforeAll(async () => {
    const folder = newFolder();
    mkdirSync(join(folder, "logs"));
    const lines = cases.flatMap((it) => generateChain({ ...it, earlierDays: 1, operationsPerDay: 200 }));
    writeFileSync(join(folder, "logs/telemetry.json"), `${lines.join("\n")}\n`);
    execFileSync(process.execPath, [MAIN, "analyze", "logs", "--out", "results"], { cwd: folder, stdio: "pipe" });
    location = await openResults(join(folder, "results"));
  }, 180_000);

  const find = ({ window, measure, where, table = "requests" }) =>
    Tables.use(location, async (tables) =>
      findServices(tables, await findScope(tables, table, { during: window, where }), measure),
    );

  test.each(cases)("$title, with $shapeTitle", async (scenario) => {
    const [first] = await find(scenario);
    expect(first && { role: first.role, target: first.target }).toEqual(scenario.cause);
  });

  test("a failing database is the only service named, with its path, and explains nearly all", async () => {
    const services = await find(cases[0]);
    expect(services).toHaveLength(1);
    expect(services[0].text).toMatch(/^Calls from stock to sql-0 .*\(front → orders → stock\)$/);
    expect(services[0].explained).toBeGreaterThan(0.8);
  });

  test("a question about dependencies finds the same cause", async () => {
    expect((await find({ ...cases[0], table: "dependencies" }))[0]).toMatchObject({ role: "stock", target: "sql-0" });
  });

  test("a condition keeps whole operations, and leaves out the others", async () => {
    expect((await find({ ...cases[0], where: "name = 'POST /checkout'" }))[0]).toMatchObject({ role: "stock" });
    expect(await find({ ...cases[0], where: "name = 'GET /browse'" })).toEqual([]);
  });

  test("traffic has no services", async () => {
    expect(await find({ ...cases[0], measure: "traffic" })).toEqual([]);
  });
});

const row = (isRequest, role, id, parentId, start, durationMs, more = {}) => ({
  operationId: "op",
  ...{ isRequest, role, id, parentId, start, durationMs, name: id, type: null, target: null },
  ...{ weight: 1, hasFailed: false, isCounted: false, ...more },
});
const request = (...fields) => row(true, ...fields);
const call = (...fields) => row(false, ...fields);

describe("linking", () => {
  const draw = (span) => (span.children.length > 0 ? `${span.id}(${span.children.map(draw).join(" ")})` : span.id);

  test.each([
    ["a W3C id in the legacy form", [request("a", "|op.1f.", null, 0, 9), call("a", "c", "1f", 1, 5)], "|op.1f.(c)"],
    [
      "a legacy id whose parent is missing",
      [request("a", "|op.a_", null, 0, 9), request("b", "|op.a_1.b_", "|op.a_1.", 500, 5)],
      "|op.a_(|op.a_1.b_)",
    ],
    ["a request whose call is missing", [request("a", "r", null, 0, 90), request("b", "s", "lost", 10, 50)], "r(s)"],
    [
      "a row that was exported twice",
      [request("a", "r", null, 0, 9), call("a", "c", "r", 1, 5), call("a", "c", "r", 1, 5)],
      "r(c)",
    ],
    ["ids that form a cycle", [request("a", "r", "c", 0, 9), call("a", "c", "r", 0, 9)], "c(r)"],
  ])("%s", (_, rows, expected) => {
    expect(linkSpans(rows).map(draw)).toEqual([expected]);
  });
});

test("own time leaves out the union of the calls, and a hop is what the callee's request does not cover", () => {
  const rows = [
    request("front", "r", null, 0, 100),
    call("front", "inner", "r", 5, 90, { type: "InProc" }),
    call("front", "query", "inner", 10, 30, { type: "SQL", target: "db" }),
    call("front", "http", "inner", 20, 50, { type: "HTTP", target: "back" }),
    // The clock of this machine is a second ahead.
    request("back", "s", "http", 1025, 35),
  ];
  const parts = splitIntoParts(buildTraces(rows, [{ from: 0, to: 10 }]));
  expect(parts.map(({ place, caller, timings }) => [place.role, place.target, caller, timings[0].ms])).toEqual([
    ["front", null, undefined, 40],
    ["front", "db", undefined, 30],
    ["back", null, "front", 15],
    ["back", null, undefined, 35],
  ]);
});
