import { type BlobInfo, ConflictError, type Expected, type Store } from "./store.js";

/** A store in memory that is as unforgiving as Blob Storage: any change to a blob drops its staged blocks. */
export class MemoryStore implements Store {
  readonly #blobs = new Map<string, { bytes: Uint8Array; version: string }>();
  readonly #staged = new Map<string, Map<string, Uint8Array>>();
  #lastId = 0;
  pageSize = 5000;

  stat(name: string): Promise<BlobInfo | undefined> {
    const blob = this.#blobs.get(name);
    return Promise.resolve(blob && { name, version: blob.version, size: blob.bytes.length });
  }

  async *list(prefix: string, from = ""): AsyncIterable<BlobInfo> {
    const names = [...this.#blobs.keys()].filter((name) => name.startsWith(prefix) && name > from).sort();
    for (const [index, name] of names.entries()) {
      const blob = await this.stat(name);
      const endsPage = (index + 1) % this.pageSize === 0 && index + 1 < names.length;
      if (blob) yield endsPage ? { ...blob, next: name } : blob;
    }
  }

  async *stream(blob: BlobInfo, start: number, end: number): AsyncIterable<Uint8Array> {
    const found = await this.read(blob.name);
    if (found?.version !== blob.version) throw new ConflictError(blob.name);
    if (start < end) yield found.bytes.subarray(start, end);
  }

  read(name: string): Promise<{ bytes: Uint8Array; version: string } | undefined> {
    return Promise.resolve(this.#blobs.get(name));
  }

  write(name: string, bytes: Uint8Array, expected?: Expected): Promise<string> {
    if (!this.#isAsExpected(name, expected)) return Promise.reject(new ConflictError(name));
    return Promise.resolve(this.#replace(name, Buffer.from(bytes)));
  }

  remove(name: string, expected?: string): Promise<void> {
    if (this.#isAsExpected(name, expected) && this.#blobs.delete(name)) this.#staged.delete(name);
    return Promise.resolve();
  }

  stage(name: string, bytes: Uint8Array): Promise<string> {
    const id = `block-${++this.#lastId}`;
    this.#staged.set(name, (this.#staged.get(name) ?? new Map<string, Uint8Array>()).set(id, Buffer.from(bytes)));
    return Promise.resolve(id);
  }

  publish(name: string, blocks: readonly string[], expected: Expected): Promise<string> {
    const parts = blocks.flatMap((id) => this.#staged.get(name)?.get(id) ?? []);
    if (!this.#isAsExpected(name, expected) || parts.length < blocks.length)
      return Promise.reject(new ConflictError(name));
    return Promise.resolve(this.#replace(name, Buffer.concat(parts)));
  }

  #isAsExpected(name: string, expected: Expected | undefined): boolean {
    return expected === undefined || expected === (this.#blobs.get(name)?.version ?? null);
  }

  #replace(name: string, bytes: Uint8Array): string {
    const version = `v${++this.#lastId}`;
    this.#blobs.set(name, { bytes, version });
    this.#staged.delete(name);
    return version;
  }
}
