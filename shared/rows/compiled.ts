// Calls the functions of the files named *.loops.ts, which are TypeScript that the build also compiles to WebAssembly.
// WebAssembly is fast from its first call, whereas V8 first runs JavaScript slowly and then spends time on optimising
// it, again on every thread. docs/hot-path.md says how to write such a file.
//
// A "loop" is one such function. Scratch memory is the WebAssembly module's own memory, which holds temporary arrays.
import { appendFileSync } from "node:fs";
import { loopInstance } from "./scratch.js";

type Argument = number | ArrayBufferView | undefined;
type Loop = (...args: Argument[]) => unknown;

/** How often one loop has run as WebAssembly, and how often it has fallen back to JavaScript. */
export interface CallCounts {
  webAssembly: number;
  fallbacks: number;
}

/**
 * This thread's counts for each loop, by the function's name. A fallback changes no result, so only these counts reveal
 * it.
 */
export const loopCalls = new Map<string, CallCounts>();

/** A file that gets one line, the loop's name, for each fallback on any thread. The speed benchmark sets and reads it. */
const FALLBACK_LOG = process.env.LOGSLUICE_FALLBACK_LOG;

/**
 * Wraps the functions of a *.loops.ts file. A call runs as WebAssembly if all its arrays lie in scratch memory
 * (scratch.ts). If one does not, the call falls back to the JavaScript function, which gives the same result.
 * WebAssembly checks no index against an array's length.
 */
export function compiled<Loops extends Record<keyof Loops, (...args: never[]) => unknown>>(plain: Loops): Loops {
  const loops = Object.entries(plain as unknown as Record<string, Loop>).map(([name, loop]) => [
    name,
    wrap(name, loop),
  ]);
  return Object.fromEntries(loops) as Loops;
}

function wrap(name: string, plain: Loop): Loop {
  const counts = loopCalls.get(name) ?? { webAssembly: 0, fallbacks: 0 };
  loopCalls.set(name, counts);
  return (...args) => {
    const { loops, memory } = loopInstance();
    const numbers = toWasmArguments(args, memory);
    if (numbers) {
      counts.webAssembly++;
      return loops[name]!(...numbers);
    }
    counts.fallbacks++;
    if (FALLBACK_LOG) appendFileSync(FALLBACK_LOG, `${name}\n`);
    return plain(...args);
  };
}

/** Replaces each array by its address, and undefined by 0. Returns undefined if an array lies outside `memory`. */
function toWasmArguments(args: readonly Argument[], memory: ArrayBuffer): number[] | undefined {
  const numbers: number[] = [];
  for (const argument of args) {
    if (typeof argument !== "object") numbers.push(argument ?? 0);
    else if (argument.buffer === memory) numbers.push(argument.byteOffset);
    else return undefined;
  }
  return numbers;
}
