import { availableParallelism, totalmem } from "node:os";

const MEMORY_PER_THREAD = 512 << 20;
/** With less to read than this, a thread costs more to start than it saves. */
const MIN_BYTES_PER_THREAD = 16 << 20;
/** Opening a source and committing its outputs takes about as long as reading this much. */
const OVERHEAD_BYTES_PER_FILE = 256 << 10;

export interface ThreadPlan {
  /** How many take one file after another. */
  readonly threads: number;
  /** For each file, how many more may help with it. */
  readonly helpers: readonly number[];
}

/** A file gets helpers if its share of the work is that of several cores. */
export function planThreads(sizes: readonly number[], cores: number = usableCores()): ThreadPlan {
  const costs = sizes.map((size) => size + OVERHEAD_BYTES_PER_FILE);
  const total = costs.reduce((sum, cost) => sum + cost, 0);
  let free = cores - 1;
  const helpers = costs.map((cost, index) => {
    const count = Math.max(0, Math.min(Math.round((cores * cost) / total) - 1, free - index));
    free -= count;
    return count;
  });
  return { threads: Math.max(1, Math.floor(Math.min(free + 1, sizes.length, total / MIN_BYTES_PER_THREAD))), helpers };
}

function usableCores(): number {
  const memory = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  return Math.max(1, Math.min(availableParallelism(), Math.floor(memory / MEMORY_PER_THREAD)));
}
