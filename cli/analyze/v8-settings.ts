// Sets flags of the V8 JavaScript engine that make `logsluice analyze` faster on Node 20.
import { setFlagsFromString } from "node:v8";

/** The V8 flags to set. Together they save about a fifth of the time on one core. */
const FLAGS = [
  // Limit costly optimisations. V8 expects an idle core to compile on, and ingest leaves none.
  "--max-inlined-bytecode-size-cumulative=150 --no-turbo-loop-peeling --no-use-osr",
  // Let the heap grow further between collections. V8 sets the next collection's threshold from the heap's size, which
  // is tiny here, but counts the memory of typed arrays towards it. It would otherwise run a full collection every few
  // megabytes.
  "--heap-growing-percent=400",
];

/**
 * Sets the flags for the whole process. Call it after the imports: once a flag is set, V8 rejects the precompiled code
 * of Node's own modules, so they load more slowly.
 */
export function tuneV8(): void {
  // Later Node releases have a fast mid-tier compiler, and may not know these flags.
  if (process.versions.node.startsWith("20.")) setFlagsFromString(FLAGS.join(" "));
}
