import { makeRoomFor } from "../base/garbage.js";

type NumberArray = Uint8Array | Uint16Array | Int32Array | Float64Array;

/** Past this size, the slack of doubling would count against the limit on memory. */
const LARGE_BYTES = 4 << 20;

const grown = ({ length, byteLength }: NumberArray): number =>
  Math.ceil(length * (byteLength < LARGE_BYTES ? 2 : 1.25));

/** The same array if it holds `length` items, else a copy with room to grow. */
export function withRoomFor<T extends NumberArray>(array: T, length: number): T {
  if (length <= array.length) return array;
  const larger = new (array.constructor as new (length: number) => T)(Math.max(length, grown(array)));
  larger.set(array);
  return larger;
}

/** Below this size a loop costs less than a call into native code. */
const SHORT = 48;

const NO_BYTES = Buffer.alloc(0);
const NO_VIEW = new DataView(new ArrayBuffer(0));

/** Bytes that grow at the end. */
export class ByteList {
  bytes: Buffer = NO_BYTES;
  /** Of `bytes`, for reading and writing four at a time. */
  view: DataView = NO_VIEW;
  length = 0;

  /** Makes room for `count` more bytes, and returns where they start. */
  extend(count: number): number {
    const start = this.length;
    if (start + count > this.bytes.length) this.reserve(Math.max(start + count, grown(this.bytes), 128));
    this.length += count;
    return start;
  }

  /** Grows to a size that is known, which spares the copies and the slack of doubling. */
  reserve(capacity: number): void {
    if (capacity <= this.bytes.length) return;
    makeRoomFor(capacity);
    const larger = Buffer.allocUnsafe(capacity);
    if (this.length > 0) larger.set(this.contents());
    this.bytes = larger;
    this.view = new DataView(larger.buffer, larger.byteOffset, capacity);
  }

  append(source: Uint8Array, start = 0, end = source.length): void {
    let at = this.extend(end - start);
    const { bytes } = this;
    if (end - start > SHORT) bytes.set(end - start === source.length ? source : source.subarray(start, end), at);
    else while (start < end) bytes[at++] = source[start++]!;
  }

  appendByte(byte: number): void {
    const at = this.extend(1);
    this.bytes[at] = byte;
  }

  /** Quicker than `append` for a short value. */
  appendFrom(source: DataView, start: number, end: number): void {
    if (end - start > 4 * SHORT)
      return this.append(new Uint8Array(source.buffer, source.byteOffset + start, end - start));
    let at = this.extend(end - start);
    const { view } = this;
    for (; start + 4 <= end; start += 4, at += 4) view.setInt32(at, source.getInt32(start, true), true);
    while (start < end) view.setUint8(at++, source.getUint8(start++));
  }

  appendText(text: string): void {
    const at = this.extend(text.length * 3);
    const { bytes } = this;
    let index = 0;
    if (text.length <= SHORT) {
      for (let code; index < text.length && (code = text.charCodeAt(index)) < 0x80; index++) bytes[at + index] = code;
    }
    this.length = at + (index === text.length ? index : bytes.write(text, at));
  }

  /** Valid until the next change. */
  contents(): Buffer {
    return this.bytes.subarray(0, this.length);
  }
}
