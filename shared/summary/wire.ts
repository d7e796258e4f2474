// The bytes that summaries are stored as.
import { asBuffer, viewOf } from "../base/bytes.js";
import { compiled } from "../rows/compiled.js";
import { dirtyScratch, inScratch, withScratch } from "../rows/scratch.js";
import * as plain from "./wire.loops.js";

const loops = compiled(plain);
const MAX_NUMBER_BYTES = 9;
/** So many are worked on at once, in the processor's cache. */
const NUMBERS_AT_ONCE = 1 << 14;

const one = new Float64Array(1);
const bytesOfOne = Buffer.alloc(MAX_NUMBER_BYTES);
const viewOfOne = viewOf(bytesOfOne);

/** Collects pieces and joins them once, since a summary can be tens of megabytes. */
export class WireWriter {
  readonly pieces: Uint8Array[] = [];

  number(value: number): void {
    one[0] = value;
    this.pieces.push(Buffer.from(bytesOfOne.subarray(0, plain.writeNumbers(viewOfOne, one, 1))));
  }

  numbers(values: Float64Array): void {
    for (let start = 0; start < values.length; start += NUMBERS_AT_ONCE) {
      withScratch(() => {
        const some = inScratch(values.subarray(start, start + NUMBERS_AT_ONCE));
        const bytes = dirtyScratch(Uint8Array, some.length * MAX_NUMBER_BYTES);
        this.pieces.push(Buffer.from(bytes.subarray(0, loops.writeNumbers(viewOf(bytes), some, some.length))));
      });
    }
  }

  /** The same as `bytes(inner.finish())`, without the copy. */
  nested(inner: WireWriter): void {
    this.number(inner.pieces.reduce((sum, { length }) => sum + length, 0));
    for (const piece of inner.pieces) this.pieces.push(piece);
  }

  /**
   * Behind their length, in this machine's byte order. WebAssembly needs that to be little-endian anyway.
   * The array must not change before `finish`.
   */
  bytes(array: Uint8Array | Uint16Array | Int32Array): void {
    this.number(array.byteLength);
    this.pieces.push(asBuffer(array));
  }

  finish(): Uint8Array {
    return Buffer.concat(this.pieces);
  }
}

export class WireReader {
  readonly #source: Buffer;
  readonly #view: DataView;
  #at = 0;

  constructor(source: Uint8Array) {
    this.#source = asBuffer(source);
    this.#view = viewOf(source);
  }

  number(): number {
    this.#skip(plain.readNumbers(one, 1, this.#view, this.#at, this.#source.length));
    return one[0]!;
  }

  numbers(count: number): Float64Array<ArrayBuffer> {
    const values = new Float64Array(count);
    this.numbersInto(values);
    return values;
  }

  /** Reads as many numbers as fill the array. */
  numbersInto(values: Float64Array): void {
    const count = values.length;
    for (let start = 0; start < count; start += NUMBERS_AT_ONCE) {
      withScratch(() => {
        const some = dirtyScratch(Float64Array, Math.min(NUMBERS_AT_ONCE, count - start));
        const bytes = inScratch(this.#next(some.length));
        this.#skip(loops.readNumbers(some, some.length, viewOf(bytes), 0, bytes.length));
        values.set(some, start);
      });
    }
  }

  /** Returns a copy of the bytes that hold the next `count` numbers. */
  copyOfNumbers(count: number): Buffer {
    const start = this.#at;
    withScratch(() => this.numbersInto(dirtyScratch(Float64Array, count)));
    return Buffer.from(this.#source.subarray(start, this.#at));
  }

  bytes(): Buffer {
    const length = this.number();
    this.#skip(length);
    return this.#source.subarray(this.#at - length, this.#at);
  }

  /** `bytes`, copied so that an array of wider numbers can lie over them. */
  aligned(): ArrayBuffer {
    return new Uint8Array(this.bytes()).buffer;
  }

  isAtEnd(): boolean {
    return this.#at === this.#source.length;
  }

  /** The bytes that hold the next numbers, and maybe more. */
  #next(count: number): Uint8Array {
    return this.#source.subarray(this.#at, this.#at + count * MAX_NUMBER_BYTES);
  }

  #skip(length: number): void {
    if (length < 0 || (this.#at += length) > this.#source.length) throw new Error("A stored summary is cut off.");
  }
}
