// `npm start`, as its user sees it.
import { execSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, workingFolder } from "../support/azurite-start.js";
import { mmdbOf } from "../support/mmdb.js";

const corpus = process.env.LOGSLUICE_CORPUS;
const log = (day: number, uri: string) =>
  `#Fields: date time cs-uri-stem sc-status\n2026-03-0${day} 17:00:00 ${uri} 500\n`;

/** The rows of W3C logs, read the plain way. */
function rowsOf(...paths: string[]) {
  let fields: string[] = [];
  return paths
    .flatMap((path) => readFileSync(path, "latin1").split(/\r?\n/))
    .flatMap((line) => {
      if (line.startsWith("#Fields:")) fields = line.trim().split(" ").slice(1);
      if (!/^\d/.test(line)) return [];
      return Object.fromEntries(line.split(" ").map((value, index) => [fields[index], value]));
    });
}

function meansBy(rows, keyOf) {
  const groups = new Map();
  for (const row of rows) groups.set(keyOf(row), [...(groups.get(keyOf(row)) ?? []), Number(row["time-taken"])]);
  return [...groups].map(([key, times]) => [key, times.reduce((sum, time) => sum + time) / times.length]);
}

const cellsOf = (csv: string) =>
  csv
    .trim()
    .split(/\r?\n/)
    .slice(1)
    .map((line) => line.split(","));

function expectClassicAnswers(rows, { read, summary }, stdout: string) {
  expect(summary().web).toMatchObject({
    requests: rows.length,
    errors: rows.filter((row) => Number(row["sc-status"]) >= 400).length,
  });
  const slowest = meansBy(rows, (row) => row["cs-uri-stem"])
    .sort(([a, aMean], [b, bMean]) => bMean - aMean || (a < b ? -1 : 1))
    .slice(0, 25);
  expect(
    cellsOf(read("results/web/slowest-uris.csv"))
      .slice(0, 25)
      .map(([uri, , , mean]) => [uri, Number(mean)]),
  ).toEqual(slowest);
  expect(
    cellsOf(read("results/web/minute-of-hour.csv")).map(([minute, , mean]) => [Number(minute), Number(mean)]),
  ).toEqual(meansBy(rows, (row) => Number(row.time.slice(3, 5))).sort(([a], [b]) => a - b));
  expect(stdout).toContain(rows.length.toLocaleString("en-US"));
  expect(stdout).toContain(slowest[0][0]);
}

test("with no arguments, answers for the examples", async () => {
  const user = workingFolder();
  const { status, stdout, stderr } = await user.start();
  expect(status, stderr).toBe(0);
  const examples = join(ROOT, "examples/iis");
  expectClassicAnswers(rowsOf(...readdirSync(examples).map((name) => join(examples, name))), user, stdout);
  expect(user.summary().telemetry.requests).toBeGreaterThan(0);
  expect(user.read("results/report.html")).toMatch(/^<!doctype html>/i);
  expect(readdirSync(join(user.folder, "results/tables"))).toEqual(
    expect.arrayContaining(["requests", "web_requests"]),
  );

  // The output ends with the farm's finding, its explanation, and a command that works as it is printed.
  expect(stdout).toMatch(/2026-03-01 10:00 UTC {2}Requests failed[^]*Safari 17[^]*Try next/);
  const env = { ...process.env, npm_config_offline: "true", npm_config_cache: join(user.folder, "npm-cache") };
  const next = execSync(stdout.trimEnd().split("\n").at(-1)!, { cwd: user.folder, env, encoding: "utf8" });
  expect(next).toContain("WEB03");
});

test("an explanation that fails is a warning, and the examples' results are saved", async () => {
  const user = workingFolder({ "results/farm": "a file in the place of the farm's folder" });
  const { status, stdout, stderr } = await user.start();
  expect(status, stderr).toBe(0);
  expect(stderr).toMatch(/warning: .*could not be explained.*must name a folder/);
  expect(stdout).not.toContain("Try next");
  expect(user.summary().web.requests).toBe(6820);
});

test.skipIf(!corpus)("answers for a public IIS 8.5 log", async () => {
  const user = workingFolder();
  const path = join(corpus!, "web/iis85-public-site.log");
  const { status, stdout, stderr } = await user.start(path);
  expect(status, stderr).toBe(0);
  expect(user.summary().web).toMatchObject({ requests: 1257, errors: 6, durationMs: { sum: 266_361 } });
  expectClassicAnswers(rowsOf(path), user, stdout);
});

