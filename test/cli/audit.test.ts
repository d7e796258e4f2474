// Folders inside a results folder are deleted between two commands.
import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { isComparable, log, sandbox } from "./support.js";

const FILES = { "logs/a.log": log(2, "/a", 500), "logs/b.log": log(3, "/b").replaceAll("03-14", "03-15") };

async function analyzedWithout(...folders) {
  const box = sandbox({ ...FILES, "copies/again.log": FILES["logs/a.log"], "copies/start.log": log(1, "/a", 500) });
  await box.analyze("logs");
  const before = box.tree("out", isComparable);
  for (const folder of folders) rmSync(box.path(`out/.state/pipeline/${folder}`), { recursive: true });
  return { box, before };
}

test.each([
  ["summaries"],
  ["summaries/3/2026-Q1/03/14", "summaries/6/2026-Q1/03/14"],
  ["summaries", "receipts"],
  ["texts"],
  ["receipts", "spares"],
])("without %s, a run over copies alone restores the results, and counts no copy", async (...folders) => {
  const { box, before } = await analyzedWithout(...folders);
  expect((await box.analyze("copies")).status).toBe(0);
  expect(box.summary().web.requests).toBe(5);
  const after = box.tree("out", isComparable);
  for (const name of ["web/routes.csv", "days/2026-03-14/summary.json"]) expect(after[name]).toBe(before[name]);
});

test("without its summaries and its log, the run fails and names the log", async () => {
  const { box } = await analyzedWithout("summaries");
  rmSync(box.path("logs/a.log"));
  const { status, stderr } = await box.analyze("logs");
  expect([status, box.summary().web.requests]).toEqual([1, 3]);
  expect(stderr).toContain("a.log: some of its figures were lost");
});

test("without its receipts and its log, the run warns that a copy would count again", async () => {
  const { box } = await analyzedWithout("receipts", "spares");
  rmSync(box.path("logs/a.log"));
  expect((await box.analyze("logs")).stderr).toMatch(/warning: The receipts of 1 source .* would count again/);
  expect(box.summary().web.requests).toBe(5);
});
