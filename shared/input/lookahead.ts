// Streams that can be peeked into, which the readers of archives, encodings and blocks are built on.

/** A stream of bytes, in buffers of any size. */
export type Chunks = AsyncIterable<Uint8Array>;

/** An asynchronous sequence into which items can be put back. */
export class Lookahead<T> implements AsyncIterable<T> {
  readonly #source: AsyncIterator<T>;
  /** The items that were put back, as a stack: the last one here is returned first. */
  readonly #returned: T[] = [];

  constructor(source: AsyncIterable<T>) {
    this.#source = source[Symbol.asyncIterator]();
  }

  /** Returns the next item, or undefined at the end. */
  async next(): Promise<T | undefined> {
    if (this.#returned.length > 0) return this.#returned.pop();
    const result = await this.#source.next();
    return result.done ? undefined : result.value;
  }

  /** Puts items back at the front, so that they are returned again in the given order. */
  putBack(items: readonly T[]): void {
    for (const item of items.toReversed()) this.#returned.push(item);
  }

  /** Takes items until their sizes add up to `size`, or none is left. */
  async take(size: number, sizeOf: (item: T) => number): Promise<T[]> {
    const items: T[] = [];
    let taken = 0;
    while (taken < size) {
      const item = await this.next();
      if (item === undefined) break;
      items.push(item);
      taken += sizeOf(item);
    }
    return items;
  }

  async isAtEnd(): Promise<boolean> {
    const item = await this.next();
    if (item !== undefined) this.putBack([item]);
    return item === undefined;
  }

  /** Releases the file or connection behind the sequence. */
  async close(): Promise<void> {
    await this.#source.return?.();
  }

  async *[Symbol.asyncIterator](): AsyncIterator<T> {
    try {
      for (let item; (item = await this.next()) !== undefined;) yield item;
    } finally {
      await this.close();
    }
  }
}

/** Returns a copy of the first `size` bytes, or of all if there are fewer, and leaves them in the stream. */
export async function peekBytes(chunks: Lookahead<Uint8Array>, size: number): Promise<Buffer> {
  const taken = await chunks.take(size, (chunk) => chunk.length);
  chunks.putBack(taken);
  return Buffer.concat(taken, Math.min(size, totalLength(taken)));
}

export const totalLength = (chunks: readonly { readonly length: number }[]): number =>
  chunks.reduce((sum, chunk) => sum + chunk.length, 0);
