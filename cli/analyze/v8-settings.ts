import { setFlagsFromString } from "node:v8";

/** Together these save about a fifth of the time on one core. */
const FLAGS = [
  // V8 expects a spare core to optimise code on, and ingest leaves none. These cost more there than they save.
  "--max-inlined-bytecode-size-cumulative=150 --no-turbo-loop-peeling --no-use-osr",
  // Typed arrays count against the limit of a heap that is itself tiny, so V8 would collect it all every few megabytes.
  "--heap-growing-percent=400",
];

/** Call this late: once a flag is set, Node's own modules load without their code cache. */
export function tuneV8(): void {
  // Later releases have a quick compiler in between, and may not know these flags.
  if (process.versions.node.startsWith("20.")) setFlagsFromString(FLAGS.join(" "));
}
