import { type Dictionary, HASH_SEED } from "../../columns/dictionary.js";
import type { ByteList } from "../../columns/growable.js";
import type { TextColumn } from "../../columns/text-column.js";
import type { Kernel } from "./kernel.js";

/** One field of the rows that the kernel holds, read where it lies. */
export class KernelColumn implements TextColumn {
  readonly #stride: number;

  constructor(
    private readonly kernel: Kernel,
    private readonly position: number,
    fields: number,
  ) {
    this.#stride = fields + 1;
  }

  at(row: number): string | null {
    const { input, starts } = this.kernel;
    const index = row * this.#stride + this.position;
    const value = input.toString("utf8", starts[index], starts[index + 1]! - 1);
    return value === "-" ? null : value;
  }

  idsIn(dictionary: Dictionary, start: number, end: number): Int32Array {
    const { wasm, input, starts, marks, words } = this.kernel;
    wasm.intern(...this.#range(start, end), dictionary.serial, HASH_SEED);
    for (let row = 0; row < end - start; row++) {
      if (marks[row]! < 0) continue;
      const cached = marks[row]! >> 2;
      if (words[cached]! < 0) {
        const index = (start + row) * this.#stride + this.position;
        words[cached] = dictionary.idOf(input, starts[index]!, starts[index + 1]! - 1);
      }
      marks[row] = words[cached]!;
    }
    return marks;
  }

  appendTo(list: ByteList, start: number, end: number): Int32Array {
    const { wasm, gathered, marks } = this.kernel;
    list.append(gathered, 0, wasm.gather(...this.#range(start, end)));
    return marks;
  }

  restoreSpaces(rows: number): this {
    this.kernel.wasm.restoreSpaces(...this.#range(0, rows));
    return this;
  }

  #range(start: number, end: number): [first: number, stride: number, rows: number] {
    return [this.kernel.starts.byteOffset + (start * this.#stride + this.position) * 4, this.#stride * 4, end - start];
  }
}