test("counts files of one name apart; a second run replaces the results and spares the user's files", async () => {
  const user = workingFolder({ "a/u.log": log(1, "/a"), "b/u.log": log(2, "/b"), "out/days/notes.txt": "mine" });
  expect((await user.start("a/u.log", "b/u.log", "--out", "out")).status).toBe(0);
  expect(user.summary("out").web.requests).toBe(2);

  expect((await user.start("b", "--out", "out")).status).toBe(0);
  expect(user.summary("out").web.requests).toBe(1);
  expect(readdirSync(join(user.folder, "out/days")).sort()).toEqual(["2026-03-02", "notes.txt"]);
  expect(user.read("out/days/notes.txt")).toBe("mine");
});

test("a rejected source gives status 1 and its name, and the rest is saved", async () => {
  const user = workingFolder({ "in/back\\slash.log": log(1, "/a"), "in/noise.log": Buffer.alloc(500, "\0\x01\x02") });
  const { status, stderr } = await user.start("in");
  expect(status).toBe(1);
  expect(stderr).toContain("noise.log");
  expect(user.summary()).toMatchObject({ sources: { processed: 1, rejected: 1 }, web: { requests: 1 } });
});

test.each([
  [["--bogus"], 2, "--bogus"],
  [["missing.log"], 2, "no file or folder missing.log"],
  [["a.log", "--out", "a.log"], 1, "is not a folder"],
  [["a.log", "--format-module", "broken.ts"], 1, "does not build"],
])("refuses %j", async (args, expectedStatus, reason) => {
  const user = workingFolder({ "a.log": log(1, "/a"), "broken.ts": "export default {" });
  const { status, stderr } = await user.start(...args);
  expect(stderr).toContain(reason);
  expect(status).toBe(expectedStatus);
  expect(existsSync(join(user.folder, "results"))).toBe(false);
});

test("reads the example of a custom format", async () => {
  const user = workingFolder();
  const example = join(ROOT, "examples/formats/gateway");
  const { status, stderr } = await user.start(`${example}.log`, "--format-module", `${example}.ts`);
  expect(status, stderr).toBe(0);
  // The errors are a 404 and a time-out that was answered with 200.
  expect(user.summary().web).toMatchObject({ requests: 6, errors: 2, durationMs: { sum: 5500 } });
});

test("takes the settings of analyze, and refuses a wrong one before it starts", async () => {
  const user = workingFolder({ "a.log": log(1, "/a") });
  const { status, stderr } = await user.start("a.log", "--min-error-status", "501", "--no-tables");
  expect(status, stderr).toBe(0);
  expect(user.summary().web).toMatchObject({ requests: 1, errors: 0 });
  expect(existsSync(join(user.folder, "results/tables"))).toBe(false);

  expect(await user.start("a.log", "--min-error-status", "7")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("--min-error-status must be"),
  });
});

test("hands the functions a directive, a zone, a database of countries and --scrub", async () => {
  const clients = ["192.0.2.1", "192.0.2.2", "198.51.100.1"];
  const user = workingFolder({
    "a.log": clients.map((client) => `2026-03-01 00:30:00|${client}|/a?page=2&password=hunter2|500\n`).join(""),
    "my.mmdb": mmdbOf({ "192.0.2.0/24": "DE", "198.51.100.0/24": "JP" }),
  });
  const flags = ["--log-format=%{%Y-%m-%d %H:%M:%S}t|%a|%U%q|%>s", "--time-zone=Asia/Tokyo", "--geo-database=my.mmdb"];
  const { status, stderr } = await user.start("a.log", ...flags, "--scrub");
  expect(status, stderr).toBe(0);
  // Half past midnight in Tokyo is still February in UTC.
  expect(user.read("results/days/2026-02-28/web/countries.csv")).toBe("country,requests\nDE,2\nJP,1\n");
  const [extract] = readdirSync(join(user.folder, "results/errors/a.log"));
  expect(user.read(`results/errors/a.log/${extract}`)).toMatch(/^(?!.*hunter2).*page=2/s);
});
