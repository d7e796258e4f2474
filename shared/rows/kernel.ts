// The WebAssembly in assembly/, with typed views of its memory.
import { columnsWasm } from "../../generated/kernels.js";
import { LF } from "../input/encoding.js";

// As in assembly/cells.as.ts.
export const MAX_ROWS = 2040;
export const MAX_FIELDS = 128;
export const MAX_INPUT_BYTES = 5 << 20;
export const FIELD_KINDS = "ignored status wholeNumber seconds text plusForSpace address chain host user".split(" ");

type Global = "input" | "cells" | "times" | "lineStarts" | "kinds" | "spans" | "results" | "pending" | "gathered";

type Exports = Record<Global, { readonly value: number }> & {
  memory: WebAssembly.Memory;
  intern(rows: number, serial: number, seed: number): number;
  cacheEpoch(): number;
  forgetIds(): void;
  gather(rows: number): number;
  mayHave(rows: number, fourCharacters: number): number;
};

export class Kernel {
  static #shared: Kernel | undefined;

  /** One serves a whole thread: a block is read from start to end without waiting, so readers never meet in it. */
  static get shared(): Kernel {
    return (Kernel.#shared ??= new Kernel());
  }

  readonly wasm = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(columnsWasm, "base64")))
    .exports as Exports;
  readonly #memory = this.wasm.memory.buffer;
  readonly input = Buffer.from(this.#memory, this.wasm.input.value, MAX_INPUT_BYTES);
  readonly inputView = new DataView(this.#memory, this.wasm.input.value, MAX_INPUT_BYTES);
  readonly kinds = new Uint8Array(this.#memory, this.wasm.kinds.value, MAX_FIELDS);
  readonly cells = new Float64Array(this.#memory, this.wasm.cells.value, MAX_FIELDS * MAX_ROWS);
  readonly times = new Float64Array(this.#memory, this.wasm.times.value, MAX_ROWS);
  readonly lineStarts = new Int32Array(this.#memory, this.wasm.lineStarts.value, MAX_ROWS + 1);
  readonly spans = new Int32Array(this.#memory, this.wasm.spans.value, MAX_ROWS * 2);
  readonly results = new Int32Array(this.#memory, this.wasm.results.value, MAX_ROWS);
  readonly pending = new Int32Array(this.#memory, this.wasm.pending.value, MAX_ROWS * 2);
  readonly gathered = Buffer.from(this.#memory, this.wasm.gathered.value);
  /** All of the memory. */
  readonly words = new Int32Array(this.#memory);
  #inputLength = 0;

  /** Replaces the input. Spans of the old one must have been handed over. */
  load(lines: Buffer): void {
    this.input.set(lines);
    this.input[lines.length] = LF;
    this.#inputLength = lines.length + 1;
  }

  /** Adds text to the input, and returns its span, or nothing if there is no room. */
  append(text: string): [start: number, end: number] | undefined {
    const start = this.#inputLength;
    if (start + text.length * 3 > this.input.length) return undefined;
    return [start, (this.#inputLength += this.input.write(text, start))];
  }
}
