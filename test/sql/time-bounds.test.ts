import { afterEach, beforeAll, expect, test, vi } from "vitest";
import { appRequest, jsonLines, resultsOf, valuesOf, webLog } from "./support.js";

let results;
beforeAll(async () => {
  results = await resultsOf({
    "a.log": webLog(
      "2024-03-01 23:59:59 /a 200 1",
      "2024-03-02 00:00:00 /b 200 2",
      "2024-03-02 10:00:00 /c 200 4",
      "2024-03-03 08:00:00 /d 200 8",
    ),
    "b.json": jsonLines(...["001", "002"].map((ms) => appRequest({ time: `2024-03-02T10:00:00.${ms}Z`, Name: ms }))),
  });
});
afterEach(() => vi.restoreAllMocks());

test.each([
  ["--since 2024-03-02T10:00", "/c /d"],
  ["--until 2024-03-02T10:00", "/a /b"],
  ["--until 2024-03-02T00:00", "/a"],
  ["--since 2024-03-02T00:59:59+01:00 --until 2024-03-02", "/a /b /c"],
  ["--since 2024-03-02T09:00 --until 2024-03-02", "/c"],
  ["--since yesterday --until yesterday", "/b /c"],
  ["--since today --until today", "/d"],
  ["--since 1d --until now", "/c"],
  ["--until 9999-12-31", "/a /b /c /d"],
])("%s reads %s", async (options, uris) => {
  vi.spyOn(Date, "now").mockReturnValue(Date.parse("2024-03-03T06:00Z"));
  const sql = "select uri from web_requests order by 1";
  expect(await valuesOf(results, sql, ...options.split(" "))).toEqual(uris.split(" "));
});

test("a time bounds telemetry to the millisecond, and also AverageTime and empty tables", async () => {
  const since = ["--since", "2024-03-02T10:00:00.002"];
  expect(await valuesOf(results, "select name from requests", ...since)).toEqual(["002"]);
  expect(await valuesOf(results, 'select "Time" from AverageTime', ...since)).toEqual([8]);
  expect(await valuesOf(results, "select count(*) from traces", ...since)).toEqual([0]);
});

test.each([
  ["2024-03-02T10:00", "2024-03-02T10:00", "the same time as"],
  ["2024-03-02T00:00", "2024-03-01", "later than"],
])("--since %s --until %s is refused", async (since, until, message) => {
  await expect(valuesOf(results, "select 1", "--since", since, "--until", until)).rejects.toThrow(message);
});
