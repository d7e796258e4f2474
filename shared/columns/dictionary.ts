import { randomInt } from "node:crypto";
import { ByteList, withRoomFor } from "./growable.js";

/** Visitors choose the URIs, so they must not be able to choose collisions. No id depends on the seed. */
export const HASH_SEED: number = randomInt(2 ** 31);

const MAX_REMEMBERED = 2048;
const scratch = new ByteList();
let lastSerial = 0;

/** Numbers distinct byte strings 0, 1, 2… in the order that they first appear. */
export class Dictionary {
  /** Tells dictionaries apart in the kernel's cache. */
  readonly serial: number = ++lastSerial;
  size = 0;
  /** The entries in order, each behind its length: a Parquet dictionary page. */
  readonly entries: ByteList = new ByteList();
  /** Where each entry's length starts, and then where the next one will. */
  #offsets = new Int32Array(16);
  /** An open-addressed table of pairs: a hash, and its entry's id plus one. */
  #slots = new Int32Array(16);
  #remembered: Map<string, number> | undefined;

  idOf(source: Uint8Array, start: number, end: number): number {
    const hash = hashOf(source, start, end);
    const slots = this.#slots;
    const mask = slots.length - 2;
    let slot = hash & mask;
    for (; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
      const id = slots[slot + 1]! - 1;
      if (slots[slot] === hash && this.#equals(id, source, start, end)) return id;
    }
    const { entries } = this;
    const id = this.size++;
    entries.setInt32(entries.extend(4), end - start);
    entries.append(source, start, end);
    if (this.size === this.#offsets.length) this.#offsets = withRoomFor(this.#offsets, this.size + 1);
    this.#offsets[this.size] = entries.length;
    slots[slot] = hash;
    slots[slot + 1] = id + 1;
    if (this.size * 3 > slots.length) this.#grow();
    return id;
  }

  idOfText(text: string): number {
    scratch.length = 0;
    scratch.appendText(text);
    return this.idOf(scratch.bytes, 0, scratch.length);
  }

  /** Quicker than `idOfText` for text that is likely to come again. */
  idOfRepeated(text: string): number {
    const remembered = (this.#remembered ??= new Map<string, number>());
    let id = remembered.get(text);
    if (id !== undefined) return id;
    id = this.idOfText(text);
    // A copy, since `text` may be a slice that keeps a whole block alive.
    if (remembered.size < MAX_REMEMBERED) remembered.set(this.textOf(id), id);
    return id;
  }

  /** The id here of another dictionary's entry. */
  idOfEntry(other: Dictionary, id: number): number {
    return this.idOf(other.entries.bytes, other.#offsets[id]! + 4, other.#offsets[id + 1]!);
  }

  lengthOf(id: number): number {
    return this.#offsets[id + 1]! - this.#offsets[id]! - 4;
  }

  textOf(id: number): string {
    return this.entries.bytes.toString("utf8", this.#offsets[id]! + 4, this.#offsets[id + 1]);
  }

  /** Orders two entries by code point, as SQL engines do. */
  compare(a: number, b: number): number {
    const { bytes } = this.entries;
    const startA = this.#offsets[a]! + 4;
    const startB = this.#offsets[b]! + 4;
    const shared = Math.min(this.lengthOf(a), this.lengthOf(b));
    for (let at = 0; at < shared; at++) {
      const difference = bytes[startA + at]! - bytes[startB + at]!;
      if (difference !== 0) return difference;
    }
    return this.lengthOf(a) - this.lengthOf(b);
  }

  #equals(id: number, source: Uint8Array, start: number, end: number): boolean {
    if (this.lengthOf(id) !== end - start) return false;
    const { bytes } = this.entries;
    for (let at = this.#offsets[id]! + 4; start < end;) if (bytes[at++] !== source[start++]) return false;
    return true;
  }

  #grow(): void {
    const old = this.#slots;
    const slots = new Int32Array(old.length * (old.length < 4096 ? 8 : 2));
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

function hashOf(source: Uint8Array, start: number, end: number): number {
  let hash = HASH_SEED ^ (end - start);
  for (; start + 1 < end; start += 2) {
    hash = Math.imul(hash ^ source[start]! ^ (source[start + 1]! << 8), 0x2c1b3c6d);
    hash ^= hash >>> 15;
  }
  hash = Math.imul(start < end ? hash ^ source[start]! : hash, 0x297a2d39);
  return hash ^ (hash >>> 15);
}
