// The WebAssembly kernel for JSON. It holds one text at a time, as a skeleton and the places of its values.
import { jsonWasm } from "../../../generated/kernels.js";

type Global = "input" | "skeleton" | "values" | "MAX_BYTES" | "MAX_VALUES";

type Exports = Record<Global, { readonly value: number }> & {
  memory: WebAssembly.Memory;
  strip(length: number): number;
  hash(length: number): number;
};

const LETTER_T = 0x74;

export class SkeletonKernel {
  readonly #wasm = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(jsonWasm, "base64"))).exports as Exports;
  readonly #memory = this.#wasm.memory.buffer;
  readonly #maxBytes = this.#wasm.MAX_BYTES.value;
  readonly #input = Buffer.from(this.#memory, this.#wasm.input.value, this.#maxBytes);
  readonly #skeleton = Buffer.from(this.#memory, this.#wasm.skeleton.value, this.#maxBytes);
  readonly #values = new Int32Array(this.#memory, this.#wasm.values.value, this.#wasm.MAX_VALUES.value * 3);
  #length = 0;
  /** The text, if it has one byte for each character. Slicing it costs less than decoding. */
  #ascii: string | undefined;

  /** Returns a hash of the text's skeleton, or nothing if the text is too long, wrong or unusual. */
  load(text: string): number | undefined {
    if (text.length * 3 > this.#maxBytes) return undefined;
    const bytes = this.#input.write(text);
    this.#ascii = bytes === text.length ? text : undefined;
    this.#length = this.#wasm.strip(bytes);
    return this.#length < 0 ? undefined : this.#wasm.hash(this.#length);
  }

  copySkeleton(): Buffer {
    return Buffer.from(this.#skeleton.subarray(0, this.#length));
  }

  hasSkeleton(skeleton: Buffer): boolean {
    return skeleton.compare(this.#skeleton, 0, this.#length) === 0;
  }

  textAt(index: number): string {
    const hasEscape = this.#values[index * 3 + 2] === 1;
    return hasEscape ? (JSON.parse(this.#source(index, 0)) as string) : this.#source(index, 1);
  }

  numberAt(index: number): number {
    return Number(this.#source(index, 0));
  }

  booleanAt(index: number): boolean {
    return this.#input[this.#values[index * 3]!] === LETTER_T;
  }

  /** The text of a value, without `margin` characters at each end. */
  #source(index: number, margin: number): string {
    const start = this.#values[index * 3]! + margin;
    const end = this.#values[index * 3 + 1]! - margin;
    return this.#ascii?.slice(start, end) ?? this.#input.toString("utf8", start, end);
  }
}
