// The TypeScript side of the kernel: the WebAssembly module that scans log lines and turns text values into ids. The
// kernel is built from assembly/ and the formats' `*.as.ts` files. This file gives typed views of its fixed memory.
// A "span" is the start and end of a text value in the kernel's input. docs/hot-path.md says how long each view is valid.
//
// Three functions work on a column of spans. `intern` looks up each value's id (its number in a dictionary of distinct
// texts) in a cache. `gather` copies the values into one buffer. `mayHave` searches them for four characters.
import { columnsWasm } from "../../generated/kernels.js";
import { LF } from "../input/encoding.js";
import * as constants from "./kernel.constants.js";
import { MAX_FIELDS, MAX_INPUT_BYTES, MAX_ROWS } from "./kernel.constants.js";

export { MAX_FIELDS, MAX_INPUT_BYTES, MAX_ROWS } from "./kernel.constants.js";

/** The number to put in `Kernel.kinds` for each kind of field. */
export const FIELD_KIND = {
  ignored: constants.IGNORED,
  status: constants.STATUS,
  wholeNumber: constants.WHOLE_NUMBER,
  seconds: constants.SECONDS,
  text: constants.TEXT,
  plusForSpace: constants.PLUS_FOR_SPACE,
  address: constants.ADDRESS,
  chain: constants.CHAIN,
  host: constants.HOST,
  user: constants.USER,
} as const;

/** The exported globals that hold the address of an area of the kernel's memory. */
type Area = "input" | "cells" | "times" | "lineStarts" | "kinds" | "spans" | "results" | "pending" | "gathered";

/** What assembly/ exports. The functions are described in assembly/text.as.ts. */
type Exports = Record<Area, { readonly value: number }> & {
  memory: WebAssembly.Memory;
  intern(rows: number, serial: number, seed: number): number;
  cacheEpoch(): number;
  forgetIds(): void;
  gather(rows: number): number;
  mayHave(rows: number, fourCharacters: number): number;
};

/** An instance of the kernel. Its memory never grows, so the views stay attached to it. */
export class Kernel {
  static #shared: Kernel | undefined;

  /** The one kernel of this thread. Readers can share it because each reads a whole block without an `await`. */
  static get shared(): Kernel {
    return (Kernel.#shared ??= new Kernel());
  }

  readonly wasm = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(columnsWasm, "base64")))
    .exports as Exports;
  readonly #memory = this.wasm.memory.buffer;
  /** The lines that are being read. */
  readonly input = Buffer.from(this.#memory, this.wasm.input.value, MAX_INPUT_BYTES);
  readonly inputView = new DataView(this.#memory, this.wasm.input.value, MAX_INPUT_BYTES);
  /** The `FIELD_KIND` of each field, which the caller sets before a scan. */
  readonly kinds = new Uint8Array(this.#memory, this.wasm.kinds.value, MAX_FIELDS);
  /** The values that a scan found, at `field * MAX_ROWS + row`. Each is a number, or a span as two 32-bit integers. */
  readonly cells = new Float64Array(this.#memory, this.wasm.cells.value, MAX_FIELDS * MAX_ROWS);
  /** The time of each scanned row, in milliseconds since 1970. */
  readonly times = new Float64Array(this.#memory, this.wasm.times.value, MAX_ROWS);
  /** The offset in `input` of each scanned row's line, followed by the offset where the scan stopped. */
  readonly lineStarts = new Int32Array(this.#memory, this.wasm.lineStarts.value, MAX_ROWS + 1);
  /** The span of each row's value, which the caller sets before `intern`, `gather` or `mayHave`. */
  readonly spans = new Int32Array(this.#memory, this.wasm.spans.value, MAX_ROWS * 2);
  /** The result of `intern` or `gather` for each row. The next call of either overwrites it. */
  readonly results = new Int32Array(this.#memory, this.wasm.results.value, MAX_ROWS);
  /** The cache misses of `intern`, as pairs: a row, and the address at which the caller must store its id. */
  readonly pending = new Int32Array(this.#memory, this.wasm.pending.value, MAX_ROWS * 2);
  /** The output of `gather`: the text of each span that is not empty, preceded by its length in four bytes. */
  readonly gathered = Buffer.from(this.#memory, this.wasm.gathered.value);
  /** The kernel's whole memory as 32-bit words. A word's index is its address divided by 4. */
  readonly words = new Int32Array(this.#memory);
  #inputLength = 0;

  /**
   * Replaces the input with these lines. All rows that hold spans of the old input must have been passed on first,
   * since those spans would point at the new text.
   */
  load(lines: Buffer): void {
    this.input.set(lines);
    // Scanners stop only at a line feed, and the last line may have none.
    this.input[lines.length] = LF;
    this.#inputLength = lines.length + 1;
  }

  /** Adds text after the input and returns its span, or returns undefined if there may be no room for it. */
  append(text: string): [start: number, end: number] | undefined {
    const start = this.#inputLength;
    // A UTF-16 code unit takes at most three bytes in UTF-8.
    if (start + text.length * 3 > this.input.length) return undefined;
    this.#inputLength += this.input.write(text, start);
    return [start, this.#inputLength];
  }
}
