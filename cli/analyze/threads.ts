// Decides how many threads `logsluice analyze` uses, from the sizes of the files and the machine's cores and memory.
import { availableParallelism, totalmem } from "node:os";

/** The memory to allow for each thread, which limits their number on a small machine. */
const MEMORY_PER_THREAD = 512 << 20;
/** The minimum input size for which a thread saves more time than it takes to start. */
const MIN_BYTES_PER_THREAD = 16 << 20;
/** The fixed cost of opening a file and writing its outputs, as the number of bytes that take as long to read. */
const OVERHEAD_BYTES_PER_FILE = 256 << 10;

/** The division of the cores between whole files and parts of large files. */
export interface ThreadPlan {
  /** The number of threads that each ingest one file after another, including the main thread. */
  readonly threads: number;
  /** The number of additional threads that help with each file, in the order of the files. */
  readonly helpers: readonly number[];
}

/**
 * Plans the threads for files of these sizes, largest first. A file gets helper threads if its share of the total work
 * rounds to two cores or more.
 */
export function planThreads(sizes: readonly number[], cores: number = usableCores()): ThreadPlan {
  const costs = sizes.map((size) => size + OVERHEAD_BYTES_PER_FILE);
  const total = costs.reduce((sum, cost) => sum + cost, 0);
  let free = cores - 1;
  const helpers = costs.map((cost, index) => {
    // `free - index` leaves a core for this file and for each one before it, which all need a thread of their own.
    const count = Math.max(0, Math.min(Math.round((cores * cost) / total) - 1, free - index));
    free -= count;
    return count;
  });
  return { threads: Math.max(1, Math.floor(Math.min(free + 1, sizes.length, total / MIN_BYTES_PER_THREAD))), helpers };
}

/** Returns the number of cores, or fewer if the memory of the machine or container does not allow a thread on each. */
function usableCores(): number {
  const memory = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  return Math.max(1, Math.min(availableParallelism(), Math.floor(memory / MEMORY_PER_THREAD)));
}
