// Reads local files as if they were blobs, with a version that changes on every write. The folder store uses these
// functions, and so does the command line to read log files.
import { type BigIntStats, closeSync, fstatSync, openSync, readSync, statSync } from "node:fs";
import { setImmediate as nextTurn } from "node:timers/promises";
import { CHUNK_BYTES, allocateChunk } from "../base/buffer-pool.js";
import { type BlobInfo, ConflictError } from "./store.js";

/** How long synchronous file operations may keep the event loop from running. */
const MAX_BUSY_MS = 50;

let busySince = performance.now();
let pause: Promise<void> | undefined;

/**
 * Await this between synchronous file operations, so that Ctrl-C and timers need not wait until all are done.
 * Concurrent callers share one pause, since the event loop runs only when all of them are paused.
 */
export function yieldWhenDue(): Promise<void> | undefined {
  if (performance.now() - busySince < MAX_BUSY_MS) return undefined;
  return (pause ??= nextTurn().then(() => {
    busySince = performance.now();
    pause = undefined;
  }));
}

/**
 * Adds the path to an error from reading, writing or closing a file, such as a full disk. Node includes the path only
 * in errors from opening a file.
 */
export function withPath(error: unknown, path: string): unknown {
  const failure = error as NodeJS.ErrnoException;
  if (!/^(read|write|close)$/.test(failure.syscall ?? "") || failure.path) return error;
  return Object.assign(failure, { path, message: `${failure.message} '${path}'` });
}

/**
 * Returns a file's version. It includes the change time, which catches an edit that puts the modification time back.
 */
export const versionOf = (stats: BigIntStats): string => `${stats.size}-${stats.mtimeNs}-${stats.ctimeNs}`;

/** Whether an error says that a file, or a folder on its path, does not exist. */
export function isMissing(error: unknown): boolean {
  const { code } = error as NodeJS.ErrnoException;
  return code === "ENOENT" || code === "ENOTDIR";
}

/** Returns the result of `action`, or undefined if a file that it needs is not there. */
export function ifPresent<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

/** Describes a file as the blob `name`, or returns undefined if there is no regular file at the path. */
export function statFile(path: string, name: string): BlobInfo | undefined {
  const stats = ifPresent(() => statSync(path, { bigint: true, throwIfNoEntry: false }));
  return stats?.isFile() ? { name, version: versionOf(stats), size: Number(stats.size) } : undefined;
}

/**
 * Streams a byte range of a file, and checks after each chunk that the file has not changed.
 * @param isIntact Whether the bytes asked for can still be trusted in a file that now has these statistics.
 * @throws ConflictError if the file is gone or has changed.
 */
export async function* streamFile(
  path: string,
  blob: BlobInfo,
  start: number,
  end: number,
  isIntact = (stats: BigIntStats): boolean => versionOf(stats) === blob.version,
): AsyncIterable<Uint8Array> {
  const file = ifPresent(() => openSync(path, "r"));
  if (file === undefined) throw new ConflictError(blob.name);
  try {
    for (let at = start; ;) {
      const chunk = allocateChunk(Math.max(0, Math.min(CHUNK_BYTES, end - at, blob.size - at)));
      // The read is synchronous, because one from the page cache takes less time than a trip to the thread pool.
      const length = readSync(file, chunk, 0, chunk.length, at);
      if (!isIntact(fstatSync(file, { bigint: true }))) throw new ConflictError(blob.name);
      if (length === 0) return;
      yield length === chunk.length ? chunk : chunk.subarray(0, length);
      at += length;
      await yieldWhenDue();
    }
  } finally {
    closeSync(file);
  }
}
