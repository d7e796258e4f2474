// Writes and reads the binary format of stored summaries: a sequence of numbers and length-prefixed byte arrays.
// Nothing in the bytes says what comes next, so a reader must ask for the same things in the same order as the writer
// wrote them. wire.loops.ts describes how a number is encoded.
import { asBuffer, viewOf } from "../base/bytes.js";
import { compiled } from "../rows/compiled.js";
import { dirtyScratch, inScratch, withScratch } from "../rows/scratch.js";
import * as plain from "./wire.loops.js";

const loops = compiled(plain);
/** The size of the longest encoded number: a marker byte and a double. */
const MAX_NUMBER_BYTES = 9;
/** Long arrays are processed this many numbers at a time, so that the work stays in the CPU cache. */
const NUMBERS_AT_ONCE = 1 << 14;

// Every call that writes or reads a single number reuses the following buffers.
const oneNumber = new Float64Array(1);
const bytesOfOne = Buffer.alloc(MAX_NUMBER_BYTES);
const viewOfOne = viewOf(bytesOfOne);

/** Collects encoded pieces, to be joined once at the end, since a summary can be tens of megabytes. */
export class WireWriter {
  readonly pieces: Uint8Array[] = [];

  number(value: number): void {
    oneNumber[0] = value;
    this.pieces.push(Buffer.from(bytesOfOne.subarray(0, plain.writeNumbers(viewOfOne, oneNumber, 1))));
  }

  /** Writes an array of numbers without its length, which the reader must know. */
  numbers(values: Float64Array): void {
    for (let start = 0; start < values.length; start += NUMBERS_AT_ONCE) {
      withScratch(() => {
        const some = inScratch(values.subarray(start, start + NUMBERS_AT_ONCE));
        const bytes = dirtyScratch(Uint8Array, some.length * MAX_NUMBER_BYTES);
        this.pieces.push(Buffer.from(bytes.subarray(0, loops.writeNumbers(viewOf(bytes), some, some.length))));
      });
    }
  }

  /** Writes the output of another writer as one byte array, like `bytes(inner.finish())` but without the copy. */
  nested(inner: WireWriter): void {
    this.number(inner.pieces.reduce((sum, { length }) => sum + length, 0));
    for (const piece of inner.pieces) this.pieces.push(piece);
  }

  /**
   * Writes an array's length in bytes, and then its bytes in this machine's byte order, which WebAssembly needs to be
   * little-endian anyway. The array is not copied, so it must not change before the pieces are joined.
   */
  bytes(array: Uint8Array | Uint16Array | Int32Array): void {
    this.number(array.byteLength);
    this.pieces.push(asBuffer(array));
  }

  /** Returns all the pieces, joined. */
  finish(): Uint8Array {
    return Buffer.concat(this.pieces);
  }
}

/** Reads what a `WireWriter` wrote, from front to back. Every method that reads throws if the bytes end too soon. */
export class WireReader {
  readonly #source: Buffer;
  readonly #view: DataView;
  #at = 0;

  constructor(source: Uint8Array) {
    this.#source = asBuffer(source);
    this.#view = viewOf(source);
  }

  number(): number {
    this.#skip(plain.readNumbers(oneNumber, 1, this.#view, this.#at, this.#source.length));
    return oneNumber[0]!;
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
        const bytes = inScratch(this.#peekNumbers(some.length));
        this.#skip(loops.readNumbers(some, some.length, viewOf(bytes), 0, bytes.length));
        values.set(some, start);
      });
    }
  }

  /** Skips the next `count` numbers, and returns a copy of the bytes that encode them. */
  copyOfNumbers(count: number): Buffer {
    const start = this.#at;
    withScratch(() => this.numbersInto(dirtyScratch(Float64Array, count)));
    return Buffer.from(this.#source.subarray(start, this.#at));
  }

  /** Reads a length-prefixed byte array. The result is a view of the source, not a copy. */
  bytes(): Buffer {
    const length = this.number();
    this.#skip(length);
    return this.#source.subarray(this.#at - length, this.#at);
  }

  /** Reads a byte array into a buffer of its own, which is correctly aligned for an `Int32Array` or the like. */
  aligned(): ArrayBuffer {
    return new Uint8Array(this.bytes()).buffer;
  }

  isAtEnd(): boolean {
    return this.#at === this.#source.length;
  }

  /** Returns enough of the following bytes to hold `count` numbers, without advancing. */
  #peekNumbers(count: number): Uint8Array {
    return this.#source.subarray(this.#at, this.#at + count * MAX_NUMBER_BYTES);
  }

  #skip(length: number): void {
    if (length < 0 || this.#at + length > this.#source.length) throw new Error("A stored summary is cut off.");
    this.#at += length;
  }
}
