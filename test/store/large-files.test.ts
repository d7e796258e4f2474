// Files of several chunks, whose buffers are used again while the file is read.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { zipSync } from "fflate";
import { afterAll, expect, test } from "vitest";
import { CHUNK_BYTES } from "../../shared/base/buffer-pool.js";
import { FolderStore } from "../../shared/store/folder.js";
import { FIELDS } from "../support/logs.js";
import { memoryPipeline } from "../support/pipeline.js";

const folder = mkdtempSync(join(tmpdir(), "logsluice-"));
afterAll(() => rmSync(folder, { recursive: true }));

const LINE_BYTES = 1000;
const ROWS = Math.ceil((CHUNK_BYTES * 4.5) / LINE_BYTES);
const lines = Array.from({ length: ROWS }, (_, row) => `2026-03-14 10:00:00 /${"x".repeat(LINE_BYTES)} 500 ${row}`);
const logOf = (rows) => Buffer.from(`${FIELDS}\n${rows.join("\n")}\n`);

function pipelineOnDisk(name) {
  const sources = new FolderStore(join(folder, name), join(folder, "drafts"));
  return memoryPipeline({ sources, settings: { tables: false }, sizes: { segmentBytes: CHUNK_BYTES * 1.5 } });
}

/** Every line is an error, so the extracts give back what was read. */
async function expectRead(pipeline, expected) {
  await pipeline.drain();
  const found = (await pipeline.lines("errors/")).filter((line) => !line.startsWith("#"));
  expect(found.length).toBe(expected.length);
  expect(found.findIndex((line, row) => line !== expected[row])).toBe(-1);
}

test.each([
  ["plain", logOf(lines)],
  ["stored in a zip", zipSync({ "a.log": logOf(lines) }, { level: 0 })],
])("every line of a large file is read whole: %s", async (name, bytes) => {
  const pipeline = pipelineOnDisk(name);
  await pipeline.drop("a", bytes);
  await expectRead(pipeline, lines);
});

test("blocks that are read ahead, and found changed, keep their bytes", async () => {
  const pipeline = pipelineOnDisk("edited");
  await pipeline.drop("a", logOf(lines));
  await pipeline.drain();
  const edited = lines.with(ROWS >> 1, lines[ROWS >> 1].replace("500", "503"));
  await pipeline.drop("a", logOf(edited));
  await expectRead(pipeline, edited);
});
