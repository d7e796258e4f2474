import { cpSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { expect, test } from "vitest";
import { ingest } from "../../shared/pipeline/ingest/ingest.js";
import { resolveSettings } from "../../shared/base/settings.js";
import { FolderStore } from "../../shared/store/folder.js";
import { openResultsFolder } from "../../cli/storage/results-folder.js";
import { isComparable, log, sandbox } from "./support.js";

const FILES = { "logs/a.log": log(2, "/a", 500), "logs/b.log": log(3, "/b") };

async function analyzed() {
  const box = sandbox(FILES);
  await box.analyze("logs");
  return box;
}

test("an interrupted analyze, then forget, then analyze, counts every row", async () => {
  const box = await analyzed();
  box.write("logs/a.log", log(400, "/a", 500));
  const sources = new FolderStore(box.path("logs"), box.path("unused"));
  const sizes = { blockBytes: 1000, segmentBytes: 1000 };
  const interrupted = { ...openResultsFolder(box.path("out")), sources, sizes, settings: resolveSettings() };
  expect(await ingest(interrupted, "a.log", { deadline: 0 })).toMatchObject({ outcome: "continued" });

  await box.run("forget", "b.log", "--from", "out");
  expect((await box.analyze("logs/a.log")).status).toBe(0);
  expect(box.summary().web.requests).toBe(400);
});

test.each(["written", "pipeline/format.json", "pipeline/local/files.json", "pipeline/local/last-run.json"])(
  "losing .state/%s, or half of it, changes no result",
  async (name) => {
    const box = await analyzed();
    const path = `out/.state/${name}`;
    rmSync(box.path(path));
    box.write("logs/c.log", log(5, "/c"));
    expect((await box.analyze("logs/c.log")).status).toBe(0);
    box.write(path, readFileSync(box.path(path)).subarray(0, 30));
    expect((await box.run("forget", "a.log", "--from", "out")).status).toBe(0);
    expect([box.summary().web.requests, box.exists("out/errors")]).toEqual([8, false]);
  },
);

function leafOf(box) {
  const names = Object.keys(box.tree("out/.state/pipeline/summaries/6"));
  return `out/.state/pipeline/summaries/6/${names.find((name) => name.endsWith("-0"))}`;
}

test("a lost summary is made again from its log", async () => {
  const box = await analyzed();
  rmSync(box.path(leafOf(box)));
  box.write("c.log", log(5, "/c"));
  expect((await box.analyze("c.log")).status).toBe(0);
  expect(box.summary().web.requests).toBe(10);
});

test("if its log is gone too, every run fails and names a remedy that works", async () => {
  const box = await analyzed();
  box.write(leafOf(box), Buffer.alloc(512));
  rmSync(box.path("logs"), { recursive: true });
  box.write("c.log", log(5, "/c"));
  await box.analyze("c.log");
  const { status, stderr } = await box.analyze("c.log");
  expect([status, box.summary().sources.incomplete]).toEqual([1, 1]);

  const [, source] = /logsluice forget "(.*?)"/.exec(stderr);
  expect((await box.run("forget", source, "--from", "out")).status).toBe(0);
  expect(box.summary().web.requests).toBe(source === "a.log" ? 8 : 7);
});

test("deleted files deep in the results come back, or a warning says that they cannot", async () => {
  const box = await analyzed();
  const before = box.tree("out", isComparable);
  const day = "out/tables/web_requests/date=2026-03-14";
  for (const name of [day, "out/days/2026-03-14/web/routes.csv"]) rmSync(box.path(name), { recursive: true });
  expect((await box.analyze("logs")).stderr).toContain("Restoring 3 result files");
  expect(box.tree("out", isComparable)).toEqual(before);

  for (const name of [day, "logs/b.log"]) rmSync(box.path(name), { recursive: true });
  expect((await box.analyze("logs")).stderr).toMatch(/warning: b\.log: some of its tables or extracts were lost/);
  expect([box.summary().web.requests, readdirSync(box.path(day)).length]).toEqual([5, 1]);
});

test("results without their state are refused, with the remedy, and a whole copy goes on", async () => {
  const box = await analyzed();
  cpSync(box.path("out"), box.path("copy"), { recursive: true });
  rmSync(box.path("out/.state"), { recursive: true });
  const { status, stderr } = await box.analyze("logs");
  expect([status, box.exists("out/.state")]).toEqual([1, false]);
  expect(stderr).toMatch(/not the \.state folder.*analyze all the logs again/);

  box.write("c.log", log(5, "/c"));
  expect((await box.run("analyze", "c.log", "--out", "copy")).status).toBe(0);
  expect(box.summary("copy").web.requests).toBe(10);
});
