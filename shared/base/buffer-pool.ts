// A pool of 4 MB buffers ("chunks"), which hold the bytes read from a file and the columns of rows that wait to be
// summed. Filling fresh memory takes three times as long as filling a buffer that has been used before.
import { CHECKS_MEMORY, POISON_BYTE } from "./memory-checks.js";

export const CHUNK_BYTES = 4 << 20;
/** The most free chunks that are kept: enough for the text that is being read and for the columns of its rows. */
const MAX_FREE = 12;
/**
 * Unused bytes in front of each chunk, which shift its address. A large buffer normally starts 16 bytes after a memory
 * page boundary, and on some AMD processors, reading a file into such an address is five times slower.
 */
const LEAD_BYTES = 64;

/** The chunks that have been handed out and not yet recycled. */
const inUse = new WeakSet<Uint8Array>();
const free: Buffer[] = [];

/**
 * Returns a buffer with arbitrary contents, which comes from the pool if `length` is `CHUNK_BYTES`. The caller owns it,
 * and may either pass it to `recycle` or leave it to the garbage collector.
 */
export function allocateChunk(length: number): Buffer {
  if (length !== CHUNK_BYTES) return Buffer.allocUnsafe(length);
  const chunk = free.pop() ?? Buffer.allocUnsafe(LEAD_BYTES + length).subarray(LEAD_BYTES);
  inUse.add(chunk);
  return chunk;
}

/** Leaves the free chunks to the garbage collector. Call it before work that needs much memory and reads no logs. */
export function emptyPool(): void {
  free.length = 0;
}

/**
 * Returns a chunk to the pool, after which no code may read it or any view of it. A buffer that is not from the pool is
 * ignored. So is a view of part of a chunk, since the rest may still be in use.
 */
export function recycle(bytes: Uint8Array): void {
  if (!inUse.delete(bytes)) return;
  if (CHECKS_MEMORY) bytes.fill(POISON_BYTE);
  if (free.length < MAX_FREE) free.push(bytes as Buffer);
}
