import { once } from "node:events";
import { statSync } from "node:fs";
import { availableParallelism, totalmem } from "node:os";
import { Worker } from "node:worker_threads";
import { messageOf } from "../errors.js";
import { withProgress } from "../progress.js";
import type { ResultsFolder } from "../results-folder.js";
import { countOf } from "../wording.js";
import { BYTES_DONE, type Outcome, type Plan, runLane, type Task } from "./lane.js";
import { compileLessOnOneCore } from "./one-core.js";
import type { Reading } from "./recipe.js";

const MAX_LANES = 8;
const MEMORY_PER_LANE = 512 << 20;
/** Less work than this is done before a thread has started and warmed up. */
const MIN_BYTES_PER_LANE = 16 << 20;
/** Opening a source and committing its outputs takes about as long as reading this much. */
const OVERHEAD_BYTES_PER_FILE = 256 << 10;

/** Ingests the files on as many threads as pay off, this one included. The outcomes are in the order of the files. */
export async function ingestFiles(
  { root }: ResultsFolder,
  reading: Reading,
  files: readonly Omit<Task, "size">[],
): Promise<Outcome[]> {
  // The largest first, so that no lane is left alone with one at the end.
  const tasks = files.map(({ name, path }) => ({ name, path, size: sizeOf(path) })).sort((a, b) => b.size - a.size);
  const totalBytes = tasks.reduce((total, { size }) => total + size, 0);
  const plan: Plan = { root, reading, tasks, counters: new BigInt64Array(new SharedArrayBuffer(16)) };

  compileLessOnOneCore();
  const outcomes = new Map<string, Outcome>();
  const report = (outcome: Outcome): void => void outcomes.set(outcome.source, outcome);
  let crash: unknown;
  const label = `Reading ${countOf(tasks.length, "file")}`;
  await withProgress({ label, totalBytes, doneBytes: () => Number(Atomics.load(plan.counters, BYTES_DONE)) }, () => {
    const workers = Array.from({ length: laneCount(tasks.length, totalBytes) - 1 }, () => {
      const worker = new Worker(new URL("lane-worker.js", import.meta.url), { workerData: plan }).on("message", report);
      return once(worker, "exit").catch((error: unknown) => (crash = error));
    });
    return Promise.all([runLane(plan, report), ...workers]);
  });
  const reason = `its thread stopped: ${messageOf(crash ?? "no reason was given")}`;
  return files.map(({ name }) => outcomes.get(name) ?? { source: name, outcome: "failed", reason });
}

function laneCount(files: number, bytes: number): number {
  const memory = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  const worthwhile = (bytes + files * OVERHEAD_BYTES_PER_FILE) / MIN_BYTES_PER_LANE;
  const lanes = Math.min(MAX_LANES, availableParallelism(), files, worthwhile, memory / MEMORY_PER_LANE);
  return Math.max(1, Math.floor(lanes));
}

/** A file that cannot be looked at is left for its ingest to report. */
function sizeOf(path: string | undefined): number {
  try {
    return path === undefined ? 0 : statSync(path).size;
  } catch {
    return 0;
  }
}
