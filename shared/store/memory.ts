// Implements the `Store` interface of store.ts in memory, for tests and the simulation.
import { type BlobInfo, ConflictError, type Expected, stillHolds, type Store } from "./store.js";

/** A store in memory that is as unforgiving as Blob Storage: any change to a blob drops its staged blocks. */
export class MemoryStore implements Store {
  readonly #blobs = new Map<string, { bytes: Uint8Array; version: string }>();
  readonly #staged = new Map<string, Map<string, Uint8Array>>();
  /** The `appendId` of each append blob, by name. */
  readonly #appendIds = new Map<string, string>();
  #lastId = 0;
  /** The number of blobs in a page of a listing. Tests lower it. */
  pageSize = 5000;

  stat(name: string): Promise<BlobInfo | undefined> {
    const blob = this.#blobs.get(name);
    const appendId = this.#appendIds.get(name);
    return Promise.resolve(
      blob && { name, version: blob.version, size: blob.bytes.length, ...(appendId && { appendId }) },
    );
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
    if (!found) throw new ConflictError(blob.name);
    const current = { version: found.version, size: found.bytes.length, appendId: this.#appendIds.get(blob.name) };
    if (!stillHolds(current, blob)) throw new ConflictError(blob.name);
    if (start < end) yield found.bytes.subarray(start, Math.min(end, blob.size));
  }

  read(name: string): Promise<{ bytes: Uint8Array; version: string } | undefined> {
    return Promise.resolve(this.#blobs.get(name));
  }

  write(name: string, bytes: Uint8Array, expected?: Expected): Promise<string> {
    if (!this.#isAsExpected(name, expected)) return Promise.reject(new ConflictError(name));
    return Promise.resolve(this.#replace(name, Buffer.from(bytes)));
  }

  /** Adds bytes to the end of an append blob, which it creates if there is no blob of that name. */
  append(name: string, bytes: Uint8Array): Promise<string> {
    const before = this.#blobs.get(name);
    const appendId = before ? this.#appendIds.get(name) : `created-${++this.#lastId}`;
    if (appendId === undefined) return Promise.reject(new Error(`${name} is not an append blob.`));
    const version = this.#replace(name, Buffer.concat(before ? [before.bytes, bytes] : [bytes]));
    this.#appendIds.set(name, appendId);
    return Promise.resolve(version);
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
    this.#appendIds.delete(name);
    return version;
  }
}
