// What only a process of its own can show.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { text } from "node:stream/consumers";
import { beforeAll, expect, test } from "vitest";
import { newFolder, resultsOf, ROOT, webLog } from "./support.js";

let results;
beforeAll(async () => void (results = await resultsOf(webLog("2024-03-01 23:50:00 /a 200 10"))));

function start(sql, env = {}) {
  const temporary = newFolder();
  const args = ["--import", "tsx", "cli/main.ts", "query", "-", "--from", results, "--output", "csv"];
  const child = spawn(process.execPath, args, {
    cwd: ROOT,
    env: { ...process.env, TMPDIR: temporary, TEMP: temporary, ...env },
    timeout: 120_000,
    killSignal: "SIGKILL",
  });
  child.stdin.end(sql);
  const leftovers = () => readdirSync(temporary).filter((name) => name.startsWith("logsluice"));
  return { child, leftovers, status: once(child, "close").then(([status]) => status) };
}

test("times are UTC and Gregorian, whatever the machine's zone and locale", async () => {
  const sql =
    "-- From a file\nselect time, time::date as day, year(time) as year, (select Minutes from AverageTime) m from web_requests";
  const { child, status } = start(sql, { TZ: "Asia/Kathmandu", LC_ALL: "th_TH.UTF-8" });
  expect(await text(child.stdout)).toBe("time,day,year,m\n2024-03-01T23:50:00.000Z,2024-03-01,2024,50\n");
  expect(await status).toBe(0);
});

test("a mistake ends with status 1, and points at its place", async () => {
  const { child, status, leftovers } = start("select urii from web_requests");
  expect(await text(child.stderr)).toMatch(/\nLINE 1: select urii from web_requests\n {15}\^\n\nTables: .*\n$/);
  expect(await status).toBe(1);
  expect(leftovers()).toEqual([]);
});

test("a reader that leaves early ends an endless query", async () => {
  const { child, status, leftovers } = start("from range(1000000000000)");
  await once(child.stdout, "data");
  child.stdout.destroy();
  expect(await status).toBe(0);
  expect(leftovers()).toEqual([]);
});

test.skipIf(process.platform === "win32")("Ctrl-C ends a query that is at work", async () => {
  const marker = newFolder();
  const { child, status, leftovers } = start(
    `copy (select sum(hash(range)) from range(1000000000000)) to '${marker}/begun.csv'`,
  );
  await expect.poll(() => readdirSync(marker), { timeout: 100_000 }).toHaveLength(1);
  child.kill("SIGINT");
  expect(await status).toBe(130);
  expect(leftovers()).toEqual([]);
});
