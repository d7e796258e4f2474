import { once } from "node:events";
import type { Transform } from "node:stream";
import { createGunzip, createInflateRaw } from "node:zlib";
import { LIMITS } from "../base/limits.js";
import type { Chunks } from "./lookahead.js";
import { SourceLimitError, UnreadableError } from "./unreadable.js";

const ZLIB_OPTIONS = { chunkSize: 1 << 18 };

export const isGzip = (head: Uint8Array): boolean => head[0] === 0x1f && head[1] === 0x8b;

/** Reads every member of a gzip file. */
export const gunzip = (chunks: Chunks): Chunks => inflateWith(() => createGunzip(ZLIB_OPTIONS), chunks, "gzip");

export const inflate = (chunks: Chunks): Chunks => inflateWith(() => createInflateRaw(ZLIB_OPTIONS), chunks, "zip");

async function* inflateWith(create: () => Transform, chunks: Chunks, kind: string): Chunks {
  const inflater = create();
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

async function feed(chunks: Chunks, inflater: Transform, signal: AbortSignal): Promise<void> {
  try {
    for await (const chunk of chunks) {
      if (signal.aborted) return;
      if (!inflater.write(chunk)) await once(inflater, "drain", { signal });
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
