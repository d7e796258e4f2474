import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { SavedResults } from "../../dev/saved-results.js";
import { MemoryStore } from "../../shared/store/memory.js";
import { workingFolder } from "../support/azurite-start.js";

async function containerOf(...names: string[]) {
  const store = new MemoryStore();
  for (const name of names) await store.write(name, Buffer.from("result"));
  return store;
}

test("a user's file with the name of a result stops the save before anything changes", async () => {
  const { folder, read } = workingFolder({ "summary.json": "mine" });
  await new SavedResults(folder).update(await containerOf("old.csv"));
  const saving = new SavedResults(folder).update(await containerOf("new.csv", "summary.json"));
  await expect(saving).rejects.toThrow("summary.json is in the way");
  expect(readdirSync(folder).sort()).toEqual([".state", "old.csv", "summary.json"]);
  expect(read("summary.json")).toBe("mine");
});

test("no blob name leads out of the folder", async () => {
  const { folder } = workingFolder();
  const saving = new SavedResults(join(folder, "out")).update(await containerOf("../escaped"));
  await expect(saving).rejects.toThrow("is not a path inside");
  expect(readdirSync(folder)).not.toContain("escaped");
});

test("the folder of an analysis is refused, since its state would no longer match its results", () => {
  const { folder } = workingFolder({ ".state/receipts/a": "" });
  expect(() => new SavedResults(folder)).toThrow("logsluice analyze");
});
