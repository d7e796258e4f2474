// The test mode for reused memory (LOGSLUICE_CHECK_MEMORY=1), and the counter of loops that fall back to JavaScript.
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";

afterEach(() => vi.unstubAllEnvs());

/** Loads the modules afresh, since they read the environment once. */
async function load({ isChecked, fallbackLog = "" }) {
  vi.stubEnv("LOGSLUICE_CHECK_MEMORY", isChecked ? "1" : "");
  vi.stubEnv("LOGSLUICE_FALLBACK_LOG", fallbackLog);
  vi.resetModules();
  return {
    ...(await import("../../shared/rows/scratch.js")),
    ...(await import("../../shared/rows/compiled.js")),
    ...(await import("../../shared/rows/dictionary.js")),
  };
}

const POISON = 0x7f7f7f7f;

test.each([
  [false, [7, 7]],
  [true, [POISON, POISON]],
])(
  "with the checks %s, a scratch array of sevens that is read after it was freed holds %j",
  async (isChecked, read) => {
    const { withScratch, scratch } = await load({ isChecked });
    const freed = withScratch(() => scratch(Int32Array, 2).fill(7));
    expect([...freed]).toEqual(read);
  },
);

test("an inner scope poisons its own arrays only, also when it throws", async () => {
  const { withScratch, scratch } = await load({ isChecked: true });
  withScratch(() => {
    const outer = scratch(Int32Array, 1).fill(7);
    let inner;
    const failing = () => {
      inner = scratch(Int32Array, 1);
      throw new Error("failed");
    };
    expect(() => withScratch(failing)).toThrow("failed");
    expect([outer[0], inner[0]]).toEqual([7, POISON]);
  });
});

test("an array that is copied out of scratch memory outlasts its scope", async () => {
  await load({ isChecked: true });
  const memory = await import("../../shared/rows/scratch.js");
  const copy = memory.withScratch(() => memory.outOfScratch(memory.scratch(Int32Array, 2).fill(7)));
  expect([...copy]).toEqual([7, 7]);
});

test("asynchronous work is refused", async () => {
  const { withScratch } = await load({ isChecked: true });
  expect(() => withScratch(async () => {})).toThrow("returned a promise");
});

test.each([
  [false, "GET"],
  [true, "\x7f\x7f\x7f"],
])("with the checks %s, a line that is read after its chunk was recycled is %j", async (isChecked, read) => {
  await load({ isChecked });
  const pool = await import("../../shared/base/buffer-pool.js");
  const chunk = pool.allocateChunk(pool.CHUNK_BYTES);
  const line = chunk.subarray(0, chunk.write("GET"));
  pool.recycle(line);
  expect(line.toString()).toBe("GET");
  pool.recycle(chunk);
  expect(line.toString()).toBe(read);
});

test("a call with an array outside scratch memory is counted and logged as a fallback", async () => {
  const folder = mkdtempSync(join(tmpdir(), "logsluice-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const fallbackLog = join(folder, "fallbacks");
  const { withScratch, scratch, dictionaryLoops, loopCalls } = await load({ isChecked: true, fallbackLog });
  withScratch(() => {
    const offsets = scratch(Int32Array, 2);
    dictionaryLoops.layOutEntries(offsets, scratch(Int32Array, 1), 1);
    dictionaryLoops.layOutEntries(offsets, scratch(Int32Array, 1), 1);
    dictionaryLoops.layOutEntries(offsets, new Int32Array(1), 1);
  });
  expect(loopCalls.get("layOutEntries")).toEqual({ webAssembly: 2, fallbacks: 1 });
  expect(readFileSync(fallbackLog, "utf8")).toBe("layOutEntries\n");
});
