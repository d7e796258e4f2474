import { areAllEqual } from "../../base/bytes.js";
import { HASH_SEED } from "../../rows/dictionary.js";
import { withRoomFor } from "../../rows/growable.js";
import { scratch } from "../../rows/scratch.js";

const SMALL = 1 << 16;
const MULTIPLIER = (Math.imul(HASH_SEED, 0x9e3779b1) & 0x0ffffff0) ^ 0x9e3779b1;

/** Numbers distinct values 0, 1, 2… in the order that they first appear. */
export class NumberDictionary {
  size = 0;
  #values = new Float64Array(4);
  /** Ids, each plus one: by the value if that is small and whole, and otherwise in an open-addressed table. */
  #ofSmall = new Int32Array(0);
  #slots = new Int32Array(8);
  #hashed = 0;

  values(): Float64Array {
    return this.#values.subarray(0, this.size);
  }

  /** In scratch memory. */
  idsOf(values: Float64Array): Int32Array {
    const ids = scratch(Int32Array, values.length);
    if (areAllEqual(values)) return ids.fill(this.#idOf(values[0]!));
    for (let at = 0; at < values.length; at++) {
      const value = values[at]!;
      const small = value & (SMALL - 1);
      if (small !== value) ids[at] = this.#idOf(value);
      else
        ids[at] =
          small < this.#ofSmall.length && this.#ofSmall[small] !== 0 ? this.#ofSmall[small]! - 1 : this.#idOf(value);
    }
    return ids;
  }

  #idOf(value: number): number {
    const small = value & (SMALL - 1);
    if (small === value) {
      this.#ofSmall = withRoomFor(this.#ofSmall, small + 1);
      return (this.#ofSmall[small] ||= this.#add(value)) - 1;
    }
    const slot = this.#slotOf(value);
    if (this.#slots[slot] !== 0) return this.#slots[slot]! - 1;
    this.#slots[slot] = this.#add(value);
    if (++this.#hashed * 2 > this.#slots.length) this.#grow();
    return this.size - 1;
  }

  /** Returns its id plus one. */
  #add(value: number): number {
    this.#values = withRoomFor(this.#values, this.size + 1);
    this.#values[this.size] = value;
    return ++this.size;
  }

  #slotOf(value: number): number {
    const [slots, values] = [this.#slots, this.#values];
    const mask = slots.length - 1;
    let slot = Math.imul(value ^ (value * 65537), MULTIPLIER) >>> Math.clz32(mask);
    while (slots[slot] !== 0 && values[slots[slot]! - 1] !== value) slot = (slot + 1) & mask;
    return slot;
  }

  #grow(): void {
    const old = this.#slots;
    this.#slots = new Int32Array(old.length * 4);
    for (const idPlusOne of old)
      if (idPlusOne !== 0) this.#slots[this.#slotOf(this.#values[idPlusOne - 1]!)] = idPlusOne;
  }
}
