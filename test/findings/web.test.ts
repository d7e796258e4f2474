import { describe, expect, test } from "vitest";
import { farmFiles } from "../../scripts/generator/farm.js";
import { run } from "../support/pipeline.js";
import { at, between, DAY, findingsIn, iso, MINUTE, requests, webLogs } from "./site.js";

const find = async (...args) => findingsIn(await run(webLogs(requests(...args)), { settings: { tables: false } }));
const only = (where, change) => (request) =>
  Object.entries(where).every(([key, value]) => request[key] === value) ? change : {};
const slower =
  (factor) =>
  ({ ms }) => ({ ms: ms * factor });
const afternoon = (change, day = 1) => between(at(day, "14:00"), at(day, "16:00"), change);

describe("it names the smallest cause", () => {
  test("of errors, with figures, evidence and a sentence", async () => {
    const change = afternoon(only({ route: "/checkout", server: "WEB03" }, { status: 502, subStatus: 3 }));
    expect(await find(2, change)).toEqual([
      {
        id: expect.stringMatching(/^2026-03-03-errors-[\da-f]{6}$/),
        kind: "errors",
        data: "web",
        from: iso(1, "14:00"),
        to: iso(1, "16:00"),
        ongoing: false,
        cause: { route: "/checkout", server: "WEB03" },
        observed: 1,
        expected: 0,
        affected: 24,
        explained: 1,
        evidence: [
          expect.stringMatching(/^All 24 were 502\.3: forwarding/),
          "The other routes were as usual",
          "The other servers were as usual",
        ],
        text: "/checkout failed on WEB03 for 2 hours: 100% of its requests, against none as a rule",
        sql: expect.stringMatching(/^select \* from web_requests where /),
      },
    ]);
  });

  test.each([[{ route: "/search" }], [{ server: "WEB02" }], [{}]])(
    "of slowness in %j, from a single day",
    async (cause) => {
      const isHit = (request) => Object.entries(cause).every(([key, value]) => request[key] === value);
      const findings = await find(
        1,
        afternoon((request) => (isHit(request) ? slower(5)(request) : {}), 0),
      );
      expect(findings).toMatchObject([{ kind: "latency", from: iso(0, "14:00"), to: iso(0, "16:00") }]);
      expect(findings[0].cause).toEqual(cause);
      expect(findings[0].observed / findings[0].expected).toBeCloseTo(5, 0);
    },
  );

  test("as one finding when two routes fail together", async () => {
    const findings = await find(
      2,
      afternoon(({ route }) => (route === "/" || route === "/search" ? { status: 500 } : {})),
    );
    expect(findings).toMatchObject([{ kind: "errors", affected: 144 }]);
    expect(JSON.stringify(findings)).toMatch(/\/ and \/search|\/search and \//);
  });
});

describe("traffic", () => {
  test("an outage that leaves no lines, also across midnight", async () => {
    const findings = await find(
      3,
      between(at(1, "23:30"), at(2, "00:45"), () => []),
    );
    expect(findings).toMatchObject([
      { kind: "traffic-drop", from: iso(1, "23:30"), to: iso(2, "00:45"), observed: 0, expected: 2.4, affected: 180 },
    ]);
    expect(findings[0].cause).toEqual({});
  });

  const gone = between(at(2, "09:00"), Infinity, only({ server: "WEB02" }, []));

  test("a server whose rows stop is a late log, unless the others get its requests", async () => {
    expect(await find(3, gone)).toEqual([]);
    const takeOver = between(at(2, "09:00"), Infinity, only({ server: "WEB02" }, { server: "WEB01" }));
    expect(await find(3, takeOver)).toMatchObject([
      { kind: "traffic-drop", cause: { server: "WEB02" }, from: iso(2, "09:00"), ongoing: true },
    ]);
  });

  test("a flood is one finding, whose sentence and evidence name no client", async () => {
    const extra = Array(100).fill({ client: "203.0.113.9" });
    const flood = afternoon((request) => (request.route === "/search" ? [{}, ...extra] : {}));
    const findings = await find(2, flood, afternoon(slower(4)));
    expect(findings).toMatchObject([
      { kind: "traffic-surge", cause: { client: "203.0.113.9" }, observed: 60, affected: 7200 },
    ]);
    const { id, text, evidence } = findings[0];
    expect(evidence).toContain("Most went to /search");
    expect(JSON.stringify([id, text, evidence])).not.toContain("203.0.113");
  });
});

describe("it stays silent on", () => {
  const nightly = (request) =>
    request.time % DAY >= 120 * MINUTE && request.time % DAY < 180 * MINUTE ? slower(6)(request) : {};
  const adding = (count, fields) =>
    afternoon((request) => (request.route === "/" ? [{}, ...Array(count).fill(fields)] : {}));

  test.each([
    ["a nightly job, from its first night", nightly],
    [
      "a slow route that grows popular",
      afternoon((request) => (request.route === "/checkout" ? Array(6).fill({}) : {})),
    ],
    ["a 404 scan", adding(60, { route: "/wp-login.php", status: 404, client: "203.0.113.9" })],
    ["sign-in handshakes", afternoon(() => [{ status: 401 }, { status: 401 }, { status: 401 }, {}])],
    ["the management site", adding(5, { site: "~1shop", status: 500, ms: 60_000 })],
    ["one client on a broken link", adding(1, { route: "/old", status: 500, client: "203.0.113.9" })],
    ["a day that is missing", between(at(1, "00:00"), at(2, "00:00"), () => [])],
    [
      "a log that was uploaded before its day had ended",
      between(at(1, "15:00"), at(2, "00:00"), only({ server: "WEB01" }, [])),
    ],
  ])("%s", async (_, change) => expect(await find(3, change)).toEqual([]));
});

test("the example farm's three incidents are found as scripts/generator/farm.ts plants them", async () => {
  const findings = await findingsIn(await run(Object.fromEntries(farmFiles()), { settings: { tables: false } }));
  expect(findings.map(({ kind, cause, from }) => [kind, cause, from])).toEqual([
    ["latency", { route: "/search" }, iso(1, "17:30")],
    ["errors", { route: "/checkout", server: "WEB03" }, iso(1, "13:05")],
    ["traffic-surge", { client: "192.0.2.66" }, iso(1, "03:10")],
  ]);
});

describe("hard cases", () => {
  const visitor = { client: "203.0.113.9" };

  test("one visitor on a slow line is no incident", async () => {
    const visit = afternoon((request) => [{}, ...Array(5).fill({ ...visitor, ms: request.ms * 6 })]);
    expect(await find(2, visit)).toEqual([]);
  });

  test("a site of 20 requests a day has no findings, even if they all fail", async () => {
    const isDue = ({ time, route, server }) => route === "/" && server === "WEB01" && time % (75 * MINUTE) < 5 * MINUTE;
    const tiny = (request) =>
      isDue(request) ? [{}, { site: "tiny", status: request.time > at(2, "08:00") ? 500 : 200 }] : {};
    expect(await find(3, tiny)).toEqual([]);
  });

  test("behind a proxy, errors are not taken for one client's, even after a large scan", async () => {
    const scan = between(at(0, "03:00"), at(0, "04:00"), () => [{}, ...Array(30).fill({ ...visitor, status: 404 })]);
    const findings = await find(
      1,
      () => ({ client: "10.0.0.1" }),
      scan,
      afternoon(only({ server: "WEB02" }, { status: 500 }), 0),
    );
    expect(findings).toMatchObject([{ kind: "errors", cause: { server: "WEB02" }, affected: 96 }]);
  });

  test("slowness in a route is an echo of errors in the only site that has it", async () => {
    const admin = (request) =>
      request.route === "/"
        ? [
            {},
            ...["/users", "/audit"].flatMap((route) => [
              { site: "admin", route },
              { site: "admin", route, isFailing: true },
            ]),
          ]
        : {};
    const change = afternoon(({ route, ms, isFailing }) =>
      isFailing ? { status: 500 } : route === "/users" ? { ms: ms * 8 } : {},
    );
    const findings = await find(2, admin, change);
    expect(findings).toMatchObject([{ kind: "errors", cause: { site: "admin" } }]);
    expect(findings[0].evidence.at(-1)).toMatch(/^With it: \/users was slow/);
  });

  test.each([
    ["six hours of a single day", 1, [0, "09:00"], [0, "15:00"]],
    ["more than a day", 5, [2, "09:00"], [3, "16:00"]],
  ])("a server is found silent for %s", async (_, days, from, to) => {
    const findings = await find(days, between(at(...from), at(...to), only({ server: "WEB02" }, [])));
    expect(findings).toMatchObject([
      { kind: "traffic-drop", cause: { server: "WEB02" }, from: iso(...from), to: iso(...to) },
    ]);
  });
});
