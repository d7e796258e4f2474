import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

const LARGE_BYTES = 160 << 20;
/** Without it, a process that really needs much memory would collect at every call, and do little else. */
const MIN_GROWTH_BYTES = 24 << 20;

let collect: (() => void) | undefined;
let leastSinceCollection = 0;

/**
 * For code that has just let go of tens of megabytes of typed arrays, and is about to do so again. Left to itself, V8
 * frees them so late that they double the peak.
 */
export function collectGarbage(): void {
  if (!collect) {
    setFlagsFromString("--expose-gc");
    collect = runInNewContext("gc") as () => void;
  }
  collect();
}

/** For code that leaves much garbage only when its input is extreme. */
export function collectGarbageIfLarge(): void {
  const used = usedBytes();
  leastSinceCollection = Math.min(leastSinceCollection, used);
  if (used < Math.max(LARGE_BYTES, leastSinceCollection + MIN_GROWTH_BYTES)) return;
  collectGarbage();
  leastSinceCollection = usedBytes();
}

function usedBytes(): number {
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}
