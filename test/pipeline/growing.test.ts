// Sources that grow, or are replaced, while they are being read.
import { appendFileSync, mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, onTestFinished, test } from "vitest";
import { FileSources } from "../../cli/analyze/ingest-tasks.js";
import { ingest } from "../../shared/pipeline/ingest/ingest.js";
import { rollup } from "../../shared/pipeline/rollup/rollup.js";
import { BlobStore } from "../../shared/store/azure/blob-store.js";
import { MemoryStore } from "../../shared/store/memory.js";
import { ConflictError } from "../../shared/store/store.js";
import { newContainer, textOf, useAzurite } from "../support/azurite.js";
import { FIELDS, log } from "../support/logs.js";
import { memoryPipeline } from "../support/pipeline.js";

const azurite = useAzurite();
const NAME = "live.log";
const rows = (count, uri) => log(...Array.from({ length: count }, () => `2026-03-02 08:00:00 ${uri} 200 10`));
const textWith = (count, uri) => log(FIELDS) + rows(count, uri);

function inMemory() {
  const sources = new MemoryStore();
  const append = (text) => sources.append(NAME, Buffer.from(text));
  return { sources, append, replace: (text) => sources.remove(NAME).then(() => append(text)) };
}

async function onAzurite() {
  const container = await newContainer(azurite);
  const blob = container.getAppendBlobClient(NAME);
  const append = (text) => blob.appendBlock(text, text.length);
  await blob.create();
  return { sources: new BlobStore(container), blob, append, replace: (text) => blob.create().then(() => append(text)) };
}

function inFile(isRenamed) {
  const folder = mkdtempSync(join(tmpdir(), "logsluice-growing-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const path = join(folder, NAME);
  function replace(text) {
    if (isRenamed) renameSync(path, `${path}.1`);
    writeFileSync(path, text);
  }
  return { sources: new FileSources(() => path), append: (text) => appendFileSync(path, text), replace };
}

/** A pipeline that reads in ranges of 4,000 bytes, and calls `beforeRange` with the offset of each. */
function readingInRanges(sources, beforeRange) {
  async function* stream(blob, start, end) {
    for (let at = start; at < end; at += 4000) {
      await beforeRange(at);
      yield* sources.stream(blob, at, Math.min(end, at + 4000));
    }
  }
  return memoryPipeline({ settings: { tables: false }, sources: { stat: (name) => sources.stat(name), stream } });
}

describe.each([
  ["an append blob in memory", inMemory],
  ["an append blob on Azurite", onAzurite],
  ["a file that is truncated to rotate it", () => inFile(false)],
  ["a file that is renamed to rotate it", () => inFile(true)],
])("%s", (_, open) => {
  test("is committed up to the size first seen while it grows, and the next ingest reads the rest", async () => {
    const { sources, append } = await open();
    await append(textWith(1000, "/a"));
    let appended = 0;
    let isGrowing = true;
    const pipeline = readingInRanges(sources, () => isGrowing && (appended++, append(rows(1, "/b"))));
    expect(await ingest(pipeline, NAME)).toMatchObject({ outcome: "processed", rows: 1000 });
    expect(pipeline.ingestQueue.messages).toEqual([]);

    isGrowing = false;
    await ingest(pipeline, NAME);
    expect(appended).toBeGreaterThan(5);
    expect((await (await pipeline.drain()).summary()).web.requests).toBe(1000 + appended);
  });

  test("is never mixed with a longer one that takes its name in the middle of a read", async () => {
    const { sources, append, replace } = await open();
    await append(textWith(1000, "/old"));
    let replacements = 0;
    const isDue = (at) => at > 10_000 && at < 20_000 && replacements++ === 0;
    const pipeline = readingInRanges(sources, (at) => isDue(at) && replace(textWith(1500, "/new")));
    await ingest(pipeline, NAME);
    const routes = await (await pipeline.drain()).csv("web/routes.csv");
    expect(routes).toMatchObject([{ uri: "/new", requests: "1500" }]);
  });
});

test("Azurite's append blob can be read until it is made again, be it shorter, longer or a block blob", async () => {
  const { sources, blob, append, replace } = await onAzurite();
  await append("0123456789");
  const seen = await sources.stat(NAME);
  const read = (start, end) => textOf(sources.stream(seen, start, end));
  await append("more");
  expect([await read(5, 99), await read(0, 0)]).toEqual(["56789", ""]);

  await replace("012");
  for (const start of [0, 5, 10]) await expect(read(start, 10)).rejects.toThrow(ConflictError);
  await sources.write(NAME, Buffer.from("0123456789 in a block blob"));
  await expect(read(0, 10)).rejects.toThrow(ConflictError);
  await blob.delete();
  // Creation times are in whole seconds.
  await sleep(1100);
  await replace("0123456789 again");
  await expect(read(0, 10)).rejects.toThrow(ConflictError);
});

test("saved progress is not resumed in a source that was overwritten unnoticed just after its size was read", async () => {
  let bytes = Buffer.from(textWith(100, "/a"));
  const firstSeen = { name: NAME, version: "1", size: bytes.length, mayGrow: true };
  async function* stream(_, start, end) {
    yield bytes.subarray(start, end);
  }
  const pipeline = memoryPipeline({
    settings: { tables: false },
    sizes: { blockBytes: 100, segmentBytes: 300 },
    sources: { stat: async () => firstSeen, stream },
  });
  await ingest(pipeline, NAME, { deadline: 0 });
  bytes = Buffer.from(textWith(100, "/b"));
  await ingest(pipeline, NAME);
  await rollup(pipeline);
  expect(await pipeline.csv("web/busiest-uris.csv")).toMatchObject([{ uri: "/b", requests: "100" }]);
});
