import { MemoryStore } from "../shared/store/memory.js";
import type { BlobInfo, Expected, Store } from "../shared/store/store.js";

/** A listing comes in pages of this many blobs, and Azure describes each in about this many bytes. */
const PAGE_BLOBS = 5000;
const LISTED_BYTES = 700;

export class Usage {
  reads = 0;
  /** With listings, which Azure prices as writes. */
  writes = 0;
  bytes = 0;
  downloads = 0;

  get calls(): number {
    return this.reads + this.writes;
  }
}

/** A store in memory that counts the requests that Blob Storage would have answered, and their bytes. */
export class CountingStore implements Store {
  readonly #store = new MemoryStore();

  /** @param usageOf Where to count a call about this name or prefix. */
  constructor(private readonly usageOf: (name: string) => Usage) {}

  stat(name: string): Promise<BlobInfo | undefined> {
    this.#count(name, "reads");
    return this.#store.stat(name);
  }

  async *list(prefix: string): AsyncIterable<BlobInfo> {
    this.#count(prefix, "writes");
    let listed = 0;
    for await (const blob of this.#store.list(prefix)) {
      if (++listed % PAGE_BLOBS === 0) this.#count(prefix, "writes");
      this.usageOf(prefix).bytes += LISTED_BYTES;
      yield blob;
    }
  }

  stream(blob: BlobInfo, start: number, end: number): AsyncIterable<Uint8Array> {
    this.#count(blob.name, "reads", end - start);
    this.usageOf(blob.name).downloads++;
    return this.#store.stream(blob, start, end);
  }

  async read(name: string): ReturnType<Store["read"]> {
    const blob = await this.#store.read(name);
    this.#count(name, "reads", blob?.bytes.length);
    return blob;
  }

  write(name: string, bytes: Uint8Array, expected?: Expected): Promise<string> {
    this.#count(name, "writes", bytes.length);
    return this.#store.write(name, bytes, expected);
  }

  remove(name: string, expected?: string): Promise<void> {
    this.#count(name, "writes");
    return this.#store.remove(name, expected);
  }

  stage(name: string, bytes: Uint8Array): Promise<string> {
    this.#count(name, "writes", bytes.length);
    return this.#store.stage(name, bytes);
  }

  publish(name: string, blocks: readonly string[], expected: Expected): Promise<void> {
    this.#count(name, "writes");
    return this.#store.publish(name, blocks, expected);
  }

  #count(name: string, kind: "reads" | "writes", bytes = 0): void {
    const usage = this.usageOf(name);
    usage[kind]++;
    usage.bytes += bytes;
  }
}
