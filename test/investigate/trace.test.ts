import { Command } from "commander";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { addTrace } from "../../cli/commands/trace-command.js";
import { trace } from "../../cli/investigate/trace/trace.js";
import { Tables } from "../../cli/sql/tables.js";
import { openLocation } from "../../cli/storage/location.js";
import { parseRange } from "../../cli/times.js";
import { classicRequest, jsonLines, newFolder, resultsOf } from "../sql/support.js";

const OPERATION = "4bf92f3577b34da6a3ce929d0e0e4736";
const REFERENCE = "0k9x+ZQAAAAB/3vQ1c7TfRk5=";
const TRANSACTION = "592d1649f75a8d480a3c4dc6a975309d";
const TENANT = "7d3f1c2a-55aa-4e0b-9c11-0f6e2b8a9d44";
const BROWSER_SPAN = "00f067aa0ba902b7";
const [REQUEST, CALL, INNER] = ["a1", "b2", "c3"].map((byte) => byte.repeat(8));
const ZEROS = `00-${"0".repeat(32)}-${"0".repeat(16)}-00`;
const DAY = "2026-03-10";

const FIELDS = "date time cs-uri-stem cs-uri-query c-ip cs-username sc-status time-taken X-Forwarded-For";
const iisLog = (...lines) => `#Fields: ${FIELDS} X-Azure-Ref cs(traceparent) X-AppGW-Trace-Id\n${lines.join("\n")}\n`;

const item = (Type, time, OperationId, fields) => ({ Type, time: `${time}Z`, OperationId, ...fields });
const edge = (category, time, properties) => ({ category, time: `${time}Z`, properties });

/** One request that crosses midnight on its way through every kind of log, among others that resemble it. */
const LOGS = {
  "edge.json": jsonLines(
    edge("FrontDoorAccessLog", "2026-03-11T00:00:00.950", {
      trackingReference: REFERENCE,
      requestUri: "https://shop.example/front-door",
      httpStatusCode: "500",
    }),
    edge("FrontDoorWebApplicationFirewallLog", `${DAY}T23:59:59.700`, { trackingReference: REFERENCE }),
    edge("ApplicationGatewayAccessLog", "2026-03-11T00:00:00.000", {
      transactionId: TRANSACTION,
      requestUri: "/gateway",
      httpStatus: 500,
    }),
  ),
  "iis.log": iisLog(
    `${DAY} 10:00:00 /longer-id tenant=${TENANT} 203.0.113.70 - 200 5 - ${REFERENCE}x ${ZEROS} -`,
    `${DAY} 10:00:01 /v6 q=alice 10.0.0.1 - 200 5 2001:0DB8:0:0:0:0:0:1 - ${ZEROS} -`,
    `${DAY} 10:00:02 /twice - 2001:db8::2 bob 200 5 - - ${ZEROS} -`,
    `${DAY} 10:00:02 /twice - 2001:db8::2 bob 200 5 - - ${ZEROS} -`,
    `${DAY} 10:00:03 /legacy rid=%7CfCOhCdCnZ9I%3D.1. 10.0.0.1 - 200 5 - - - -`,
    `2026-03-11 00:00:00 /iis tenant=${TENANT}&token=hunter2secret 10.0.0.1 SHOP\\carol 500 1100 ` +
      `10.9.9.9,+203.0.113.7:4001 ${REFERENCE} 00-${OPERATION}-${BROWSER_SPAN}-01 ${TRANSACTION}`,
    `2026-03-11 00:00:00 /inner-iis - 10.0.0.2 - 500 300 - ${REFERENCE} 00-${OPERATION}-${CALL}-01 -`,
  ),
  "telemetry.json": jsonLines(
    item("AppRequests", `${DAY}T23:59:59.800`, OPERATION, {
      Name: "request",
      Id: REQUEST,
      ParentId: BROWSER_SPAN,
      UserAuthenticatedId: "alice",
      Properties: { Tenant: TENANT },
    }),
    item("AppDependencies", `${DAY}T23:59:59.800`, OPERATION, { Name: "call", Id: CALL, ParentId: REQUEST }),
    item("AppRequests", `${DAY}T23:59:59.750`, OPERATION, { Name: "inner", Id: INNER, ParentId: CALL }),
    item("AppExceptions", "2026-03-11T00:00:00.100", OPERATION, { OuterMessage: "boom\u001b[2J", ParentId: INNER }),
    item("AppTraces", "2026-03-11T00:00:00.200", OPERATION, { Message: "no parent id" }),
    item("AppRequests", `${DAY}T12:00:00`, "other-1", { Name: "same span", Id: CALL, Properties: { Tenant: TENANT } }),
    item("AppDependencies", `${DAY}T13:00:00`, "cycle-1", { Name: "a", Id: "1", ParentId: "2" }),
    item("AppDependencies", `${DAY}T13:00:01`, "cycle-1", { Name: "b", Id: "2", ParentId: "1" }),
    item("AppDependencies", `${DAY}T13:00:02`, "cycle-1", { Name: "self", Id: "3", ParentId: "3" }),
    item("AppDependencies", `${DAY}T13:00:03`, "cycle-1", { Name: "orphan", Id: "4", ParentId: "9" }),
    ...Array.from({ length: 12 }, (_, n) =>
      item("AppRequests", `${DAY}T14:00:${10 + n}`, `job-${n}`, {
        Name: `job ${n}`,
        Properties: { CorrelationId: "nightly-2026" },
      }),
    ),
  ),
  "classic.blob": jsonLines(
    classicRequest({
      data: { eventTime: `${DAY}T10:00:02.900Z` },
      operation: { id: "fCOhCdCnZ9I=" },
      location: { clientip: "198.51.100.9" },
      user: { anonId: "Zx81q" },
      custom: { dimensions: [{ Release: "4" }, { OrderKey: "order-778899" }] },
    }),
  ),
};

