// Ingests (parses and stores) a list of local log files into a results folder on several threads, with a progress bar.
// `logsluice analyze` and `reprocess` call it, and ingest-tasks.ts has the loop that each thread runs.
import { once } from "node:events";
import { statSync } from "node:fs";
import { Worker } from "node:worker_threads";
import { messageOf } from "../errors.js";
import { withProgress } from "../terminal/progress.js";
import type { ResultsFolder } from "../storage/results-folder.js";
import { countOf } from "../terminal/wording.js";
import { ingestTasks, type Outcome, type SharedWork, type Task } from "./ingest-tasks.js";
import { tuneV8 } from "./v8-settings.js";
import type { BundledOptions } from "./reading-options.js";
import { planThreads } from "./threads.js";

/**
 * Ingests the files on as many threads as their sizes justify, including the calling thread. Returns one outcome for
 * each file, in the order of the files. A file whose thread crashed is reported as failed.
 */
export async function ingestFiles(
  { root }: ResultsFolder,
  bundled: BundledOptions,
  files: readonly Pick<Task, "name" | "path">[],
): Promise<Outcome[]> {
  // Start with the largest files, so that no thread is still busy with one when the others have finished.
  const sized = files
    .map(({ name, path }) => ({ name, path, size: readFileSize(path) }))
    .sort((a, b) => b.size - a.size);
  const totalBytes = sized.reduce((total, { size }) => total + size, 0);
  const { helpers, threads } = planThreads(sized.map(({ size }) => size));
  const tasks = sized.map((task, index) => ({ ...task, helpers: helpers[index]! }));
  const work: SharedWork = { root, bundled, tasks, nextTask: sharedCounter(), bytesDone: sharedCounter() };

  tuneV8();
  const outcomes = new Map<string, Outcome>();
  const report = (outcome: Outcome): void => void outcomes.set(outcome.source, outcome);
  let crash: unknown;
  const label = `Reading ${countOf(tasks.length, "file")}`;
  await withProgress({ label, totalBytes, doneBytes: () => Number(Atomics.load(work.bytesDone, 0)) }, () => {
    const workers = Array.from({ length: threads - 1 }, () => {
      const worker = new Worker(new URL("ingest-worker.js", import.meta.url), { workerData: work }).on(
        "message",
        report,
      );
      return once(worker, "exit").catch((error: unknown) => (crash = error));
    });
    return Promise.all([ingestTasks(work, report), ...workers]);
  });
  const reason = `its thread stopped: ${messageOf(crash ?? "no reason was given")}`;
  return files.map(({ name }) => outcomes.get(name) ?? { source: name, outcome: "failed", reason });
}

const sharedCounter = (): BigInt64Array => new BigInt64Array(new SharedArrayBuffer(8));

/** Returns a file's size in bytes, or 0 if it cannot be read. Ingesting the file then reports the reason. */
function readFileSize(path: string | undefined): number {
  try {
    return path === undefined ? 0 : statSync(path).size;
  } catch {
    return 0;
  }
}
