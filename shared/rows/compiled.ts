// The files named *.loops.ts are TypeScript that the build also compiles to WebAssembly. That is quick from its first
// call, whereas V8 runs JavaScript slowly for a while, and then stops to optimise it, on every thread anew.
import { loopInstance } from "./scratch.js";

type Argument = number | ArrayBufferView | undefined;
type Loop = (...args: Argument[]) => unknown;

/**
 * The functions of such a file. A call runs as WebAssembly if all its arrays lie in scratch memory, and otherwise as it
 * is written, with the same result. WebAssembly checks no index against an array's length.
 */
export function compiled<Loops extends Record<keyof Loops, (...args: never[]) => unknown>>(plain: Loops): Loops {
  const loops = Object.entries(plain as unknown as Record<string, Loop>).map(([name, loop]): [string, Loop] => [
    name,
    (...args) => call(name, loop, args),
  ]);
  return Object.fromEntries(loops) as unknown as Loops;
}

function call(name: string, plain: Loop, args: Argument[]): unknown {
  const { loops, memory } = loopInstance();
  const numbers: number[] = [];
  for (const argument of args) {
    if (typeof argument !== "object") numbers.push(argument ?? 0);
    else if (argument.buffer === memory) numbers.push(argument.byteOffset);
    else return plain(...args);
  }
  return loops[name]!(...numbers);
}
