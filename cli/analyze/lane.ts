// One thread's share of the files. Every lane takes the next one from the same list until none is left.
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Pipeline, Sources } from "../../shared/pipeline/context.js";
import { ingest, type IngestOutcome } from "../../shared/pipeline/ingest.js";
import { statFile, streamFile, versionOf } from "../../shared/store/files.js";
import type { BlobInfo } from "../../shared/store/store.js";
import { messageOf } from "../errors.js";
import { openResultsFolder } from "../results-folder.js";
import { loadReading, type Reading } from "./recipe.js";

const MAX_PASSES = 3;

/** The places in `Plan.counters`. */
export const NEXT_TASK = 0;
export const BYTES_DONE = 1;

export interface Task {
  readonly name: string;
  /** Not known for what came through a pipe in an earlier run. */
  readonly path: string | undefined;
  readonly size: number;
}

export interface Plan {
  readonly root: string;
  readonly reading: Reading;
  readonly tasks: readonly Task[];
  /** In shared memory, so that no lane waits for a busy thread to hand out work. */
  readonly counters: BigInt64Array;
}

export type Outcome = IngestOutcome | { readonly source: string; readonly outcome: "failed"; readonly reason: string };

export async function runLane({ root, reading, tasks, counters }: Plan, report: (o: Outcome) => void): Promise<void> {
  const folder = openResultsFolder(root);
  const parts = await loadReading(reading);
  for (let task; (task = tasks[Number(Atomics.add(counters, NEXT_TASK, 1n))]);) {
    let bytesLeft = task.size;
    const advance = (bytes: number): void => {
      Atomics.add(counters, BYTES_DONE, BigInt(Math.min(bytes, bytesLeft)));
      bytesLeft = Math.max(0, bytesLeft - bytes);
    };
    report(await ingestToEnd({ ...folder, ...parts, sources: new FileSource(task, advance) }, task.name));
    advance(bytesLeft);
    // A small file is read without a pause, in which signals, timers and messages would get their turn.
    await nextTurn();
  }
}

async function ingestToEnd(pipeline: Pipeline, source: string): Promise<Outcome> {
  try {
    for (let pass = 0; pass < MAX_PASSES; pass++) {
      const outcome = await ingest(pipeline, source);
      if (outcome.outcome !== "continued") return outcome;
    }
    return { source, outcome: "failed", reason: "it kept being rewritten while it was read" };
  } catch (error) {
    return { source, outcome: "failed", reason: messageOf(error) };
  }
}

/** One local file as the pipeline's sources. */
class FileSource implements Sources {
  constructor(
    private readonly task: Task,
    private readonly onRead: (bytes: number) => void,
  ) {}

  stat(): Promise<BlobInfo | undefined> {
    const { name, path } = this.task;
    return Promise.resolve(path === undefined ? undefined : statFile(path, name));
  }

  async *list(): AsyncIterable<BlobInfo> {
    const blob = await this.stat();
    if (blob) yield blob;
  }

  async *stream(blob: BlobInfo, start: number, end: number): AsyncIterable<Uint8Array> {
    // A log in use never stands still. What is appended meanwhile waits for the next run, which sees a new version.
    const chunks = streamFile(this.task.path!, blob, start, end, (stats) => {
      return stats.size > blob.size || versionOf(stats) === blob.version;
    });
    for await (const chunk of chunks) {
      this.onRead(chunk.length);
      yield chunk;
    }
  }
}
