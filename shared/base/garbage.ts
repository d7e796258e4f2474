// Forces garbage collections, which keeps the peak memory on extreme input within 512 MB. `npm run bench -- limits` has
// the cases that need this.
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

/** No collection is forced for a smaller allocation. Only extreme input needs arrays of this size. */
const LARGE_ARRAY_BYTES = 10 << 20;
/** No collection is forced while the heap and the array buffers together take less than this. */
const MUCH_IN_USE_BYTES = 128 << 20;
/**
 * How much the memory in use must grow between two forced collections. Without this, a process that really needs much
 * memory would collect at every call, and do little else.
 */
const MIN_GROWTH_BYTES = 24 << 20;

let collect: (() => void) | undefined;
/** The least memory that was seen in use since the last forced collection. */
let leastSinceCollection = 0;
/** The largest size passed to `noteBufferGrowth` since the last call of `collectOutgrownBuffers`. */
let largestGrowthBytes = 0;

/**
 * Runs a full garbage collection if an allocation of `bytes` is large and much memory is in use. Call it just before
 * the allocation. Left to itself, V8 frees earlier large arrays so late that they double the peak, and their memory is
 * seldom returned to the system. The first collection sets two V8 flags for the whole process.
 */
export function collectGarbageBefore(bytes: number): void {
  if (bytes < LARGE_ARRAY_BYTES) return;
  const used = usedBytes();
  leastSinceCollection = Math.min(leastSinceCollection, used);
  if (used < Math.max(MUCH_IN_USE_BYTES, leastSinceCollection + MIN_GROWTH_BYTES)) return;
  if (!collect) {
    // Turn off the background thread that normally frees array buffers. On one core, it would not run until the caller
    // had made its next large allocation, so the old and the new memory would both count towards the peak.
    setFlagsFromString("--expose-gc --no-concurrent-array-buffer-sweeping");
    collect = runInNewContext("gc") as () => void;
  }
  collect();
  leastSinceCollection = usedBytes();
}

/**
 * Records that a buffer was replaced by a larger one of `bytes`, which leaves the old one as garbage. This function
 * runs no collection; `collectOutgrownBuffers` does that later.
 */
export function noteBufferGrowth(bytes: number): void {
  largestGrowthBytes = Math.max(largestGrowthBytes, bytes);
}

/**
 * Runs a full garbage collection if a large buffer has grown since the last call, and much memory is in use. It is
 * called between two blocks of a log's lines. Without it, a log with 300 different URIs of 1 MB needs over 512 MB,
 * because the buffers that hold its distinct values are outgrown again and again.
 */
export function collectOutgrownBuffers(): void {
  collectGarbageBefore(largestGrowthBytes);
  largestGrowthBytes = 0;
}

/** Releases the text that a regular expression matched last, which the engine keeps alive for `RegExp.input`. */
export function forgetLastMatch(): void {
  /^/.test("");
}

function usedBytes(): number {
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}
