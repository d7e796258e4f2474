export type Chunks = AsyncIterable<Uint8Array>;

/** An asynchronous sequence into which items can be put back. */
export class Lookahead<T> implements AsyncIterable<T> {
  readonly #source: AsyncIterator<T>;
  /** The next item is the last. */
  readonly #returned: T[] = [];

  constructor(source: AsyncIterable<T>) {
    this.#source = source[Symbol.asyncIterator]();
  }

  async next(): Promise<T | undefined> {
    if (this.#returned.length > 0) return this.#returned.pop();
    const result = await this.#source.next();
    return result.done ? undefined : result.value;
  }

  putBack(items: readonly T[]): void {
    for (const item of items.toReversed()) this.#returned.push(item);
  }

  /** Takes items until their sizes add up to `size`, or none is left. */
  async take(size: number, sizeOf: (item: T) => number): Promise<T[]> {
    const items: T[] = [];
    for (let taken = 0, item; taken < size && (item = await this.next()) !== undefined; taken += sizeOf(item)) {
      items.push(item);
    }
    return items;
  }

  async isAtEnd(): Promise<boolean> {
    const item = await this.next();
    if (item !== undefined) this.putBack([item]);
    return item === undefined;
  }

  /** Lets go of the file or connection behind the sequence. */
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

/** The first `size` bytes, or all of them if there are fewer, without taking them from the sequence. */
export async function peekBytes(chunks: Lookahead<Uint8Array>, size: number): Promise<Buffer> {
  const taken = await chunks.take(size, (chunk) => chunk.length);
  chunks.putBack(taken);
  return Buffer.concat(taken, Math.min(size, totalLength(taken)));
}

export const totalLength = (chunks: readonly { readonly length: number }[]): number =>
  chunks.reduce((sum, chunk) => sum + chunk.length, 0);