/** The name and depth of each row of that request, in order of time. */
const CHAIN = [
  ["FrontDoorWebApplicationFirewallLog", 1],
  ["inner", 6],
  ["request", 3],
  ["call", 4],
  ["/gateway", 1],
  ["/iis", 2],
  ["/inner-iis", 5],
  ["boom\u001b[2J", 7],
  ["no parent id", 4],
  ["/front-door", 0],
];

let folder;
beforeAll(async () => void (folder = await resultsOf(LOGS)));

const ask = async (term, more = {}, from = folder) =>
  Tables.use(await openLocation(from), (tables) => trace(tables, { term, ...more }));
const nameOf = (row) => row.uri ?? row.name ?? row.message ?? row.category;
const outline = ({ rows }) => rows.map((row) => [nameOf(row), row.depth]);

test.each([
  OPERATION,
  "4BF92F35-77B3-4DA6-A3CE-929D0E0E4736",
  `00-${OPERATION}-${BROWSER_SPAN}-01`,
  REFERENCE,
  TRANSACTION,
  INNER,
  "203.0.113.7",
  "::ffff:cb00:7107",
  "alice",
  "shop\\Carol",
])("%s gives the whole chain, and nothing else", async (term) => {
  expect(outline(await ask(term))).toEqual(CHAIN);
});

test.each([
  ["[2001:db8::1]:443", ["/v6"]],
  ["2001:db8:0::0002", ["/twice", "/twice"]],
  ["bob", ["/twice", "/twice"]],
  ["198.51.100.9", ["GET /", "/legacy"]],
  ["Zx81q", ["GET /", "/legacy"]],
  ["order-778899", ["GET /", "/legacy"]],
  [OPERATION.slice(0, 20), []],
  ["0".repeat(32), []],
  ["') or true --(", []],
])("%s finds %j", async (term, names) => {
  expect((await ask(term)).rows.map(nameOf)).toEqual(names);
});

test("a cycle is broken, and a missing parent is marked", async () => {
  const timeline = await ask("cycle-1");
  expect(Object.fromEntries(outline(timeline))).toEqual({ a: 1, b: 0, self: 0, orphan: 0 });
  expect(timeline.rows.filter((row) => row.parentMissing).map(nameOf)).toEqual(["orphan"]);
});

test("an id that many operations share is followed only if it is asked for", async () => {
  const timeline = await ask("job-1");
  expect(timeline.rows.map(nameOf)).toEqual(["job 1"]);
  expect(timeline.notes.join()).toContain("did not follow 1 id");
  expect((await ask("nightly-2026")).rows).toHaveLength(12);
});

test("the limit keeps the earliest rows, and says so only when it cuts", async () => {
  const cut = await ask("nightly-2026", { limit: 2 });
  expect(cut.rows.map(nameOf)).toEqual(["job 0", "job 1"]);
  expect(cut.notes.join()).toContain("limit of 2 rows");
  expect([cut.truncated, (await ask("nightly-2026", { limit: 12 })).truncated]).toEqual([true, false]);
});

test("a period bounds the rows, with a note if the chain may go on", async () => {
  const { rows, notes } = await ask(OPERATION, { during: parseRange(DAY) });
  expect(rows.map(nameOf)).toEqual(["inner", "request", "call"]);
  expect(notes.join()).toContain("Widen --during");
});

