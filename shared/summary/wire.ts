// The bytes that summaries are stored as.
import { asBuffer } from "../base/bytes.js";

/** Marks a number that follows as a double. Small whole numbers, the usual case, are doubled and so never odd. */
const DOUBLE = 1;
const MAX_NUMBER_BYTES = 9;
const NUMBERS_AT_ONCE = 1 << 15;

// Working space.
const written = Buffer.allocUnsafe(NUMBERS_AT_ONCE * MAX_NUMBER_BYTES);
const one = new Float64Array(1);
const double = new Float64Array(1);
const doubleBytes = new Uint8Array(double.buffer);

/** Collects pieces and joins them once, since a summary can be tens of megabytes. */
export class WireWriter {
  readonly #pieces: Uint8Array[] = [];

  number(value: number): void {
    one[0] = value;
    this.numbers(one, 1);
  }

  numbers(values: Float64Array, count: number): void {
    for (let start = 0; start < count; start += NUMBERS_AT_ONCE) {
      const length = writeNumbers(values, start, Math.min(count, start + NUMBERS_AT_ONCE), written);
      const piece = Buffer.allocUnsafe(length);
      written.copy(piece, 0, 0, length);
      this.#pieces.push(piece);
    }
  }

  /** The same as `bytes(inner.finish())`, without the copy. */
  nested(inner: WireWriter): void {
    this.number(inner.#pieces.reduce((sum, { length }) => sum + length, 0));
    for (const piece of inner.#pieces) this.#pieces.push(piece);
  }

  /**
   * Behind their length, in this machine's byte order. WebAssembly needs that to be little-endian anyway.
   * The array must not change before `finish`.
   */
  bytes(array: Uint8Array | Uint16Array | Int32Array): void {
    this.number(array.byteLength);
    this.#pieces.push(asBuffer(array));
  }

  finish(): Uint8Array {
    return Buffer.concat(this.#pieces);
  }
}

export class WireReader {
  readonly #source: Buffer;
  #at = 0;

  constructor(source: Uint8Array) {
    this.#source = asBuffer(source);
  }

  number(): number {
    this.#moveTo(readNumbers(this.#source, this.#at, one));
    return one[0]!;
  }

  numbers(count: number): Float64Array<ArrayBuffer> {
    const values = new Float64Array(count);
    this.#moveTo(readNumbers(this.#source, this.#at, values));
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

  isAtEnd(): boolean {
    return this.#at === this.#source.length;
  }

  #moveTo(at: number): void {
    if (at > this.#source.length) throw new Error("A stored summary is cut off.");
    this.#at = at;
  }
}

/** Returns where the bytes end. */
function writeNumbers(values: Float64Array, start: number, end: number, bytes: Uint8Array): number {
  let at = 0;
  for (let index = start; index < end; index++) {
    const value = values[index]!;
    if ((value & 0x3fffffff) === value) {
      let rest = value << 1;
      for (; rest >= 0x80; rest >>>= 7) bytes[at++] = rest | 0x80;
      bytes[at++] = rest;
    } else {
      bytes[at++] = DOUBLE;
      double[0] = value;
      for (let place = 0; place < 8; place++) bytes[at++] = doubleBytes[place]!;
    }
  }
  return at;
}

/** Fills `values`, and returns where their bytes end. */
function readNumbers(bytes: Uint8Array, at: number, values: Float64Array): number {
  for (let index = 0; index < values.length; index++) {
    let byte = bytes[at++]!;
    if (byte === DOUBLE) {
      for (let place = 0; place < 8; place++) doubleBytes[place] = bytes[at++]!;
      values[index] = double[0]!;
      continue;
    }
    let value = byte & 0x7f;
    for (let shift = 7; byte >= 0x80; shift += 7) value |= ((byte = bytes[at++]!) & 0x7f) << shift;
    values[index] = value >>> 1;
  }
  return at;
}
