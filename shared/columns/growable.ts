type NumberArray = Uint8Array | Uint16Array | Int32Array | Float64Array;

/** The same array if it holds `length` items, else a copy with room to grow. */
export function withRoomFor<T extends NumberArray>(array: T, length: number): T {
  if (length <= array.length) return array;
  const larger = new (array.constructor as new (length: number) => T)(Math.max(length, array.length * 2));
  larger.set(array);
  return larger;
}

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

export const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

const NOTHING = Buffer.alloc(0);
const NO_VIEW = viewOf(NOTHING);

/** Bytes that grow at the end. */
export class ByteList {
  bytes: Buffer = NOTHING;
  view = NO_VIEW;
  length = 0;

  /** Makes room for `count` more bytes, and returns where they start. */
  extend(count: number): number {
    const start = this.length;
    this.length += count;
    if (this.length > this.bytes.length) {
      const larger = Buffer.allocUnsafe(Math.max(this.length, this.bytes.length * 2, 256));
      this.bytes.copy(larger, 0, 0, start);
      this.bytes = larger;
      this.view = viewOf(larger);
    }
    return start;
  }

  append(bytes: Uint8Array): void {
    const at = this.extend(bytes.length);
    this.bytes.set(bytes, at);
  }

  appendText(text: string): void {
    const at = this.extend(text.length * 3);
    this.length = at + this.bytes.write(text, at);
  }

  /** Appends a length of four bytes and then the bytes, which is how Parquet stores text. */
  appendWithLength(source: DataView, start: number, end: number): void {
    let at = this.extend(4 + end - start) + 4;
    const { view } = this;
    view.setInt32(at - 4, end - start, true);
    // Below this size a loop costs less than making the array that a native copy needs.
    if (end - start > 128)
      return this.bytes.set(new Uint8Array(source.buffer, source.byteOffset + start, end - start), at);
    for (; start + 4 <= end; start += 4, at += 4) view.setInt32(at, source.getInt32(start, true), true);
    for (; start < end; start++, at++) view.setUint8(at, source.getUint8(start));
  }

  /** Valid until the next change. */
  contents(): Buffer {
    return this.bytes.subarray(0, this.length);
  }
}
