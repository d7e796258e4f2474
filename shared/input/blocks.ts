import { asBuffer } from "../base/bytes.js";
import { makeRoomFor } from "../base/garbage.js";
import { LF } from "./encoding.js";
import type { Chunks } from "./lookahead.js";

/** Small enough to stay in the processor's cache from the checksum to the last output. */
export const BLOCK_BYTES = 1 << 19;

const EXCERPT_BYTES = 1024;
/** The chunks of a longer block are dropped and not recycled, or they would double its memory while it is read. */
const MOST_BYTES_RECYCLED = 16 << 20;

/** Whole lines, or the start of one line that is too long to read. */
export interface Block {
  readonly bytes: Buffer;
  /** How much of the text the block stands for. */
  readonly length: number;
  readonly isTooLong: boolean;
  /** The chunks that no later block lies in, which can be recycled once this one is read. */
  readonly spent?: readonly Uint8Array[];
}

/**
 * Cuts text at the first line end past each `blockBytes`. The borders depend on the content alone, never on how it
 * arrived, so all that is decided block by block comes out the same in every run.
 * `blockBytes` must not exceed `maxLineBytes`: then only the last line of a block can be too long.
 */
export async function* blocksOf(chunks: Chunks, maxLineBytes: number, blockBytes = BLOCK_BYTES): AsyncIterable<Block> {
  const pending = new PendingBlock(maxLineBytes);
  for await (const chunk of chunks) {
    for (let rest = asBuffer(chunk); rest.length > 0;) {
      const end = rest.indexOf(LF, Math.max(0, blockBytes - 1 - pending.length)) + 1;
      pending.add(end ? rest.subarray(0, end) : rest);
      if (!end) break;
      yield* pending.take();
      rest = rest.subarray(end);
    }
    pending.spend(chunk);
  }
  yield* pending.take();
}

class PendingBlock {
  length = 0;
  #parts: Buffer[] = [];
  #spent: Uint8Array[] = [];
  #lastLineStart = 0;
  #endsWithLf = false;

  constructor(private readonly maxLineBytes: number) {}

  add(part: Buffer): void {
    const isDropped = this.#isTooLong() && this.length - this.#lastLineStart > EXCERPT_BYTES;
    if (!isDropped) this.#parts.push(part);
    const lastLf = part.subarray(0, -1).lastIndexOf(LF);
    if (lastLf >= 0 || this.#endsWithLf) this.#lastLineStart = this.length + lastLf + 1;
    this.#endsWithLf = part.at(-1) === LF;
    this.length += part.length;
  }

  /** Beside a line that is too long nothing is recycled, since its excerpt is read after the block that has `spent`. */
  spend(chunk: Uint8Array): void {
    if (!this.#isTooLong()) this.#spent.push(chunk);
  }

  take(): Block[] {
    const wholeBytes = this.#isTooLong() ? this.#lastLineStart : this.length;
    const excerptBytes = Math.min(this.length - wholeBytes, EXCERPT_BYTES);
    makeRoomFor(wholeBytes);
    const spent = wholeBytes > MOST_BYTES_RECYCLED ? [] : this.#spent;
    const bytes = this.#parts.length === 1 ? this.#parts[0]! : Buffer.concat(this.#parts, wholeBytes + excerptBytes);
    const blocks = [
      { bytes: bytes.subarray(0, wholeBytes), length: wholeBytes, isTooLong: false, spent },
      {
        bytes: bytes.subarray(wholeBytes, wholeBytes + excerptBytes),
        length: this.length - wholeBytes,
        isTooLong: true,
      },
    ];
    this.#parts = [];
    this.#spent = [];
    this.length = this.#lastLineStart = 0;
    this.#endsWithLf = false;
    return blocks.filter((block) => block.length > 0);
  }

  #isTooLong(): boolean {
    return this.length - this.#lastLineStart - Number(this.#endsWithLf) > this.maxLineBytes;
  }
}
