// Buffers to read files into. With a new one for each read, V8 collects the whole heap for every 64 MB.

export const CHUNK_BYTES = 4 << 20;
const MAX_FREE = 2;

const lent = new WeakSet<Uint8Array>();
const free: Buffer[] = [];

/** Room for `wanted` bytes, or `CHUNK_BYTES` if that is less. It is the caller's for good, unless they recycle it. */
export function allocateChunk(wanted: number): Buffer {
  if (wanted < CHUNK_BYTES) return Buffer.allocUnsafe(wanted);
  const chunk = free.pop() ?? Buffer.allocUnsafe(CHUNK_BYTES);
  lent.add(chunk);
  return chunk;
}

/** Nothing may read the chunk afterwards. Other bytes are left alone, even a part of a chunk: the rest may be in use. */
export function recycleChunk(chunk: Uint8Array): void {
  if (lent.delete(chunk) && free.length < MAX_FREE) free.push(chunk as Buffer);
}
