// With a new buffer for each read, every page of it is faulted in, and V8 collects the whole heap for every 64 MB.

const MAX_FREE = 2;

/** A large buffer starts 16 bytes into a page, and some AMD processors read a file to there at a fifth of the speed. */
const LEAD_BYTES = 64;

const allocate = (length: number): Buffer => Buffer.allocUnsafe(LEAD_BYTES + length).subarray(LEAD_BYTES);

/** For each loan, the buffer that it lies in and the list that this goes back to. */
const loans = new WeakMap<Uint8Array, { buffer: Buffer; free: Buffer[] }>();

/** Buffers of about one size, to be used again. */
export class BufferPool {
  readonly #free: Buffer[] = [];

  constructor(private readonly capacity: number) {}

  /** The bytes are the caller's for good, unless they are recycled. */
  lend(length: number): Buffer {
    if (length > this.capacity || length < this.capacity / 2) return allocate(length);
    const buffer = this.#free.pop() ?? allocate(this.capacity);
    const loan = buffer.subarray(0, length);
    loans.set(loan, { buffer, free: this.#free });
    return loan;
  }
}

/** Nothing may read the bytes afterwards. Only a whole loan goes back: if this is a part, the rest may be in use. */
export function recycle(bytes: Uint8Array): void {
  const loan = loans.get(bytes);
  loans.delete(bytes);
  if (loan && loan.free.length < MAX_FREE) loan.free.push(loan.buffer);
}
