import { readFileSync, rmSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { parseCsv } from "../support/pipeline.js";
import { GATEWAY, isComparable, log, sandbox } from "./support.js";

async function analyzed(...flags) {
  const box = sandbox({ "logs/a.log": log(1, "/a", 404), "logs/b.log": log(2, "/b", 500) });
  await box.analyze("logs", ...flags);
  return box;
}

test("status gives each source's state and reason, as a table, CSV and JSON", async () => {
  const box = sandbox({ "logs/=a.log": `${log(2)}junk\n`, "logs/0.txt": "hello\n" });
  await box.analyze("logs");

  expect(await box.statuses()).toMatchObject([
    { source: "0.txt", state: "rejected", reason: expect.any(String), rows: 0 },
    { source: "=a.log", state: "processed", reason: null, rows: 2, rejectedLines: 1, warnings: [] },
  ]);
  const csv = parseCsv((await box.run("status", "--from", "out", "--output", "csv")).stdout);
  expect(csv[1]).toMatchObject({ source: "'=a.log", state: "processed", rows: "2" });
  const table = await box.run("status", "--from", "out");
  expect(table.stdout).toMatch(/^source +state .*\n=a\.log +processed +2 +1 .*\n0\.txt +rejected .*format.*\n$/);
  expect(table).toMatchObject({ status: 0, stderr: "2 sources: 1 processed, 1 rejected.\n" });
});

describe("forget in a folder", () => {
  test.each(["b.log", "logs/b.log"])("%s leaves what a run without it gives", async (source) => {
    const box = await analyzed();
    expect((await box.run("forget", source, "--from", "out")).status).toBe(0);
    await box.run("analyze", "logs/a.log", "--out", "fresh");
    expect(box.tree("out", isComparable)).toEqual(box.tree("fresh", isComparable));
  });

  test("holds through analyze and reprocess --all, until the source is reprocessed by name", async () => {
    const box = await analyzed();
    await box.run("forget", "b.log", "--from", "out");
    expect((await box.analyze("logs")).stderr).toContain("b.log was forgotten");
    await box.run("reprocess", "--all", "--from", "out");
    expect(box.summary().web.requests).toBe(1);
    await box.run("reprocess", "b.log", "--from", "out");
    expect(box.summary().web.requests).toBe(3);
  });
});

test.each(["forget", "reprocess"])("%s fails for a name that is no source", async (command) => {
  const { status, stderr } = await (await analyzed()).run(command, "A.LOG", "--from", "out");
  expect([status, stderr]).toEqual([1, expect.stringContaining("There is no source A.LOG")]);
});

describe("reprocess in a folder", () => {
  test("applies the last run's settings", async () => {
    const box = await analyzed("--min-error-status", "599");
    await box.analyze("logs/a.log", "--min-error-status", "500");
    expect(box.summary().web.errors).toBe(0);
    expect((await box.run("reprocess", "--all", "--from", "out")).status).toBe(0);
    expect(box.summary().web.errors).toBe(2);
  });

  test("uses the last run's format module, as it is now", async () => {
    const code = readFileSync(`${GATEWAY}.ts`, "utf8");
    const box = sandbox({ "format.ts": code });
    await box.analyze(`${GATEWAY}.log`, "--format-module", "format.ts");
    box.write("format.ts", code.replace('=== "timeout"', '=== "never"'));
    await box.run("reprocess", "gateway.log", "--from", "out");
    expect(box.summary().web).toMatchObject({ requests: 6, errors: 1 });
  });

  test("keeps the results of a file that is gone, and fails only if it was named", async () => {
    const box = await analyzed();
    rmSync(box.path("logs/b.log"));
    expect((await box.run("reprocess", "--all", "--from", "out")).status).toBe(0);
    expect((await box.run("reprocess", "b.log", "--from", "out")).status).toBe(1);
    expect(box.summary().web.requests).toBe(3);
    expect((await box.statuses()).map(({ state }) => state)).toEqual(["processed", "processed"]);
  });
});
