// The loop that each thread of `logsluice analyze` runs: it takes the next log file from a shared list and ingests it
// (reads it into the results folder), until no file is left. ingest-files.ts starts the threads.
import { once } from "node:events";
import type { BigIntStats } from "node:fs";
import { setImmediate as yieldToEventLoop } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import type { Pipeline, Sources } from "../../shared/pipeline/context.js";
import { ingest, type IngestOptions, type IngestOutcome } from "../../shared/pipeline/ingest/ingest.js";
import type { Helper, SharedDocument } from "../../shared/pipeline/ingest/parallel-read.js";
import { statFile, streamFile, versionOf } from "../../shared/store/files.js";
import type { BlobInfo } from "../../shared/store/store.js";
import { messageOf } from "../errors.js";
import { openResultsFolder } from "../storage/results-folder.js";
import { loadOptions, type BundledOptions } from "./reading-options.js";

/**
 * The maximum number of times that one file is ingested. An ingest returns "continued", and is repeated, if the file
 * changed meanwhile or other work on it is left.
 */
const MAX_PASSES = 3;

/** One file to ingest. */
export interface Task {
  /** The source name, under which the results list the file. */
  readonly name: string;
  /** The file's path, or undefined if the source came through a pipe in an earlier run. */
  readonly path: string | undefined;
  readonly size: number;
  /** The number of additional threads that may help to read this file. */
  readonly helpers: number;
}

/** The data that every ingest thread is given. */
export interface SharedWork {
  /** The path of the results folder. */
  readonly root: string;
  readonly bundled: BundledOptions;
  readonly tasks: readonly Task[];
  /** The index of the next task to take. The counter is in shared memory, so that no thread waits to be given work. */
  readonly nextTask: BigInt64Array;
  /** The number of bytes that all threads have read, in shared memory, for the progress bar. */
  readonly bytesDone: BigInt64Array;
}

/** The data that a helper thread (helper-worker.ts) is given. */
export interface HelperWork extends Pick<SharedWork, "root" | "bundled">, Pick<Task, "path"> {
  readonly shared: SharedDocument;
}

/** The result of ingesting one source: the pipeline's own outcome, or a failure with its reason. */
export type Outcome = IngestOutcome | { readonly source: string; readonly outcome: "failed"; readonly reason: string };

/** Ingests tasks from the shared list until none is left, and calls `report` with the outcome of each. */
export async function ingestTasks(work: SharedWork, report: (outcome: Outcome) => void): Promise<void> {
  const folder = openResultsFolder(work.root);
  const options = await loadOptions(work.bundled);
  const paths = new Map(work.tasks.map(({ name, path }) => [name, path]));
  const takeTask = (): Task | undefined => work.tasks[Number(Atomics.add(work.nextTask, 0, 1n))];
  for (let task = takeTask(); task; task = takeTask()) {
    let bytesLeft = task.size;
    const advance = (bytes: number): void => {
      Atomics.add(work.bytesDone, 0, BigInt(Math.min(bytes, bytesLeft)));
      bytesLeft = Math.max(0, bytesLeft - bytes);
    };
    const sources = new FileSources((name) => paths.get(name), advance);
    const helpers = new Array<Helper>(task.helpers).fill(createHelper(work, task));
    report(await ingestToEnd({ ...folder, ...options, sources }, task.name, { helpers, defersDuplicateChecks: true }));
    advance(bytesLeft);
    // A small file is read without ever yielding, so give signals, timers and messages a chance to be handled.
    await yieldToEventLoop();
  }
}

/** Returns a function that runs one helper thread for the task's file, and resolves when the thread has ended. */
function createHelper({ root, bundled }: SharedWork, { name, path }: Task): Helper {
  return async (shared, report) => {
    const workerData: HelperWork = { root, bundled, path, shared };
    const worker = new Worker(new URL("helper-worker.js", import.meta.url), { workerData }).on("message", report);
    const [status] = (await once(worker, "exit")) as [number];
    if (status !== 0) throw new Error(`A thread that was reading ${name} has stopped.`);
  };
}

/** Ingests a source, and repeats that while the outcome is "continued". Errors are returned as a "failed" outcome. */
export async function ingestToEnd(pipeline: Pipeline, source: string, options: IngestOptions): Promise<Outcome> {
  try {
    for (let pass = 0; pass < MAX_PASSES; pass++) {
      const outcome = await ingest(pipeline, source, options);
      if (outcome.outcome !== "continued") return outcome;
    }
    return { source, outcome: "failed", reason: "it kept being rewritten while it was read" };
  } catch (error) {
    return { source, outcome: "failed", reason: messageOf(error) };
  }
}

/** Gives the pipeline local files to read, where on Azure it would get blobs. */
export class FileSources implements Sources {
  constructor(
    readonly pathOf: (name: string) => string | undefined,
    private readonly onRead: (bytes: number) => void = () => {},
  ) {}

  stat(name: string): Promise<BlobInfo | undefined> {
    const path = this.pathOf(name);
    const file = path === undefined ? undefined : statFile(path, name);
    return Promise.resolve(file && { ...file, mayGrow: true });
  }

  list(): never {
    throw new Error("Local files are named on the command line, and never swept.");
  }

  async *stream(blob: BlobInfo, start: number, end: number): AsyncIterable<Uint8Array> {
    // A live log may grow while it is read, so a larger size is not treated as a conflict. The new lines are left for
    // the next run, which finds that the file's version has changed.
    const isIntact = (stats: BigIntStats): boolean => stats.size > blob.size || versionOf(stats) === blob.version;
    for await (const chunk of streamFile(this.pathOf(blob.name)!, blob, start, end, isIntact)) {
      this.onRead(chunk.length);
      yield chunk;
    }
  }
}
