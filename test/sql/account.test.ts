import { readFileSync, statSync } from "node:fs";
import { relative } from "node:path";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { openLocation } from "../../cli/storage/location.js";
import { useAzurite } from "../support/azurite.js";
import {
  AVERAGE_TIME,
  CITIES,
  classicRequest,
  filesUnder,
  jsonLines,
  logsluice,
  newFolder,
  resultsOf,
  rowsOf,
  valuesOf,
  webLog,
} from "./support.js";

const azurite = useAzurite();
const FROM = "env:TEST_STORAGE";
const URIS = "select uri from web_requests order by 1";
const cache = newFolder();
let results;

beforeAll(async () => {
  vi.stubEnv("TEST_STORAGE", azurite.connectionString);
  vi.stubEnv("LOGSLUICE_CACHE", cache);
  await azurite.blobs.createContainer("results");
  ({ results } = await openLocation(FROM));
});
afterAll(() => vi.unstubAllEnvs());

async function upload(logs) {
  const folder = await resultsOf(logs);
  for (const path of filesUnder(folder)) {
    await results.write(relative(folder, path).replaceAll("\\", "/"), readFileSync(path));
  }
}

/** The rows of a query, and the days of the table files that Azurite served for it. */
async function watch(sql, ...options) {
  const fetched = [];
  let onMarker;
  const stop = azurite.onRequest(({ method, url }) => {
    const file = /tables\/(\w+)\/date=([\d-]+)\/.*\.parquet/.exec(decodeURIComponent(url));
    if (file && method === "GET") fetched.push(`${file[1]} ${file[2]}`);
    if (url.includes("marker")) onMarker();
  });
  const values = await valuesOf(FROM, sql, ...options);
  // Azurite reports its requests in order, a moment after it answers them.
  await Promise.all([new Promise((resolve) => (onMarker = resolve)), results.stat("marker")]);
  stop();
  return { values, fetched: fetched.sort() };
}

test("an account is read through a cache that follows it", async () => {
  expect(await rowsOf(FROM, AVERAGE_TIME)).toEqual([]);

  await upload({
    "one.log": webLog("2024-03-01 10:00:00 /a 200 1"),
    "two.log": webLog("2024-03-02 10:00:00 /b 200 1"),
    "a.blob": jsonLines(classicRequest({ location: { city: "Oslo" } })),
  });
  expect((await logsluice("schema", "--from", FROM)).stdout).toMatch(/^web_requests +2$/m);
  expect(await watch(URIS, "--since", "2024-03-02")).toEqual({ values: ["/b"], fetched: ["web_requests 2024-03-02"] });
  expect(await watch(URIS)).toEqual({ values: ["/a", "/b"], fetched: ["web_requests 2024-03-01"] });
  expect(await watch(URIS, "--until", "2024-03-01")).toEqual({ values: ["/a"], fetched: [] });
  expect(await watch(CITIES)).toEqual({ values: ["Oslo"], fetched: ["requests 2024-03-01"] });

  await upload({ "two.log": webLog("2024-03-02 10:00:00 /c 200 1") });
  expect(await watch(URIS)).toEqual({ values: ["/a", "/c"], fetched: ["web_requests 2024-03-02"] });
  expect(filesUnder(cache)).toHaveLength(3);

  for await (const { name } of results.list("tables/")) if (name.includes("03-01")) await results.remove(name);
  expect(await watch(URIS)).toEqual({ values: ["/c"], fetched: [] });
  expect(filesUnder(cache).map((path) => statSync(path).size > 0 && path.includes("03-02"))).toEqual([true]);
});
