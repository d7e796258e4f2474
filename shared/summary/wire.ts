// The bytes that summaries are stored as.
import { asBuffer, ByteList } from "../columns/growable.js";

/** Marks a number that follows as a double. Small whole numbers, the usual case, are doubled and so never odd. */
const DOUBLE = 1;

export class WireWriter {
  readonly #list = new ByteList();

  number(value: number): void {
    this.numbers(Float64Array.of(value), 1);
  }

  numbers(values: Float64Array, count: number): void {
    const list = this.#list;
    let at = list.length;
    for (let index = 0; index < count; index++) {
      if (at + 9 > list.bytes.length) {
        list.length = at;
        list.extend(9);
      }
      const { bytes } = list;
      const value = values[index]!;
      if ((value & 0x3fffffff) === value) {
        let rest = value << 1;
        for (; rest >= 0x80; rest >>>= 7) bytes[at++] = rest | 0x80;
        bytes[at++] = rest;
      } else {
        bytes[at] = DOUBLE;
        at = bytes.writeDoubleLE(value, at + 1);
      }
    }
    list.length = at;
  }

  /** Behind their length, in this machine's byte order. WebAssembly needs that to be little-endian anyway. */
  bytes(array: Uint8Array | Uint16Array | Int32Array): void {
    this.number(array.byteLength);
    this.#list.append(asBuffer(array));
  }

  finish(): Uint8Array {
    return this.#list.contents();
  }
}

export class WireReader {
  readonly #source: Buffer;
  #at = 0;

  constructor(source: Uint8Array) {
    this.#source = asBuffer(source);
  }

  number(): number {
    return this.numbers(1)[0]!;
  }

  numbers(count: number): Float64Array<ArrayBuffer> {
    const source = this.#source;
    const values = new Float64Array(count);
    let at = this.#at;
    for (let index = 0; index < count; index++) {
      let byte = source[at++]!;
      if (byte === DOUBLE) {
        values[index] = source.readDoubleLE(at);
        at += 8;
        continue;
      }
      let value = byte & 0x7f;
      for (let shift = 7; byte >= 0x80; shift += 7) value |= ((byte = source[at++]!) & 0x7f) << shift;
      values[index] = value >>> 1;
    }
    this.#moveTo(at);
    return values;
  }

  bytes(): Buffer {
    const length = this.number();
    this.#moveTo(this.#at + length);
    return this.#source.subarray(this.#at - length, this.#at);
  }

  /** `bytes`, copied so that an array of wider numbers can lie over them. */
  aligned(): ArrayBuffer {
    return new Uint8Array(this.bytes()).buffer;
  }

  #moveTo(at: number): void {
    if (at > this.#source.length) throw new Error("A stored summary is cut off.");
    this.#at = at;
  }
}
