// Finds each row's group from the ids of its values. A key is spelled out only for the first row that has it.
import { HASH_SEED } from "../rows/dictionary.js";
import { withRoomFor } from "../rows/growable.js";
import { type Breakdown, keyOf } from "./breakdown.js";
import type { CodedColumn } from "./columns/coded-column.js";
import type { GroupTable } from "./group-table.js";
import type { Rows } from "./rows.js";

export class Grouper {
  /** One for each dimension after the first, which it pairs with all those before. */
  readonly #pairs: PairIds[];
  #table: GroupTable | undefined;
  /** For each combination of values, its group in `#table` plus one, or 0 if that is not known yet. */
  #known = new Int32Array(0);
  #groups = new Int32Array(0);

  constructor(
    readonly breakdown: Breakdown,
    private readonly dimensions: readonly CodedColumn[],
  ) {
    this.#pairs = dimensions.slice(1).map(() => new PairIds());
  }

  /** Valid until the next call. */
  groupsOf(rows: Rows, table: GroupTable): Int32Array {
    const groups = (this.#groups = withRoomFor(this.#groups, rows.length)).subarray(0, rows.length);
    const combinations = this.dimensions
      .map((values) => rows.ids.get(values)!)
      .reduce((left, right, index) => this.#pairs[index - 1]!.combine(left, right, groups));

    if (table !== this.#table) this.#known.fill(0);
    this.#table = table;
    const known = (this.#known = withRoomFor(this.#known, (this.#pairs.at(-1) ?? this.dimensions[0]!.texts).size));
    for (let row = 0; row < groups.length; row++) {
      groups[row] = (known[combinations[row]!] ||= this.#groupOf(rows, row, table) + 1) - 1;
    }
    return groups;
  }

  #groupOf(rows: Rows, row: number, { keys }: GroupTable): number {
    const idIn = (values: CodedColumn): number => rows.ids.get(values)![row]!;
    if (this.dimensions.length === 1) return keys.idOfEntry(this.dimensions[0]!.texts, idIn(this.dimensions[0]!));
    const values = this.dimensions.map((dimension) => dimension.texts.textOf(idIn(dimension)) || null);
    return keys.idOfText(keyOf(this.breakdown, values));
  }
}

/** Numbers distinct pairs of ids 0, 1, 2… in the order that they first appear. */
class PairIds {
  size = 0;
  /** An open-addressed table. A slot has four places: the left id, the right id, the pair's id plus one, and a spare. */
  #slots = new Int32Array(64);

  /** Fills `pairs`, which may be `left` itself, with the id of each row's pair. */
  combine(left: Int32Array, right: Int32Array, pairs: Int32Array): Int32Array {
    for (let row = 0; row < pairs.length; row++) {
      const slot = slotOf(this.#slots, left[row]!, right[row]!);
      pairs[row] = (this.#slots[slot + 2] || this.#add(slot, left[row]!, right[row]!)) - 1;
    }
    return pairs;
  }

  #add(slot: number, left: number, right: number): number {
    const old = this.#slots;
    [old[slot], old[slot + 1], old[slot + 2]] = [left, right, ++this.size];
    if (this.size * 8 < old.length) return this.size;
    const slots = (this.#slots = new Int32Array(old.length * 2));
    for (let from = 0; from < old.length; from += 4) {
      if (old[from + 2] === 0) continue;
      const to = slotOf(slots, old[from]!, old[from + 1]!);
      for (let place = 0; place < 3; place++) slots[to + place] = old[from + place]!;
    }
    return this.size;
  }
}

/** The slot that holds the pair, or else the free one where it belongs. */
function slotOf(slots: Int32Array, left: number, right: number): number {
  const mask = slots.length - 4;
  const hash = Math.imul(Math.imul(left ^ HASH_SEED, 0x2c1b3c6d) ^ right, 0x297a2d39);
  let slot = (hash ^ (hash >>> 15)) & mask;
  while (slots[slot + 2] !== 0 && (slots[slot] !== left || slots[slot + 1] !== right)) slot = (slot + 4) & mask;
  return slot;
}
