import { randomInt } from "node:crypto";
import { ByteList, withRoomFor } from "./growable.js";

/** Visitors choose the URIs, so they must not be able to choose collisions. No id depends on the seed. */
export const HASH_SEED: number = randomInt(2 ** 31);

/** Holds a string's bytes while it is looked up. */
const encoded = new ByteList();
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
  #indexed = 0;

  /** Fills an empty dictionary from the `entries` of another. It is indexed only if it is looked into. */
  load(entries: Buffer): void {
    this.entries.append(entries);
    for (let at = 0; at < entries.length;) this.#endEntry((at += 4 + entries.readInt32LE(at)));
  }

  idOf(source: Uint8Array, start: number, end: number): number {
    if (this.#indexed < this.size) this.#indexLoaded();
    const hash = hashOf(source, start, end);
    const slots = this.#slots;
    const mask = slots.length - 2;
    for (let slot = hash & mask; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
      const id = slots[slot + 1]! - 1;
      if (slots[slot] === hash && this.#equals(id, source, start, end)) return id;
    }
    const { entries } = this;
    const lengthAt = entries.extend(4);
    entries.bytes.writeInt32LE(end - start, lengthAt);
    entries.append(source, start, end);
    this.#endEntry(entries.length);
    this.#index(hash);
    return this.size - 1;
  }

  idOfText(text: string): number {
    encoded.length = 0;
    encoded.appendText(text);
    return this.idOf(encoded.bytes, 0, encoded.length);
  }

  /** The id here of another dictionary's entry. */
  idOfEntry(other: Dictionary, id: number): number {
    return this.idOf(other.entries.bytes, other.#offsets[id]! + 4, other.#offsets[id + 1]!);
  }

  appendTo(list: ByteList, id: number): void {
    list.append(this.entries.bytes, this.#offsets[id]! + 4, this.#offsets[id + 1]);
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

  #endEntry(end: number): void {
    if (++this.size === this.#offsets.length) this.#offsets = withRoomFor(this.#offsets, this.size + 1);
    this.#offsets[this.size] = end;
  }

  #indexLoaded(): void {
    const { bytes } = this.entries;
    for (let id = 0; id < this.size; id++) this.#index(hashOf(bytes, this.#offsets[id]! + 4, this.#offsets[id + 1]!));
  }

  /** Gives the next entry its slot. */
  #index(hash: number): void {
    place(this.#slots, hash, ++this.#indexed);
    if (this.#indexed * 3 > this.#slots.length) this.#slots = grown(this.#slots);
  }
}

function place(slots: Int32Array, hash: number, idPlusOne: number): void {
  const mask = slots.length - 2;
  let slot = hash & mask;
  while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
  slots[slot] = hash;
  slots[slot + 1] = idPlusOne;
}

function grown(old: Int32Array): Int32Array<ArrayBuffer> {
  const slots = new Int32Array(old.length * (old.length < 4096 ? 8 : 2));
  for (let slot = 0; slot < old.length; slot += 2) if (old[slot + 1] !== 0) place(slots, old[slot]!, old[slot + 1]!);
  return slots;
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
