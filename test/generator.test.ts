import { readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { expect, test } from "vitest";
import { exampleFiles } from "../scripts/generator/examples.js";
import { Random } from "../scripts/generator/random.js";
import { serviceFiles } from "../scripts/generator/services.js";
import { SHOP } from "../scripts/generator/shop.js";
import { during } from "../scripts/generator/site.js";
import { requestsOf } from "../scripts/generator/traffic.js";

const EXAMPLES = join(import.meta.dirname, "../examples");
const HOUR_MS = 3_600_000;

test("the example logs are what the generator writes", () => {
  const stored = ["iis", "app-insights", "farm", "services"]
    .flatMap((folder) => readdirSync(join(EXAMPLES, folder), { recursive: true, withFileTypes: true }))
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
    .map((path) => [relative(EXAMPLES, path).replaceAll("\\", "/"), readFileSync(path, "utf8")]);
  expect(new Map([...exampleFiles(), ...serviceFiles()])).toEqual(new Map(stored));
});

test("an incident changes its own hour and its own servers alone", () => {
  const incident = {
    isOn: during(HOUR_MS, 2 * HOUR_MS),
    traffic: 2,
    changeRoute: (_, server) => (server.name === "b" ? { failure: { rate: 1, status: 503 } } : undefined),
    changeRequest: (request) => (request.server.name === "c" ? undefined : request),
  };
  const site = {
    ...SHOP,
    servers: ["a", "b", "c"].map((name) => ({ name })),
    route: () => ({ path: "/", medianMs: 10, bytes: 1, action: "Home" }),
    requestsPerMinute: () => 150,
    incidents: [incident],
  };
  const counts = {};
  for (const { time, server, status } of requestsOf(site, 0, 2 * HOUR_MS, new Random(1))) {
    const key = `${Math.floor(time / HOUR_MS)} ${server.name} ${status}`;
    counts[key] = (counts[key] ?? 0) + 1;
  }
  const thousands = Object.fromEntries(Object.entries(counts).map(([key, count]) => [key, Math.round(count / 1000)]));
  expect(thousands).toEqual({ "0 a 200": 3, "0 b 200": 3, "0 c 200": 3, "1 a 200": 6, "1 b 503": 6 });
});
