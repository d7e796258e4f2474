// The text column of rows that were scanned by the kernel, the WebAssembly module that reads log lines (kernel.ts).
// Each value is a span: a start and an end in the kernel's input. No string is created unless `at` is called.
import { type Dictionary, HASH_SEED } from "./dictionary.js";
import type { ByteList } from "./growable.js";
import { Kernel } from "./kernel.js";
import { scratch } from "./scratch.js";
import type { TextColumn } from "./text-column.js";

/** A column of spans. It is valid only until the kernel loads other input. */
export class SpanColumn implements TextColumn {
  /** @param spans A start and an end for each row. An empty span stands for null. */
  constructor(private readonly spans: Int32Array) {}

  at(row: number): string | null {
    return Kernel.shared.input.toString("utf8", this.spans[2 * row], this.spans[2 * row + 1]) || null;
  }

  idsIn(dictionary: Dictionary, start: number, end: number): Int32Array {
    const { wasm, inputView, spans, results, pending, words } = Kernel.shared;
    spans.set(this.spans.subarray(2 * start, 2 * end));
    const pendingCount = wasm.intern(end - start, dictionary.serial, HASH_SEED);
    const epoch = wasm.cacheEpoch();
    // Ask the dictionary for each id that the kernel's cache lacks, and store it there. Rows with the same new value
    // share one cache entry, so only the first of them reaches the dictionary.
    for (let at = 0; at < pendingCount; at++) {
      const row = pending[2 * at]!;
      const idWord = pending[2 * at + 1]! >> 2;
      if (words[idWord]! < 0)
        words[idWord] = dictionary.idOfUnseen(epoch, inputView, spans[2 * row]!, spans[2 * row + 1]!);
      results[row] = words[idWord]!;
    }
    return results;
  }

  reordered(order: Int32Array): SpanColumn {
    const from = this.spans;
    const spans = scratch(Int32Array, 2 * order.length);
    for (let row = 0; row < order.length; row++) {
      spans[2 * row] = from[2 * order[row]!]!;
      spans[2 * row + 1] = from[2 * order[row]! + 1]!;
    }
    return new SpanColumn(spans);
  }

  lacks(fragment: string, length: number): boolean {
    const { wasm, spans } = Kernel.shared;
    spans.set(this.spans.subarray(0, 2 * length));
    return !wasm.mayHave(length, Buffer.from(fragment).readInt32LE());
  }

  appendTo(list: ByteList, start: number, end: number): Int32Array {
    const { wasm, spans, gathered, results } = Kernel.shared;
    spans.set(this.spans.subarray(2 * start, 2 * end));
    list.append(gathered, 0, wasm.gather(end - start));
    return results;
  }
}
