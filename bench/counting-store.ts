// An in-memory blob store that counts its calls, with which the benchmarks measure what the pipeline would ask of
// Azure.
import { MemoryStore } from "../shared/store/memory.js";
import type { Store } from "../shared/store/store.js";

/** The approximate number of bytes in which Azure describes each blob of a listing. */
const LISTED_BYTES = 700;

/**
 * Counts of storage calls, and the bytes that they moved. Listings count as writes, as in Azure's prices. `downloads`
 * are the reads that stream a byte range.
 */
export type Usage = Record<"calls" | "reads" | "writes" | "downloads" | "bytes", number>;

export const noUsage = (): Usage => ({ calls: 0, reads: 0, writes: 0, downloads: 0, bytes: 0 });

/**
 * Wraps a store, and counts the requests that Blob Storage would have answered, and their bytes.
 * @param usageOf Returns the counters to charge for a call about this blob name or prefix.
 */
export function countingStore(usageOf: (name: string) => Usage, store: Store = new MemoryStore()): Store {
  function count(kind: "reads" | "writes", name: string, bytes = 0): Store {
    const usage = usageOf(name);
    usage.calls++;
    usage[kind]++;
    usage.bytes += bytes;
    return store;
  }
  return {
    stat: (name) => count("reads", name).stat(name),
    write: (name, bytes, expected) => count("writes", name, bytes.length).write(name, bytes, expected),
    remove: (name, expected) => count("writes", name).remove(name, expected),
    stage: (name, bytes) => count("writes", name, bytes.length).stage(name, bytes),
    publish: (name, blocks, expected) => count("writes", name).publish(name, blocks, expected),
    read: async (name) => count("reads", name, (await store.stat(name))?.size).read(name),
    stream(blob, start, end) {
      usageOf(blob.name).downloads++;
      return count("reads", blob.name, end - start).stream(blob, start, end);
    },
    async *list(prefix, from) {
      for await (const blob of count("writes", prefix).list(prefix, from)) {
        usageOf(prefix).bytes += LISTED_BYTES;
        yield blob;
        if (blob.next) count("writes", prefix);
      }
    },
  };
}
