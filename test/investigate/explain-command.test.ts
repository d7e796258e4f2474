// `logsluice explain` as it is typed: finding ids, the messages for questions that have no answer, and an account.
import { readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { openLocation } from "../../cli/storage/location.js";
import { sandbox } from "../cli/support.js";
import { filesUnder, resultsOf } from "../sql/support.js";
import { useAzurite } from "../support/azurite.js";
import { drawRequests, failHalf, having, isInWindow, logsOf, matchesOf, RANGE } from "./explain-support.js";

const requests = drawRequests(1, { earlierDays: 9, perHour: 400 });
failHalf(having(requests, { "extra.tenant": "elm" }));
let folder;

beforeAll(async () => {
  folder = await resultsOf(logsOf(requests));
});

const explain = (...args) => sandbox().run("explain", ...args);

test("a finding's id supplies the window, the measure and the table", async () => {
  const { findings } = JSON.parse(readFileSync(join(folder, "findings.json"), "utf8"));
  const finding = findings.find(({ kind }) => kind === "errors");

  const { stdout, status } = await explain(finding.id, "--from", folder, "--output", "json");

  expect(status).toBe(0);
  const answer = JSON.parse(stdout);
  expect(answer).toMatchObject({ version: 1, table: "web_requests", measure: "errors", verdict: "explained" });
  expect([answer.during.from, answer.during.to].map(Date.parse)).toEqual([finding.from, finding.to].map(Date.parse));
  expect(matchesOf(answer)).toEqual([{ "extra.tenant": "elm" }]);
});

describe("a question without an answer fails with a message that says what to do", () => {
  async function expectRefusal(args, ...messages) {
    const { stdout, stderr, status } = await explain(...args);
    for (const message of messages) expect(stderr).toMatch(message);
    expect(stderr).not.toMatch(/^\s+at /m);
    expect(stdout).toBe("");
    expect(status).toBeGreaterThan(0);
  }

  test.each([
    ["no question", [], [/finding/, /--during/]],
    ["an unknown finding", ["0123abcd"], [/no finding 0123abcd/, /logsluice findings/]],
    ["an empty window", ["--during", "2026-04-01"], [/no .*(requests|rows)/i, /2026-03-10/]],
    ["an empty baseline", ["--during", RANGE, "--against", "2026-01-01"], [/--against/]],
    ["a range without an end", ["--during", "2026-03-10T14:00"], [/is not a range/, /\.\./]],
    ["a range that runs backwards", ["--during", "2026-03-10..2026-03-09"], [/earlier time first/]],
    ["a condition on an unknown column", ["--during", RANGE, "--where", "colour = 'red'"], [/colour/]],
    ["a condition that is no SQL", ["--during", RANGE, "--where", "status >"], [/--where|syntax/i]],
    ["a condition that no row meets", ["--during", RANGE, "--where", "status = 999"], [/--where/]],
  ])("%s", (_, args, messages) => expectRefusal([...args, "--from", folder], ...messages));

  test("no baseline", async () => {
    const onlyWindow = await resultsOf(logsOf(requests.filter(isInWindow)));
    await expectRefusal(["--during", RANGE, "--from", onlyWindow], /--against|--during/);
  });

  test("results without tables", async () => {
    const withoutTables = await resultsOf(logsOf(requests), { settings: { tables: false } });
    await expectRefusal(["--during", RANGE, "--from", withoutTables], /no tables/, /Analyze the logs again/);
  });
});

describe("on an account", () => {
  const azurite = useAzurite();

  test("only the days of the window and of its baseline are downloaded", async () => {
    await azurite.blobs.createContainer("results");
    vi.stubEnv("TEST_STORAGE", azurite.connectionString);
    onTestFinished(() => void vi.unstubAllEnvs());
    const { results } = await openLocation("env:TEST_STORAGE");
    for (const path of filesUnder(folder)) {
      await results.write(relative(folder, path).replaceAll("\\", "/"), readFileSync(path));
    }
    const box = sandbox({}, { AZURE_STORAGE_CONNECTION_STRING: azurite.connectionString, LOGSLUICE_CACHE: "cache" });

    /** Explains the window, and returns the days of March for which Azurite served a table file. */
    async function listFetchedDays(...args) {
      const days = [];
      let onMarker;
      const stop = azurite.onRequest(({ method, url }) => {
        const day = /date=2026-03-(\d\d)\/.*\.parquet/.exec(decodeURIComponent(url))?.[1];
        if (day && method === "GET") days.push(Number(day));
        if (url.includes("end-of-command")) onMarker();
      });
      const { stdout } = await box.run("explain", "--during", RANGE, "--output", "json", ...args);
      expect(matchesOf(JSON.parse(stdout))).toEqual([{ "extra.tenant": "elm" }]);
      // Azurite reports its requests in order, a moment after it answers them.
      await Promise.all([new Promise((resolve) => (onMarker = resolve)), results.stat("end-of-command")]);
      stop();
      return days.sort((a, b) => a - b);
    }

    expect(await listFetchedDays("--against", "2026-03-08")).toEqual([8, 10]);
    // The default baseline is seven days, of which one is in the cache by now. The 1st and the 2nd are never needed.
    expect(await listFetchedDays()).toEqual([3, 4, 5, 6, 7, 9]);
  });
});
