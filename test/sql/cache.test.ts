import { spawnSync } from "node:child_process";
import {
  existsSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { beforeEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { cacheRoot, TableCache } from "../../cli/sql/cache.js";
import { Database } from "../../cli/sql/database.js";
import { TABLE_NAMES } from "../../shared/rows/tables.js";
import { MemoryStore } from "../../shared/store/memory.js";
import { filesUnder, newFolder } from "./support.js";

const A = "tables/requests/date=2024-03-01/a.parquet";
let store, root;

beforeEach(async () => {
  store = new MemoryStore();
  root = join(newFolder(), "cache");
  await put(A, "first");
});

const put = (name, text) => store.write(name, Buffer.from(text));
const open = (account = "account") => new TableCache(store, account, root);
const textOf = (path) => readFileSync(path, "utf8");
const pathsIn = async (cache) => (await cache.fetch(["requests"], {})).get("requests");
const held = () => filesUnder(root).map(textOf).sort();

async function fetchOnce(cache = open()) {
  try {
    return (await pathsIn(cache)).map(textOf);
  } finally {
    cache.close();
  }
}

/** Makes the next download give its first byte, and the rest only after `meanwhile`. */
function duringNextDownload(meanwhile) {
  const stream = store.stream.bind(store);
  vi.spyOn(store, "stream").mockImplementationOnce(async function* (blob, start, end) {
    yield* stream(blob, start, 1);
    await meanwhile();
    yield* stream(blob, 1, end);
  });
}

test("a blob that changes during its download is fetched again", async () => {
  duringNextDownload(() => put(A, "second"));
  expect(await fetchOnce()).toEqual(["second"]);
  expect(held()).toEqual(["second"]);
});

test("a blob that is deleted during its download is left out", async () => {
  duringNextDownload(() => store.remove(A));
  expect(await fetchOnce()).toEqual([]);
});

test("a download that breaks off leaves nothing behind", async () => {
  duringNextDownload(() => Promise.reject(new Error("connection lost")));
  await expect(fetchOnce()).rejects.toThrow("connection lost");
  expect(held()).toEqual([]);
  expect(await fetchOnce()).toEqual(["first"]);
});

test("a copy that was cut short is fetched again", async () => {
  await fetchOnce();
  truncateSync(filesUnder(root)[0], 2);
  expect(await fetchOnce()).toEqual(["first"]);
});

test("runs at the same time each get whole files", async () => {
  expect(await Promise.all([fetchOnce(), fetchOnce(), fetchOnce()])).toEqual([["first"], ["first"], ["first"]]);
  expect(held()).toEqual(["first"]);
});

test("a copy stays for as long as a run may read it", async () => {
  const reader = open();
  const [path] = await pathsIn(reader);
  await put(A, "second");
  expect(await fetchOnce()).toEqual(["second"]);
  expect(textOf(path)).toBe("first");

  reader.close();
  await fetchOnce();
  expect(held()).toEqual(["second"]);
});

test.each([
  ["whose process has ended", (run) => renameSync(run, run.replace(`-${process.pid}-`, `-${endedProcessId()}-`))],
  ["that is days old", (run) => utimesSync(run, 1, 1)],
])("a run %s is cleared away", async (_, abandon) => {
  await pathsIn(open());
  const runs = join(root, readdirSync(root)[0], "runs");
  const run = join(runs, readdirSync(runs)[0]);
  writeFileSync(join(run, "draft"), "half");
  abandon(run);
  await put(A, "second");
  await fetchOnce();
  expect(held()).toEqual(["second"]);
});

const endedProcessId = () => spawnSync(process.execPath, ["--version"]).pid;

test("accounts share nothing", async () => {
  await fetchOnce(open("one"));
  store = new MemoryStore();
  await put(A, "other");
  expect(await fetchOnce(open("two"))).toEqual(["other"]);
  expect(held()).toEqual(["first", "other"]);
});

test("no blob's name leads out of the cache", async () => {
  const names = [
    "../../../../out.parquet",
    "date=../out.parquet",
    "date=2024-03-01/a\\..\\..\\..\\..\\..\\out.parquet",
  ];
  for (const name of names) await put(`tables/requests/${name}`, "odd");
  await fetchOnce();
  const paths = filesUnder(dirname(root));
  expect(paths).toHaveLength(2);
  for (const path of paths) expect(path).toMatch(/cache.\w{32}.requests.date=2024-03-01.\w{32}\.parquet$/);
  expect(existsSync(join(root, "../../out.parquet"))).toBe(false);
});

test.skipIf(process.platform === "win32")("only its user can read the cache", async () => {
  await fetchOnce();
  const paths = ["", ...readdirSync(root, { recursive: true })].map((name) => join(root, name));
  expect(paths.filter((path) => statSync(path).mode & 0o077)).toEqual([]);
});

test("a cache that cannot be written says how to move it", () => {
  writeFileSync(root, "");
  expect(open).toThrow("Set LOGSLUICE_CACHE");
});

test.each([
  ["linux", {}, join(homedir(), ".cache/logsluice")],
  ["linux", { XDG_CACHE_HOME: "/x" }, join("/x/logsluice")],
  ["darwin", { XDG_CACHE_HOME: "/x" }, join("/x/logsluice")],
  ["darwin", {}, join(homedir(), "Library/Caches/logsluice")],
  ["win32", { LOCALAPPDATA: "/local" }, join("/local/logsluice/Cache")],
  ["linux", { LOGSLUICE_CACHE: "mine", XDG_CACHE_HOME: "/x" }, resolve("mine")],
])("the cache's place on %s with %j", (platform, env, expected) => {
  vi.spyOn(process, "platform", "get").mockReturnValue(platform);
  for (const name of ["LOGSLUICE_CACHE", "XDG_CACHE_HOME", "LOCALAPPDATA"]) vi.stubEnv(name, env[name]);
  onTestFinished(() => void vi.unstubAllEnvs().restoreAllMocks());
  expect(cacheRoot()).toBe(resolve(expected));
});

describe("the tables that are fetched", () => {
  test.each([
    ["select count(*) as requests, 'traces' from web_requests -- events", ["web_requests"]],
    ["from averagetime", ["web_requests"]],
    ['with e as (from main."Exceptions") from requests where exists (from e)', ["requests", "exceptions"]],
    ["select 1; summarize traces", ["traces"]],
    ["from requests, unnest(context.custom.dimensions)", ["requests"]],
    ["select 1e999 from 'events'", ["events"]],
    ["select 1", []],
    ["from query_table('tra' || 'ces')", TABLE_NAMES],
    ["from query('from traces')", TABLE_NAMES],
    ["from histogram(requests, duration_ms)", TABLE_NAMES],
    ["create table t as from traces; from t", TABLE_NAMES],
  ])("%s", async (sql, tables) => {
    const database = await Database.open();
    expect(await database.tablesUsedBy(sql).finally(() => database.close())).toEqual(tables);
  });
});
