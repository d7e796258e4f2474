import { availableParallelism } from "node:os";
import { setFlagsFromString } from "node:v8";

/**
 * V8 optimises code on a spare core. Where there is none, its deep inlining and loop peeling cost more time than they
 * save (see docs/performance.md). Call this late: once a flag is set, Node's own modules load without their code cache.
 */
export function compileLessOnOneCore(): void {
  // Later releases have a quick compiler in between, and may not know these flags.
  if (availableParallelism() > 1 || !process.versions.node.startsWith("20.")) return;
  setFlagsFromString("--max-inlined-bytecode-size-cumulative=150 --no-turbo-loop-peeling");
}
