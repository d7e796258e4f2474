import { randomInt } from "node:crypto";
import { ByteList, withRoomFor } from "./growable.js";

// Visitors choose the URIs, so they must not be able to choose collisions. No id depends on the seed.
const SEED = randomInt(2 ** 31);
const scratch = new ByteList();

/** Numbers distinct byte strings 0, 1, 2… in the order that they first appear. */
export class Dictionary {
  size = 0;
  /** The entries in order, each behind its length: a Parquet dictionary page. */
  readonly entries = new ByteList();
  #offsets = new Int32Array(8);
  /** An open-addressed table of pairs: a hash, and its entry's id plus one. */
  #slots = new Int32Array(16);

  idOf(source: DataView, start: number, end: number): number {
    const hash = hashOf(source, start, end);
    const slots = this.#slots;
    const mask = slots.length - 2;
    let slot = hash & mask;
    for (; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
      const id = slots[slot + 1]! - 1;
      if (slots[slot] === hash && this.#equals(id, source, start, end)) return id;
    }
    const id = this.size++;
    this.#offsets = withRoomFor(this.#offsets, this.size);
    this.#offsets[id] = this.entries.length + 4;
    this.entries.appendWithLength(source, start, end);
    slots[slot] = hash;
    slots[slot + 1] = id + 1;
    if (this.size * 3 > slots.length) this.#grow();
    return id;
  }

  idOfText(text: string): number {
    scratch.length = 0;
    scratch.appendText(text);
    return this.idOf(scratch.view, 0, scratch.length);
  }

  /** The id here of another dictionary's entry. */
  idOfEntry(other: Dictionary, id: number): number {
    const start = other.#offsets[id]!;
    return this.idOf(other.entries.view, start, start + other.lengthOf(id));
  }

  lengthOf(id: number): number {
    return this.entries.view.getInt32(this.#offsets[id]! - 4, true);
  }

  textOf(id: number): string {
    const start = this.#offsets[id]!;
    return this.entries.bytes.toString("utf8", start, start + this.lengthOf(id));
  }

  /** Orders two entries by code point, as SQL engines do. */
  compare(a: number, b: number): number {
    const { bytes } = this.entries;
    const startA = this.#offsets[a]!;
    const startB = this.#offsets[b]!;
    const shared = Math.min(this.lengthOf(a), this.lengthOf(b));
    for (let at = 0; at < shared; at++) {
      const difference = bytes[startA + at]! - bytes[startB + at]!;
      if (difference !== 0) return difference;
    }
    return this.lengthOf(a) - this.lengthOf(b);
  }

  #equals(id: number, source: DataView, start: number, end: number): boolean {
    const { view } = this.entries;
    let at = this.#offsets[id]!;
    if (view.getInt32(at - 4, true) !== end - start) return false;
    for (; start + 4 <= end; start += 4, at += 4) {
      if (view.getInt32(at, true) !== source.getInt32(start, true)) return false;
    }
    for (; start < end; start++, at++) if (view.getUint8(at) !== source.getUint8(start)) return false;
    return true;
  }

  #grow(): void {
    const old = this.#slots;
    const slots = new Int32Array(old.length * (old.length < 4096 ? 4 : 2));
    const mask = slots.length - 2;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let slot = old[from]! & mask;
      while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
      slots[slot] = old[from]!;
      slots[slot + 1] = old[from + 1]!;
    }
    this.#slots = slots;
  }
}

function hashOf(source: DataView, start: number, end: number): number {
  let hash = SEED ^ (end - start);
  for (; start + 4 <= end; start += 4) {
    hash = Math.imul(hash ^ source.getInt32(start, true), 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  for (; start < end; start++) hash = Math.imul(hash ^ source.getUint8(start), 0x9e3779b1);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  return hash ^ (hash >>> 13);
}
