import { expect, test } from "vitest";
import { run } from "../support/pipeline.js";
import { at, between, findingsIn, iso, requests, telemetry } from "./site.js";

const find = async (change) => findingsIn(await run(telemetry(requests(2, change)), { settings: { tables: false } }));
const afternoon = (change) => between(at(1, "14:00"), at(1, "16:00"), change);

test("failures name the dependency and the exception that rose with them, and count by weight", async () => {
  const thrown = { type: "PaymentException", message: "Declined" };
  const findings = await find((request) => ({
    weight: 10,
    ...afternoon(({ route }) => (route === "/checkout" ? { status: 500, thrown } : {}))(request),
  }));
  expect(findings).toMatchObject([
    { kind: "errors", data: "telemetry", cause: { operation: "GET /checkout" }, affected: 720 },
  ]);
  expect(findings[0].evidence).toEqual(
    expect.arrayContaining([
      "Calls to pay.example.com failed with it: 720 of 720, against none as a rule",
      "PaymentException was thrown 720 times, and never before",
    ]),
  );
});

test.each([
  ["beside the old one", ({ server }) => server === "WEB03"],
  ["in place of the old one", () => true],
])("a version that is slow %s is the cause", async (_, isReleased) => {
  const findings = await find(
    afternoon((request) => (isReleased(request) ? { version: "1.1", ms: request.ms * 4 } : {})),
  );
  expect(findings).toMatchObject([{ kind: "latency", from: iso(1, "14:00"), ongoing: false }]);
  expect(findings[0].cause).toEqual({ version: "1.1" });
});

test("an exception is new by its type or its wording, but not by the values in its message", async () => {
  const findings = await find(({ time, route, server }) => {
    if (route !== "/" || server !== "WEB01") return {};
    const message = time < at(1, "20:00") ? `Order ${time} of 'user${time}' is late` : `No stock of ${time}`;
    return { thrown: { type: "ShopException", message } };
  });
  expect(findings).toMatchObject([
    {
      kind: "new-exception",
      cause: { exception: "ShopException" },
      from: iso(1, "20:00"),
      affected: 48,
      ongoing: true,
    },
  ]);
  expect(findings[0].evidence).toContain("It says: No stock of …");
});

test("one record of large weight, and 404s, are no incident", async () => {
  const heavy = between(at(1, "09:00"), at(1, "09:05"), ({ route, server }) =>
    route === "/" && server === "WEB01" ? { status: 500, weight: 50_000 } : {},
  );
  const missing = afternoon(() => [{}, { status: 404 }]);
  expect(await find((request) => (request.time < at(1, "12:00") ? heavy : missing)(request))).toEqual([]);
});

test("one record of large weight hides no incident", async () => {
  const findings = await find((request) => ({
    ...(request.time === at(0, "09:01") && request.route === "/" && { weight: 5000 }),
    ...afternoon(({ route, ms }) => (route === "/search" ? { ms: ms * 5 } : {}))(request),
  }));
  expect(findings).toMatchObject([{ kind: "latency", cause: { operation: "GET /search" }, from: iso(1, "14:00") }]);
});

test("a scan is no incident, though some of it is refused", async () => {
  const probes = [404, 404, 404, 403].map((status) => ({ route: "/wp-login.php", status }));
  expect(await find(afternoon(() => [{}, ...probes]))).toEqual([]);
});

test("an exception that was rare all morning is not new when it comes by the hundred", async () => {
  const isThrown = ({ time, route, server }) =>
    time > at(0, "15:00") ||
    (time > at(0, "04:00") && route === "/" && server === "WEB01" && time % 3_600_000 === 60_000);
  const thrown = { type: "TimeoutException", message: "Too late" };
  const logs = telemetry(requests(1, (request) => (isThrown(request) ? { thrown } : {})));
  expect(await findingsIn(await run(logs, { settings: { tables: false } }))).toEqual([]);
});
