import { type Dictionary, HASH_SEED } from "./dictionary.js";
import type { ByteList } from "./growable.js";
import { Kernel } from "./kernel.js";
import type { TextColumn } from "./text-column.js";

/** Text that is read where it lies in the kernel's input. */
export class SpanColumn implements TextColumn {
  /** @param spans A start and an end for each row. An empty span is null. */
  constructor(private readonly spans: Int32Array) {}

  at(row: number): string | null {
    return Kernel.shared.input.toString("utf8", this.spans[2 * row], this.spans[2 * row + 1]) || null;
  }

  idsIn(dictionary: Dictionary, start: number, end: number): Int32Array {
    const { wasm, input, spans, results, words } = Kernel.shared;
    spans.set(this.spans.subarray(2 * start, 2 * end));
    wasm.intern(end - start, dictionary.serial, HASH_SEED);
    for (let row = 0; row < end - start; row++) {
      if (results[row]! < 0) continue;
      const cachedId = results[row]! >> 2;
      if (words[cachedId]! < 0) words[cachedId] = dictionary.idOf(input, spans[2 * row]!, spans[2 * row + 1]!);
      results[row] = words[cachedId]!;
    }
    return results;
  }

  appendTo(list: ByteList, start: number, end: number): Int32Array {
    const { wasm, spans, gathered, results } = Kernel.shared;
    spans.set(this.spans.subarray(2 * start, 2 * end));
    list.append(gathered, 0, wasm.gather(end - start));
    return results;
  }
}
