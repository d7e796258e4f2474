// What the rollup does differently when summaries and result files are large.
import { expect, test } from "vitest";
import { Pack } from "../../shared/pipeline/rollup/merge-tree.js";
import { ALL_TIME, ResultWriter } from "../../shared/pipeline/rollup/result-writer.js";
import { Journal } from "../../shared/pipeline/state/journal.js";
import { MemoryStore } from "../../shared/store/memory.js";
import { memoryPipeline } from "../support/pipeline.js";

const MB = 1 << 20;

test("a pack holds as many children as fit in 8 MB, and a changed one gets its place back", async () => {
  const state = new MemoryStore();
  const child = Buffer.alloc(0.75 * MB);
  const fingerprints = Array.from({ length: 16 }, (_, n) => `child-${n}`);
  const first = await Pack.open(state, "pack", fingerprints);
  expect(fingerprints.filter((fingerprint) => first.add(fingerprint, child))).toEqual(fingerprints.slice(0, 10));
  await first.save();

  const second = await Pack.open(state, "pack", fingerprints.with(0, "changed").with(15, "changed too"));
  expect([second.add("changed", child), second.add("changed too", child)]).toEqual([true, false]);
  expect([second.knows("child-12"), second.get("child-12")]).toEqual([true, undefined]);
});

test("result files past 32 MB do not wait in memory, and the commit writes them all the same", async () => {
  const pipeline = memoryPipeline();
  const names = ["a", "b", "c"];
  const known = {};
  for (const name of names) {
    known[`results/${name}`] = { hash: "old", version: await pipeline.results.write(name, Buffer.from("old")) };
  }
  const writer = new ResultWriter(pipeline, { [ALL_TIME]: known }, () => false);
  const files = Object.fromEntries(names.map((name) => [name, () => Buffer.alloc(12 * MB, name)]));
  await writer.putResults(ALL_TIME, files);
  expect([...writer.changes().direct.keys()]).toEqual(["results/a", "results/b"]);

  const journal = await Journal.open(pipeline, "record.json", { followUp: async (value) => value });
  await journal.commit({}, writer.changes());
  for (const name of names) expect((await pipeline.results.read(name)).bytes.equals(files[name]())).toBe(true);
});
