// State as each format version wrote it. Never regenerate these files: they stand for what users have stored.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { forget } from "../../shared/pipeline/manage.js";
import { FORMAT_VERSION } from "../../shared/pipeline/state/records.js";
import { sourceStatuses } from "../../shared/pipeline/status.js";
import { memoryPipeline, run } from "../support/pipeline.js";

const VERSIONS = Array.from({ length: FORMAT_VERSION }, (_, index) => index + 1);

const ADDED = "#Fields: date time s-sitename cs-uri-stem sc-status\n2026-03-02 10:00:00 shop /b 500\n";

const storedBy = (version) =>
  JSON.parse(readFileSync(new URL(`stored-state/version-${version}.json`, import.meta.url), "utf8"));

/** The sources themselves are gone, so whatever is known of them comes from the state. */
async function open(version) {
  const stored = storedBy(version);
  const pipeline = memoryPipeline();
  for (const [name, base64] of Object.entries(stored.state))
    await pipeline.state.write(name, Buffer.from(base64, "base64"));
  for (const name of stored.resultNames) await pipeline.results.write(name, Buffer.from("as published"));
  return pipeline;
}

describe.each(VERSIONS)("state of version %i", (version) => {
  test("tells what became of each source", async () => {
    expect(await sourceStatuses(await open(version))).toMatchObject([
      { source: "notes.txt", state: "rejected" },
      { source: "telemetry.json", state: "processed", rows: 1 },
      { source: "web.log", state: "processed", rows: 3, rejectedLines: 1 },
    ]);
  });

  test("is added to", async () => {
    const pipeline = await open(version);
    const added = "#Fields: date time cs-uri-stem sc-status time-taken\n2026-03-02 10:00:00 /b 500 40\n";
    await pipeline.drop("new.log", added);
    await pipeline.drain();

    expect(await pipeline.summary()).toMatchObject({
      sources: { processed: 3, rejected: 1 },
      rejectedLines: 1,
      web: { requests: 4, errors: 2, durationMs: { sum: 100, p50: 20, max: 40 } },
      telemetry: { requests: 4, failedRequests: 4, durationMs: { sum: 6 } },
    });
    expect(await pipeline.csv("web/failing-uris.csv")).toMatchObject([
      { uri: "/b", status: "500", requests: "2", first_seen: "2026-03-02T08:01:00.000Z" },
    ]);
    expect((await pipeline.csv("web/timeline.csv")).map(({ requests }) => requests)).toEqual(["2", "1", "1"]);
    expect(await pipeline.csv("telemetry/cities.csv")).toMatchObject([{ city: "Oslo", requests: "4" }]);
    expect(await pipeline.text("telemetry/schema/requests.txt")).toContain("ClientCity");
  });

  test("gives the results of a fresh run once its logs are seen again", async () => {
    const pipeline = await open(version);
    const sources = { ...storedBy(version).sources, "new.log": ADDED };
    for (const [name, text] of Object.entries(sources)) await pipeline.drop(name, text);
    await pipeline.drain();
    const fresh = await run(sources);
    for (const name of ["report.html", "summary.json", "web/sites.csv", "telemetry/roles.csv"])
      expect(await pipeline.text(name), name).toBe(await fresh.text(name));
  });

  test("is withdrawn from", async () => {
    const pipeline = await open(version);
    await forget(pipeline, "web.log");
    await pipeline.drain();
    expect(await pipeline.summary()).toMatchObject({ web: { requests: 0 }, telemetry: { requests: 4 } });
    expect((await pipeline.names()).filter((name) => /web\.log|web_requests/.test(name))).toEqual([]);
  });
});

test("state of version 1 counts as unknown in the breakdowns that it lacks, until its logs are read again", async () => {
  const pipeline = await open(1);
  await pipeline.drop("new.log", ADDED);
  await pipeline.drain();

  const counts = async (name) => (await pipeline.csv(name)).map((row) => [Object.values(row)[0], row.requests]);
  expect(await counts("web/sites.csv")).toEqual([
    ["(unknown)", "3"],
    ["shop", "1"],
  ]);
  for (const name of ["servers", "site-routes", "clients", "agents", "referrers", "countries"])
    expect(await counts(`web/${name}.csv`), name).toEqual([
      ["(unknown)", "3"],
      [expect.any(String), "1"],
    ]);
  expect(await counts("web/failure-reasons.csv")).toEqual([
    ["(unknown)", "1"],
    ["500", "1"],
  ]);
  expect(await counts("telemetry/roles.csv")).toEqual([["(unknown)", "4"]]);
  expect((await pipeline.summary()).web.visitors).toBeNull();

  const { sources } = storedBy(1);
  for (const [name, text] of Object.entries(sources)) await pipeline.drop(name, text);
  await pipeline.drain();
  expect(await counts("web/sites.csv")).toEqual([
    ["", "3"],
    ["shop", "1"],
  ]);
});

test("state of version 2 knows its copies, and its rotated and forgotten logs, when all their files are gone", async () => {
  const pipeline = await open("2-rotation");
  expect((await sourceStatuses(pipeline)).map(({ source, state }) => `${source} ${state}`)).toEqual([
    "a.log processed",
    "a.log@2026-03-01 rotated",
    "b.log forgotten",
    "copy.log copy",
  ]);
  for (const [name, text] of Object.entries(storedBy("2-rotation").sources)) await pipeline.drop(name, text);
  await pipeline.drop("new.log", ADDED);
  expect((await (await pipeline.drain()).summary()).web.requests).toBe(2 + 3 + 1);
});
