// What each thread does: it takes the next file from a shared list and ingests it, until none is left.
import { once } from "node:events";
import type { BigIntStats } from "node:fs";
import { setImmediate as nextTurn } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import type { Pipeline, Sources } from "../../shared/pipeline/context.js";
import { ingest, type IngestOptions, type IngestOutcome } from "../../shared/pipeline/ingest/ingest.js";
import type { SharedDocument } from "../../shared/pipeline/ingest/read-ahead.js";
import type { Helper } from "../../shared/pipeline/ingest/read-together.js";
import { statFile, streamFile, versionOf } from "../../shared/store/files.js";
import type { BlobInfo } from "../../shared/store/store.js";
import { messageOf } from "../errors.js";
import { openResultsFolder } from "../storage/results-folder.js";
import { loadOptions, type BundledOptions } from "./reading-options.js";

const MAX_PASSES = 3;

export interface Task {
  readonly name: string;
  /** Undefined if the source came through a pipe in an earlier run. */
  readonly path: string | undefined;
  readonly size: number;
  /** How many more threads may help to read it. */
  readonly helpers: number;
}

export interface SharedWork {
  readonly root: string;
  readonly bundled: BundledOptions;
  readonly tasks: readonly Task[];
  /** Both counters are in shared memory, so that no thread has to wait for a busy one to hand out work. */
  readonly nextTask: BigInt64Array;
  readonly bytesDone: BigInt64Array;
}

export interface HelperWork extends Pick<SharedWork, "root" | "bundled">, Pick<Task, "path"> {
  readonly shared: SharedDocument;
}

export type Outcome = IngestOutcome | { readonly source: string; readonly outcome: "failed"; readonly reason: string };

export async function ingestTasks(work: SharedWork, report: (outcome: Outcome) => void): Promise<void> {
  const folder = openResultsFolder(work.root);
  const options = await loadOptions(work.bundled);
  const paths = new Map(work.tasks.map(({ name, path }) => [name, path]));
  for (let task; (task = work.tasks[Number(Atomics.add(work.nextTask, 0, 1n))]);) {
    let bytesLeft = task.size;
    const advance = (bytes: number): void => {
      Atomics.add(work.bytesDone, 0, BigInt(Math.min(bytes, bytesLeft)));
      bytesLeft = Math.max(0, bytesLeft - bytes);
    };
    const sources = new FileSources((name) => paths.get(name), advance);
    const helpers = new Array<Helper>(task.helpers).fill(helperFor(work, task));
    report(await ingestToEnd({ ...folder, ...options, sources }, task.name, { helpers, leavesUnsettled: true }));
    advance(bytesLeft);
    // A small file is read without ever yielding, so let signals, timers and messages through here.
    await nextTurn();
  }
}

function helperFor({ root, bundled }: SharedWork, { name, path }: Task): Helper {
  return async (shared, report) => {
    const workerData: HelperWork = { root, bundled, path, shared };
    const worker = new Worker(new URL("helper-worker.js", import.meta.url), { workerData }).on("message", report);
    const [status] = (await once(worker, "exit")) as [number];
    if (status !== 0) throw new Error(`A thread that was reading ${name} has stopped.`);
  };
}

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

/** Local files as the pipeline's sources. */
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
    // A live log may grow while it is read. The new lines are left to the next run, which sees a new version.
    const isIntact = (stats: BigIntStats): boolean => stats.size > blob.size || versionOf(stats) === blob.version;
    for await (const chunk of streamFile(this.pathOf(blob.name)!, blob, start, end, isIntact)) {
      this.onRead(chunk.length);
      yield chunk;
    }
  }
}
