// The WebAssembly kernel, with typed views of its memory. There is one per thread: a block is read from start to
// end without waiting, so readers never meet in it.
import { w3cWasm } from "../../../generated/kernels.js";
import { LF } from "../../input/encoding.js";
import { type Layout, NUMBER_COLUMNS } from "./layout.js";

type Address = "input" | "positions" | "starts" | "numbers" | "marks" | "gathered";

type Exports = Record<Address | "MAX_FIELDS" | "MAX_ROWS" | "INPUT_BYTES" | "stoppedAt", { readonly value: number }> & {
  memory: WebAssembly.Memory;
  scan(at: number, end: number, rows: number, fields: number): number;
  intern(first: number, stride: number, rows: number, serial: number, seed: number): void;
  forgetIds(): void;
  gather(first: number, stride: number, rows: number): number;
  restoreSpaces(first: number, stride: number, rows: number): void;
};

export class Kernel {
  static #shared: Kernel | undefined;

  static get shared(): Kernel {
    return (Kernel.#shared ??= new Kernel());
  }

  readonly wasm = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(w3cWasm, "base64"))).exports as Exports;
  readonly #memory = this.wasm.memory.buffer;
  readonly maxRows = this.wasm.MAX_ROWS.value;
  readonly #maxFields = this.wasm.MAX_FIELDS.value;
  readonly input = Buffer.from(this.#memory, this.wasm.input.value, this.wasm.INPUT_BYTES.value);
  readonly starts = new Int32Array(this.#memory, this.wasm.starts.value, (this.#maxFields + 1) * this.maxRows);
  readonly #positions = new Int32Array(this.#memory, this.wasm.positions.value, 3 + NUMBER_COLUMNS.length);
  /** Times, and then each of `NUMBER_COLUMNS`. */
  readonly columns = Array.from(
    { length: 1 + NUMBER_COLUMNS.length },
    (_, column) => new Float64Array(this.#memory, this.wasm.numbers.value + column * this.maxRows * 8, this.maxRows),
  );
  /** 1 for each row that is an error. The reader fills it in. */
  readonly errors = new Float64Array(this.maxRows);
  readonly marks = new Int32Array(this.#memory, this.wasm.marks.value, this.maxRows);
  readonly gathered = Buffer.from(this.#memory, this.wasm.gathered.value);
  /** All of the memory. */
  readonly words = new Int32Array(this.#memory);
  #end = 0;
  #fields = 0;

  get stoppedAt(): number {
    return this.wasm.stoppedAt.value;
  }

  load(lines: Buffer): void {
    this.input.set(lines);
    this.input[lines.length] = LF;
    this.#end = lines.length;
  }

  /** Sets the layout, and returns whether it is one that the kernel can read. */
  use({ fields, at, isCloudFront }: Layout): boolean {
    if (at.date === undefined || at.clock === undefined || at.target !== undefined) return false;
    if (isCloudFront || fields.length > this.#maxFields) return false;
    this.#positions.set([at.date, at.clock, at.uri, ...NUMBER_COLUMNS.map((name) => at[name])].map((n) => n ?? -1));
    this.#fields = fields.length;
    return true;
  }

  /** Adds the usual lines from offset `at` to the `rows` that it holds, and returns how many it then holds. */
  scan(at: number, rows: number): number {
    return this.wasm.scan(at, this.#end, rows, this.#fields);
  }
}
