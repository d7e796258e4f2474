import { MemoryStore } from "../shared/store/memory.js";
import type { Store } from "../shared/store/store.js";

/** A listing comes in pages of this many blobs, and Azure describes each in about this many bytes. */
const PAGE_BLOBS = 5000;
const LISTED_BYTES = 700;

/** Listings count as writes, which is how Azure prices them. */
export type Usage = Record<"calls" | "reads" | "writes" | "downloads" | "bytes", number>;

export const noUsage = (): Usage => ({ calls: 0, reads: 0, writes: 0, downloads: 0, bytes: 0 });

/**
 * A store in memory that counts the requests that Blob Storage would have answered, and their bytes.
 * @param usageOf Where to count a call about this name or prefix.
 */
export function countingStore(usageOf: (name: string) => Usage): Store {
  const store = new MemoryStore();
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
    async *list(prefix) {
      let listed = 0;
      for await (const blob of count("writes", prefix).list(prefix)) {
        if (++listed % PAGE_BLOBS === 0) count("writes", prefix);
        usageOf(prefix).bytes += LISTED_BYTES;
        yield blob;
      }
    },
  };
}