test("the answer does not depend on how the rows are split into files", async () => {
  const { "telemetry.json": telemetry, ...others } = LOGS;
  const lines = telemetry.trim().split("\n").slice(0, 6).reverse();
  const split = await resultsOf({
    ...others,
    ...Object.fromEntries(lines.map((line, n) => [`${n}.json`, `${line}\n`])),
  });
  expect(outline(await ask(REFERENCE, {}, split))).toEqual(CHAIN);
});

test("hundreds of ids are followed at once, in any spelling", async () => {
  const numbers = Array.from({ length: 250 }, (_, n) => String(n).padStart(12, "a"));
  const lines = numbers.map((n) => `${DAY} 10:00:00 /web - 10.0.0.1 bob 200 5 - ${n}/x= - 7d3f1c2a55aa4e0b9c11${n}`);
  const records = numbers.flatMap((n) => [
    item("AppRequests", `${DAY}T10:00:00`, `7D3F1C2A-55AA-4E0B-9C11-${n}`, { Name: "by operation" }),
    item("AppPageViews", `${DAY}T10:00:01`, undefined, { Name: "by query", Url: `https://a.example/?r=${n}%2Fx%3D` }),
    item("AppPageViews", `${DAY}T10:00:01`, undefined, { Name: "unrelated", Url: `https://a.example/?r=${n}` }),
  ]);
  const from = await resultsOf({ "iis.log": iisLog(...lines), "telemetry.json": jsonLines(...records) });
  const names = (await ask("bob", {}, from)).rows.map(nameOf);
  expect(names).toEqual([...numbers.flatMap(() => ["/web", "by operation"]), ...numbers.map(() => "by query")]);
});

test("on an account, only the latest seven days are downloaded unless a period is given", async () => {
  const days = Array.from({ length: 9 }, (_, n) => `2026-03-0${n + 1} 10:00:00 /${n + 1} - 10.0.0.1 bob 200 5 - - - -`);
  const location = await openLocation(await resultsOf({ "iis.log": iisLog(...days) }));
  const downloads = [];
  const askAccount = (during) =>
    Tables.use(
      { ...location, kind: "account", root: "https://example.blob.core.windows.net" },
      (tables) => trace(tables, { term: "bob", during }),
      (files) => downloads.push(files),
    );
  vi.stubEnv("LOGSLUICE_CACHE", newFolder());
  try {
    const { rows, notes } = await askAccount();
    expect(rows.map(nameOf)).toEqual(["/3", "/4", "/5", "/6", "/7", "/8", "/9"]);
    expect(notes.join()).toContain("--during 2026-03-01..now");
    expect((await askAccount(parseRange("2026-03-01"))).rows.map(nameOf)).toEqual(["/1"]);
    expect(downloads).toEqual([7, 1]);
  } finally {
    vi.unstubAllEnvs();
  }
});

describe("the command", () => {
  async function run(...args) {
    const outcome = { stdout: "", stderr: "" };
    const spies = ["stdout", "stderr"].map((name) =>
      vi.spyOn(process[name], "write").mockImplementation((text) => ((outcome[name] += text), true)),
    );
    try {
      const program = new Command().exitOverride();
      addTrace(program);
      await program.parseAsync(["trace", ...args, "--from", folder], { from: "user" });
      return { ...outcome, status: process.exitCode ?? 0 };
    } finally {
      process.exitCode = undefined;
      for (const spy of spies) spy.mockRestore();
    }
  }

  test("prints the tree, without secrets or control characters", async () => {
    const { stdout, stderr, status } = await run(REFERENCE);
    expect(status).toBe(0);
    expect(stdout).toMatch(/front-door.*\/gateway.*\/iis.* request\n.* call\n.*inner-iis.* inner\n.*boom\\x1b/s);
    expect(stdout).toContain(`23:59:59.800  requests      ${"  ".repeat(3)}request\n`);
    expect(stderr).toContain("starts 50 ms before");
    for (const text of [stdout, (await run(REFERENCE, "--output", "json")).stdout]) {
      expect(text).toContain("token=REDACTED");
      expect(text).not.toContain("hunter2");
    }
  });

  test("says what was searched, and exits with 1, if nothing matches", async () => {
    const { stdout, stderr, status } = await run("192.0.2.1", "--output", "json");
    expect([status, JSON.parse(stdout).rows]).toEqual([1, []]);
    expect(stderr).toMatch(/forwarded_for.*web_requests.*2026-03-10 to 2026-03-11/);
    expect((await run("bob", "--during", "2020-01-01")).stderr).toContain("Choose another --during");
  });
});
