import { HASH_SEED } from "../../rows/dictionary.js";
import { withRoomFor } from "../../rows/growable.js";

const MULTIPLIER = (Math.imul(HASH_SEED, 0x9e3779b1) & 0x0ffffff0) ^ 0x9e3779b1;

/** Numbers distinct values 0, 1, 2… in the order that they first appear. */
export class NumberDictionary {
  size = 0;
  #values = new Float64Array(4);
  /** An open-addressed table of ids, each plus one. */
  #slots = new Int32Array(8);

  values(): Float64Array {
    return this.#values.subarray(0, this.size);
  }

  idsOf(values: Float64Array): Int32Array {
    const ids = new Int32Array(values.length);
    for (let at = 0; at < values.length; at++) {
      const value = values[at]!;
      ids[at] = at > 0 && value === values[at - 1] ? ids[at - 1]! : this.#idOf(value);
    }
    return ids;
  }

  #idOf(value: number): number {
    const slot = this.#slotOf(value);
    if (this.#slots[slot] !== 0) return this.#slots[slot]! - 1;
    this.#values = withRoomFor(this.#values, this.size + 1);
    this.#values[this.size] = value;
    this.#slots[slot] = ++this.size;
    if (this.size * 2 > this.#slots.length) this.#grow();
    return this.size - 1;
  }

  #slotOf(value: number): number {
    const [slots, values] = [this.#slots, this.#values];
    const mask = slots.length - 1;
    let slot = Math.imul(value ^ (value * 65537), MULTIPLIER) >>> Math.clz32(mask);
    while (slots[slot] !== 0 && values[slots[slot]! - 1] !== value) slot = (slot + 1) & mask;
    return slot;
  }

  #grow(): void {
    this.#slots = new Int32Array(this.#slots.length * 4);
    for (let id = 0; id < this.size; id++) this.#slots[this.#slotOf(this.#values[id]!)] = id + 1;
  }
}
