// Filling fresh memory takes three times as long as filling a buffer that has been used before.

export const CHUNK_BYTES = 4 << 20;
/** Enough for the text that is being read, and for the columns of its segment. */
const MAX_FREE = 12;
/** A large buffer starts 16 bytes into a page, and some AMD processors read a file to there at a fifth of the speed. */
const LEAD_BYTES = 64;

const pooled = new WeakSet<Uint8Array>();
const free: Buffer[] = [];

/** The bytes are the caller's for good, unless they are recycled. */
export function chunkOf(length: number): Buffer {
  if (length !== CHUNK_BYTES) return Buffer.allocUnsafe(length);
  const chunk = free.pop() ?? Buffer.allocUnsafe(LEAD_BYTES + length).subarray(LEAD_BYTES);
  pooled.add(chunk);
  return chunk;
}

/** Lets go of the free chunks. Call it before work that needs much memory and reads no logs. */
export function emptyPool(): void {
  free.length = 0;
}

/** Nothing may read the bytes afterwards. A part of a chunk is ignored, since the rest may be in use. */
export function recycle(bytes: Uint8Array): void {
  if (pooled.delete(bytes) && free.length < MAX_FREE) free.push(bytes as Buffer);
}
