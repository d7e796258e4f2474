// Finds each row's group from the ids of its values. A key is spelled out only for the first row that has it.
import { HASH_SEED } from "../rows/dictionary.js";
import { ByteList, withRoomFor } from "../rows/growable.js";
import { scratch } from "../rows/scratch.js";
import { type Breakdown, keyOf } from "./breakdown.js";
import type { CodedColumn } from "./columns/coded-column.js";
import type { GroupTable } from "./group-table.js";
import type { Rows } from "./rows.js";

const key = new ByteList();

export class Grouper {
  /** The dimensions whose values have differed so far. The others tell no rows apart. */
  #varying: readonly CodedColumn[] = [];
  /** One for each of those after the first, which it pairs with all those before. */
  #pairs: PairIds[] = [];
  /** For each combination of values, its group in the table plus one, or 0 if that is not known yet. */
  #memory: { readonly table: GroupTable; groups: Int32Array } | undefined;

  constructor(
    readonly breakdown: Breakdown,
    private readonly dimensions: readonly CodedColumn[],
  ) {}

  /** The group of each row, in scratch memory, or the one group of them all. There must be rows. */
  groupsOf(rows: Rows, table: GroupTable): Int32Array | number {
    const varying = this.dimensions.filter(({ onlyId }) => onlyId < 0);
    if (varying.length === 0) return this.#groupOf(rows, 0, table, {});
    if (varying.length > this.#varying.length) {
      [this.#varying, this.#pairs, this.#memory] = [varying, varying.slice(1).map(() => new PairIds()), undefined];
    }
    const groups = scratch(Int32Array, rows.length);
    const combinations = varying
      .map((values) => rows.ids.get(values)!)
      .reduce((left, right, index) => this.#pairs[index - 1]!.combine(left, right, groups));

    if (this.#memory?.table !== table)
      this.#memory = { table, groups: this.#memory?.groups.fill(0) ?? new Int32Array(0) };
    const memory = this.#memory;
    const known = (memory.groups = withRoomFor(memory.groups, (this.#pairs.at(-1) ?? varying[0]!.texts).size));
    for (let row = 0; (row = fillKnown(groups, combinations, known, row)) < groups.length;) {
      known[combinations[row]!] = this.#groupOf(rows, row, table, memory) + 1;
    }
    return groups;
  }

  /** @param asker See `Dictionary.idOfUnseen`. */
  #groupOf(rows: Rows, row: number, { keys }: GroupTable, asker: object): number {
    const { dimensions, breakdown } = this;
    if (dimensions.length === 1)
      return keys.idOfUnseenEntry(asker, dimensions[0]!.texts, rows.ids.get(dimensions[0]!)![row]!);
    if (!breakdown.hasJsonKeys && this.#spellKey(rows, row)) return keys.idOfUnseen(asker, key.view, 0, key.length);
    const values = dimensions.map((dimension) => dimension.texts.textOf(rows.ids.get(dimension)![row]!) || null);
    return keys.idOfText(keyOf(breakdown, values));
  }

  /** What `keyOf` gives, without strings. It fails if a value holds a NUL. */
  #spellKey(rows: Rows, row: number): boolean {
    key.length = 0;
    for (const dimension of this.dimensions) {
      dimension.texts.appendTo(key, rows.ids.get(dimension)![row]!);
      key.appendByte(0);
    }
    let nuls = 0;
    for (let at = 0; at < key.length; at++) nuls += Number(key.bytes[at] === 0);
    key.length--;
    return nuls === this.dimensions.length;
  }
}

/** Gives rows their groups from `row` on, and returns the first whose group is not known, or else the end. */
function fillKnown(groups: Int32Array, combinations: Int32Array, known: Int32Array, row: number): number {
  for (; row < groups.length; row++) {
    const groupPlusOne = known[combinations[row]!]!;
    if (groupPlusOne === 0) break;
    groups[row] = groupPlusOne - 1;
  }
  return row;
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
    old[slot] = left;
    old[slot + 1] = right;
    old[slot + 2] = ++this.size;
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
