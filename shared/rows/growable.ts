// Arrays and byte buffers that grow, in which dictionaries, summaries and outputs collect their data.
import { noteBufferGrowth } from "../base/garbage.js";

type NumberArray = Uint8Array | Uint16Array | Int32Array | Float64Array;

/** The size from which an array grows by a quarter. Doubling such an array would leave too much memory unused. */
const LARGE_BYTES = 4 << 20;

const nextCapacity = ({ length, byteLength }: NumberArray): number =>
  Math.ceil(length * (byteLength < LARGE_BYTES ? 2 : 1.25));

/** Returns the array itself if it has at least `length` items, and otherwise a larger copy with room to grow. */
export function withRoomFor<T extends NumberArray>(array: T, length: number): T {
  if (length <= array.length) return array;
  const larger = new (array.constructor as new (length: number) => T)(Math.max(length, nextCapacity(array)));
  larger.set(array);
  return larger;
}

/** Up to this length, copying in a JavaScript loop costs less than a call into native code. */
const SHORT_BYTES = 48;

const NO_BYTES = Buffer.alloc(0);
const NO_VIEW = new DataView(new ArrayBuffer(0));

/** A buffer to which bytes are appended. Growing replaces `bytes` and `view`, so read them again after each append. */
export class ByteList {
  /** The whole buffer, of which the first `length` bytes are in use. */
  bytes: Buffer = NO_BYTES;
  /** A view of `bytes`, for reading and writing four bytes at a time. */
  view: DataView = NO_VIEW;
  length = 0;

  /** Adds `count` bytes with arbitrary contents, and returns the offset at which they start. */
  extend(count: number): number {
    const start = this.length;
    if (start + count > this.bytes.length) this.reserve(Math.max(start + count, nextCapacity(this.bytes), 128));
    this.length += count;
    return start;
  }

  /**
   * Grows the buffer to `capacity` bytes. If the final size is known, this saves the copies and unused room of
   * doubling.
   */
  reserve(capacity: number): void {
    if (capacity <= this.bytes.length) return;
    noteBufferGrowth(capacity);
    const larger = Buffer.allocUnsafe(capacity);
    if (this.length > 0) larger.set(this.contents());
    this.bytes = larger;
    this.view = new DataView(larger.buffer, larger.byteOffset, capacity);
  }

  append(source: Uint8Array, start = 0, end = source.length): void {
    let at = this.extend(end - start);
    const { bytes } = this;
    if (end - start > SHORT_BYTES) bytes.set(end - start === source.length ? source : source.subarray(start, end), at);
    else while (start < end) bytes[at++] = source[start++]!;
  }

  appendByte(byte: number): void {
    const at = this.extend(1);
    this.bytes[at] = byte;
  }

  /** Appends bytes from a DataView. For a short value this is faster than `append`. */
  appendFrom(source: DataView, start: number, end: number): void {
    if (end - start > 4 * SHORT_BYTES)
      return this.append(new Uint8Array(source.buffer, source.byteOffset + start, end - start));
    let at = this.extend(end - start);
    const { view } = this;
    for (; start + 4 <= end; start += 4, at += 4) view.setInt32(at, source.getInt32(start, true), true);
    while (start < end) view.setUint8(at++, source.getUint8(start++));
  }

  /** Appends a string as UTF-8. */
  appendText(text: string): void {
    const at = this.extend(text.length * 3);
    const { bytes } = this;
    let index = 0;
    if (text.length <= SHORT_BYTES) {
      for (let code; index < text.length && (code = text.charCodeAt(index)) < 0x80; index++) bytes[at + index] = code;
    }
    this.length = at + (index === text.length ? index : bytes.write(text, at));
  }

  /** Returns a view of the bytes in use, which is valid until the next change. */
  contents(): Buffer {
    return this.bytes.subarray(0, this.length);
  }
}
