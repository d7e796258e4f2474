import { MemoryStore } from "../shared/store/memory.js";
import type { Store } from "../shared/store/store.js";

/** Azure describes each blob of a listing in about this many bytes. */
const LISTED_BYTES = 700;

/** Listings count as writes, which is how Azure prices them. */
export type Usage = Record<"calls" | "reads" | "writes" | "downloads" | "bytes", number>;

export const noUsage = (): Usage => ({ calls: 0, reads: 0, writes: 0, downloads: 0, bytes: 0 });

/**
 * A store in memory that counts the requests that Blob Storage would have answered, and their bytes.
 * @param usageOf Where to count a call about this name or prefix.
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
