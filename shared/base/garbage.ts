import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

/** Only extreme input takes arrays of this size. */
const LARGE_ARRAY_BYTES = 10 << 20;
const MUCH_IN_USE_BYTES = 128 << 20;
/** Without it, a process that really needs much memory would collect at every call, and do little else. */
const MIN_GROWTH_BYTES = 24 << 20;

let collect: (() => void) | undefined;
let leastSinceCollection = 0;

/**
 * Comes before an array that may be large. Left to itself, V8 frees the earlier ones so late that they double the peak,
 * and the memory that they took is seldom given back.
 */
export function makeRoomFor(bytes: number): void {
  if (bytes < LARGE_ARRAY_BYTES) return;
  const used = usedBytes();
  leastSinceCollection = Math.min(leastSinceCollection, used);
  if (used < Math.max(MUCH_IN_USE_BYTES, leastSinceCollection + MIN_GROWTH_BYTES)) return;
  if (!collect) {
    // Another thread would free the arrays, and on one core not before the next step has taken as much again.
    setFlagsFromString("--expose-gc --no-concurrent-array-buffer-sweeping");
    collect = runInNewContext("gc") as () => void;
  }
  collect();
  leastSinceCollection = usedBytes();
}

/** Lets go of the text that a regular expression matched last, which the engine keeps for `RegExp.input`. */
export function forgetLastMatch(): void {
  /^/.test("");
}

function usedBytes(): number {
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}
