import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

const LARGE_BYTES = 160 << 20;

let collect: (() => void) | undefined;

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
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  if (heapUsed + arrayBuffers > LARGE_BYTES) collectGarbage();
}
