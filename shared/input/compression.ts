// Decompresses gzip files and zip members as streams, for documents.ts and zip.ts, and guards against decompression
// bombs.
//
// "Chunks" are a stream of buffers. A gzip file may consist of several compressed "members", one after another.
import { createGunzip, createInflateRaw, type Gunzip } from "node:zlib";
import { LIMITS } from "../base/limits.js";
import { type Chunks, Lookahead } from "./lookahead.js";
import { SourceLimitError, UnreadableError } from "./unreadable.js";

const ZLIB_OPTIONS = { chunkSize: 1 << 18 };
/** The size of the pieces in which `ExpansionGuard` passes on and counts compressed bytes. */
const COUNTING_STEP_BYTES = 1 << 16;

/** Returns whether a file starts with gzip's magic number. */
export const isGzip = (head: Uint8Array): boolean => head[0] === 0x1f && head[1] === 0x8b;

/**
 * Decompresses every member of a gzip file. A crash can leave NULs between two members, at which zlib stops, so they
 * are skipped here.
 */
export async function* gunzip(chunks: Chunks): Chunks {
  const packed = new Lookahead(chunks);
  try {
    do yield* inflateWith(createGunzip(ZLIB_OPTIONS), packed, "gzip");
    while (await skipNuls(packed));
  } finally {
    await packed.close();
  }
}

/** Decompresses raw Deflate data, as a zip member holds it. */
export async function* inflate(chunks: Chunks): Chunks {
  const packed = new Lookahead(chunks);
  try {
    yield* inflateWith(createInflateRaw(ZLIB_OPTIONS), packed, "zip");
  } finally {
    await packed.close();
  }
}

/** Consumes leading NULs, and returns whether any data follows them. */
async function skipNuls(chunks: Lookahead<Uint8Array>): Promise<boolean> {
  for (let chunk; (chunk = await chunks.next());) {
    const start = chunk.findIndex(Boolean);
    if (start < 0) continue;
    chunks.putBack([chunk.subarray(start)]);
    return true;
  }
  return false;
}

/**
 * Yields the output of a zlib stream, and turns its errors into `UnreadableError`. `kind` names the format in those.
 */
async function* inflateWith(inflater: Gunzip, chunks: Lookahead<Uint8Array>, kind: string): Chunks {
  const stop = new AbortController();
  const feeding = feed(chunks, inflater, stop.signal);
  try {
    yield* inflater as Chunks;
  } catch (cause) {
    const { code } = cause as { code?: unknown };
    // An error that is not zlib's came from storage. It is passed on unchanged, so that the read is retried.
    if (typeof code !== "string" || !code.startsWith("Z_")) throw cause;
    const fault = code === "Z_BUF_ERROR" ? "is cut off" : `is damaged (${(cause as Error).message})`;
    throw new UnreadableError(`the ${kind} data ${fault}`, { cause });
  } finally {
    stop.abort();
    await feeding;
  }
}

/** Writes chunks to the zlib stream until its compressed data ends. Whatever follows that is left in `chunks`. */
async function feed(chunks: Lookahead<Uint8Array>, inflater: Gunzip, signal: AbortSignal): Promise<void> {
  try {
    for (let chunk, fed = 0; !signal.aborted && (chunk = await chunks.next());) {
      const next = chunk;
      await new Promise((resolve) => inflater.write(next, (signal.onabort = resolve)));
      fed += chunk.length;
      const unused = fed - inflater.bytesWritten;
      if (unused > 0) return chunks.putBack([chunk.subarray(-unused)]);
    }
    inflater.end();
  } catch (error) {
    if (!signal.aborted) inflater.destroy(error as Error);
  }
}

/**
 * Refuses a source (a file or blob) whose decompressed contents, all members together, are too many times larger than
 * the compressed bytes. Callers pass their streams through `packed` before decompression and `unpacked` after it.
 */
export class ExpansionGuard {
  #packedBytes = 0;
  #unpackedBytes = 0;

  /**
   * @param sourceBytes The source's size. It caps the count of compressed bytes. Members of a crafted zip can share the
   * same bytes, which would be counted many times and so raise the allowed output.
   */
  constructor(private readonly sourceBytes: number) {}

  /** Passes compressed bytes on, and counts them. */
  async *packed(chunks: Chunks): Chunks {
    for await (const chunk of chunks) {
      // Count in small steps, so that the ratio reflects what has been decompressed and not what has been fetched.
      for (let at = 0; at < chunk.length; at += COUNTING_STEP_BYTES) {
        const step = chunk.subarray(at, at + COUNTING_STEP_BYTES);
        this.#packedBytes += step.length;
        yield step;
      }
    }
  }

  /** Passes decompressed bytes on, and throws `SourceLimitError` once there are too many. */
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
