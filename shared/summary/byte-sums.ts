import { withRoomFor } from "../rows/growable.js";
import type { WireReader, WireWriter } from "./wire.js";

/** The bytes sent to each group. Few breakdowns want them, so they are kept apart from the other measures. */
export class ByteSums {
  /** Two for each group: how many of its rows give a size, and the sum of those. */
  #cells = new Float64Array(0);

  /** @param sizes NaN where a row gives none. */
  add(groups: Int32Array, sizes: Float64Array, groupCount: number): void {
    const cells = (this.#cells = withRoomFor(this.#cells, 2 * groupCount));
    for (let row = 0; row < groups.length; row++) {
      if (!(sizes[row]! >= 0)) continue;
      cells[2 * groups[row]!]!++;
      cells[2 * groups[row]! + 1]! += sizes[row]!;
    }
  }

  /** Adds each group of `other` to its target, unless that is -1. */
  merge(other: ByteSums, targets: Int32Array, groupCount: number): void {
    if (other.#cells.length === 0) return;
    const cells = (this.#cells = withRoomFor(this.#cells, 2 * groupCount));
    for (let at = 0; at < Math.min(other.#cells.length, 2 * targets.length); at++) {
      const target = targets[at >> 1]!;
      if (target >= 0) cells[2 * target + (at % 2)]! += other.#cells[at]!;
    }
  }

  of(group: number): number | null {
    return 2 * group < this.#cells.length && this.#cells[2 * group]! > 0 ? this.#cells[2 * group + 1]! : null;
  }

  /** Writes nothing if there are none, which is how the first release stored every table. */
  write(writer: WireWriter, groupCount: number): void {
    if (this.#cells.length > 0) writer.numbers(withRoomFor(this.#cells, 2 * groupCount).subarray(0, 2 * groupCount));
  }

  read(reader: WireReader, groupCount: number): void {
    if (!reader.isAtEnd()) this.#cells = reader.numbers(2 * groupCount);
  }
}
