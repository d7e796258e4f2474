// Reading a file into fresh memory takes three times as long as reading it into a buffer that has been used before.

export const CHUNK_BYTES = 4 << 20;
const MAX_FREE = 2;

const pooled = new WeakSet<Uint8Array>();
const free: Buffer[] = [];

/** The bytes are the caller's for good, unless they are recycled. */
export function chunkOf(length: number): Buffer {
  if (length !== CHUNK_BYTES) return Buffer.allocUnsafe(length);
  const chunk = free.pop() ?? Buffer.allocUnsafe(length);
  pooled.add(chunk);
  return chunk;
}

/** Nothing may read the bytes afterwards. A part of a chunk is ignored, since the rest may be in use. */
export function recycle(bytes: Uint8Array): void {
  if (pooled.delete(bytes) && free.length < MAX_FREE) free.push(bytes as Buffer);
}
