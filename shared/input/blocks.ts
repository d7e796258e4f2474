// Cuts a stream of text into blocks of whole lines. The pipeline hashes each block and passes it to a format's reader.
// The stream arrives in "chunks": buffers of any size, which may come from base/buffer-pool.ts.
import { asBuffer } from "../base/bytes.js";
import { collectOutgrownBuffers } from "../base/garbage.js";
import { LF } from "./encoding.js";
import type { Chunks } from "./lookahead.js";

/**
 * The usual size of a block, small enough to stay in the processor's cache while it is hashed, parsed and written out.
 */
export const BLOCK_BYTES = 1 << 19;

/** How much is kept of a line that is too long, to show in its rejection. */
const EXCERPT_BYTES = 1024;
/**
 * The longest block whose chunks are handed back for reuse, in `spent`. A longer block is a copy of many chunks, and
 * holding on to those while it is read would double its memory.
 */
const MOST_BYTES_RECYCLED = 16 << 20;

/** A run of whole lines or, if `isTooLong`, the start of one line that is too long to read. */
export interface Block {
  readonly bytes: Buffer;
  /** How many bytes of the text the block stands for. If `isTooLong`, this counts the whole line. */
  readonly length: number;
  readonly isTooLong: boolean;
  /** The chunks that no later block refers to. The caller may recycle them once it has read this block. */
  readonly spent?: readonly Uint8Array[];
}

/**
 * Yields the text in blocks, each of which ends at the first line end at or past `blockBytes`. The borders depend on
 * the content alone, never on the sizes of the chunks, so the same text gives the same blocks, and the same hashes, in
 * every run. `blockBytes` must not exceed `maxLineBytes`, so that only the last line of a block can be too long.
 */
export async function* readBlocks(
  chunks: Chunks,
  maxLineBytes: number,
  blockBytes = BLOCK_BYTES,
): AsyncIterable<Block> {
  const pending = new PendingBlock(maxLineBytes);
  for await (const chunk of chunks) {
    for (let rest = asBuffer(chunk); rest.length > 0;) {
      const end = rest.indexOf(LF, Math.max(0, blockBytes - 1 - pending.length)) + 1;
      pending.add(end ? rest.subarray(0, end) : rest);
      if (!end) break;
      yield* pending.take();
      // Processing the block may have replaced some of the caller's buffers by larger ones. Have the old ones garbage
      // collected.
      collectOutgrownBuffers();
      rest = rest.subarray(end);
    }
    pending.markSpent(chunk);
  }
  yield* pending.take();
}

/** Collects the parts of the next block. */
class PendingBlock {
  length = 0;
  #parts: Buffer[] = [];
  #spent: Uint8Array[] = [];
  #lastLineStart = 0;
  #endsWithLf = false;

  constructor(private readonly maxLineBytes: number) {}

  /** Adds bytes. Past the excerpt of a line that is too long, they are counted but not kept. */
  add(part: Buffer): void {
    const isDropped = this.#isTooLong() && this.length - this.#lastLineStart > EXCERPT_BYTES;
    if (!isDropped) this.#parts.push(part);
    const lastLf = part.subarray(0, -1).lastIndexOf(LF);
    if (lastLf >= 0 || this.#endsWithLf) this.#lastLineStart = this.length + lastLf + 1;
    this.#endsWithLf = part.at(-1) === LF;
    this.length += part.length;
  }

  /**
   * Notes that all of a chunk has been added, so that it can be recycled after the next block. This is skipped while
   * the last line is too long. That line's excerpt may lie in the chunk, and is read after the block that carries
   * `spent`, by which time the chunk could have been overwritten.
   */
  markSpent(chunk: Uint8Array): void {
    if (!this.#isTooLong()) this.#spent.push(chunk);
  }

  /** Returns up to two blocks, one for the whole lines and one for a last line that is too long, and then resets. */
  take(): Block[] {
    const wholeBytes = this.#isTooLong() ? this.#lastLineStart : this.length;
    const excerptBytes = Math.min(this.length - wholeBytes, EXCERPT_BYTES);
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
