import { createGunzip, createInflateRaw, type Gunzip } from "node:zlib";
import { LIMITS } from "../base/limits.js";
import { type Chunks, Lookahead } from "./lookahead.js";
import { SourceLimitError, UnreadableError } from "./unreadable.js";

const ZLIB_OPTIONS = { chunkSize: 1 << 18 };

export const isGzip = (head: Uint8Array): boolean => head[0] === 0x1f && head[1] === 0x8b;

/** Reads every member of a gzip file. zlib stops at NULs, which a crash can leave between two members. */
export async function* gunzip(chunks: Chunks): Chunks {
  const packed = new Lookahead(chunks);
  try {
    do yield* inflateWith(createGunzip(ZLIB_OPTIONS), packed, "gzip");
    while (await skipNuls(packed));
  } finally {
    await packed.close();
  }
}

export async function* inflate(chunks: Chunks): Chunks {
  const packed = new Lookahead(chunks);
  try {
    yield* inflateWith(createInflateRaw(ZLIB_OPTIONS), packed, "zip");
  } finally {
    await packed.close();
  }
}

/** Returns whether anything follows them. */
async function skipNuls(chunks: Lookahead<Uint8Array>): Promise<boolean> {
  for (let chunk; (chunk = await chunks.next());) {
    const start = chunk.findIndex(Boolean);
    if (start < 0) continue;
    chunks.putBack([chunk.subarray(start)]);
    return true;
  }
  return false;
}

async function* inflateWith(inflater: Gunzip, chunks: Lookahead<Uint8Array>, kind: string): Chunks {
  const stop = new AbortController();
  const feeding = feed(chunks, inflater, stop.signal);
  try {
    yield* inflater as Chunks;
  } catch (cause) {
    const { code } = cause as { code?: unknown };
    // Anything else came from storage, and is worth another try.
    if (typeof code !== "string" || !code.startsWith("Z_")) throw cause;
    const fault = code === "Z_BUF_ERROR" ? "is cut off" : `is damaged (${(cause as Error).message})`;
    throw new UnreadableError(`the ${kind} data ${fault}`, { cause });
  } finally {
    stop.abort();
    await feeding;
  }
}

/** Leaves in `chunks` whatever follows the compressed data. */
async function feed(chunks: Lookahead<Uint8Array>, inflater: Gunzip, signal: AbortSignal): Promise<void> {
  try {
    for (let chunk, fed = 0; !signal.aborted && (chunk = await chunks.next());) {
      const next = chunk;
      await new Promise((resolve) => inflater.write(next, (signal.onabort = resolve)));
      const unused = (fed += chunk.length) - inflater.bytesWritten;
      if (unused > 0) return chunks.putBack([chunk.subarray(-unused)]);
    }
    inflater.end();
  } catch (error) {
    if (!signal.aborted) inflater.destroy(error as Error);
  }
}

/** Refuses a source whose contents, all told, are out of proportion to the bytes that they came from. */
export class ExpansionGuard {
  #packedBytes = 0;
  #unpackedBytes = 0;

  /** @param sourceBytes Caps the packed bytes, as the members of a crafted zip can share theirs. */
  constructor(private readonly sourceBytes: number) {}

  async *packed(chunks: Chunks): Chunks {
    for await (const chunk of chunks) {
      // In small steps, so that the ratio is judged by what has been unpacked and not by what has been fetched.
      for (let at = 0; at < chunk.length; at += 1 << 16) {
        const step = chunk.subarray(at, at + (1 << 16));
        this.#packedBytes += step.length;
        yield step;
      }
    }
  }

  async *unpacked(chunks: Chunks): Chunks {
    for await (const chunk of chunks) {
      this.#unpackedBytes += chunk.length;
      const allowed = LIMITS.expansionRatio * Math.min(this.#packedBytes, this.sourceBytes);
      if (this.#unpackedBytes > Math.max(allowed, LIMITS.freeExpansionBytes)) {
        throw new SourceLimitError(`it expands to more than ${LIMITS.expansionRatio} times its size, past the limit`);
      }
      yield chunk;
    }
  }
}
