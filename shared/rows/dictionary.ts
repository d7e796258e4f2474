import { randomInt } from "node:crypto";
import { viewOf } from "../base/bytes.js";
import { compiled } from "./compiled.js";
import * as plain from "./dictionary.loops.js";
import { ByteList, withRoomFor } from "./growable.js";
import { dirtyScratch, inScratch, kept, scratch, withScratch } from "./scratch.js";
import { sequenceOf } from "./sequences.js";

const { hashOfBytes, isEntry, ...overManyEntries } = plain;
export const dictionaryLoops = compiled(overManyEntries);

/** Visitors choose the URIs, so they must not be able to choose collisions. No id depends on the seed. */
export const HASH_SEED: number = randomInt(2 ** 31);

/** Holds a string's bytes while it is looked up. */
const encoded = new ByteList();
let lastSerial = 0;
/** Many entries are looked up together, unless this holds so many times more that indexing it anew would take longer. */
const MOST_FOR_EACH_ADDED = 6;
/** Beyond this they would not fit in scratch memory. */
const MOST_BYTES_TOGETHER = 12 << 20;
/** V8 is slow to allocate a much longer string, and a part of one keeps it all alive. */
const DECODED_BYTES = 1 << 15;
const NOBODY = Symbol("nobody");
const SEVERAL = Symbol("several");

/** Numbers distinct byte strings 0, 1, 2… in the order that they first appear. */
export class Dictionary {
  /** Tells dictionaries apart in the kernel's cache. */
  readonly serial: number = ++lastSerial;
  size = 0;
  /** The length in bytes of the longest entry that was added by itself. */
  longest = 0;
  /** The entries in order, each behind its length: a Parquet dictionary page. */
  readonly entries: ByteList = new ByteList();
  /** Where each entry's length starts, and then where the next one will. */
  #offsets = new Int32Array(16);
  /** An open-addressed table of pairs: a hash, and its entry's id plus one. */
  #slots = new Int32Array(16);
  #indexed = 0;
  /** Who has added every entry so far, if one has. */
  #author: unknown = NOBODY;

  /** Its entry 0 is the empty text, which `idOfUnseen` must not be asked for. */
  static withEmptyText(): Dictionary {
    const dictionary = new Dictionary();
    dictionary.idOfText("");
    dictionary.#author = NOBODY;
    return dictionary;
  }

  get offsets(): Int32Array {
    return this.#offsets.subarray(0, this.size + 1);
  }

  /** Fills an empty dictionary from the `entries` of another. It is indexed only if it is looked into. */
  load(entries: Uint8Array, offsets: Int32Array = offsetsIn(entries)): this {
    this.#author = SEVERAL;
    this.entries.append(entries);
    this.#offsets = offsets.slice();
    this.size = offsets.length - 1;
    return this;
  }

  /** The id here of each entry of another dictionary. Nothing may change the result. */
  idsOfEntries(other: Dictionary): Int32Array {
    if (this.size === 0) return sequenceOf(this.load(other.entries.contents(), other.offsets).size);
    return this.idsOfAll([other])[0]!;
  }

  /** The same for several. */
  idsOfAll(others: readonly Dictionary[]): Int32Array[] {
    const size = others.reduce((sum, other) => sum + other.size, 0);
    const bytes = others.reduce((sum, other) => sum + other.entries.length, 0);
    if (this.size <= size * MOST_FOR_EACH_ADDED && this.entries.length + bytes <= MOST_BYTES_TOGETHER) {
      const ids = withScratch(() => this.#addAll(others, size, bytes));
      let end = 0;
      return others.map((other) => ids.subarray(end, (end += other.size)));
    }
    // Growing step by step would leave several times as much garbage.
    if (bytes > MOST_BYTES_TOGETHER / 2) this.entries.reserve(this.entries.length + bytes);
    return others.map((other) => new Int32Array(other.size).map((_, id) => this.idOfEntry(other, id)));
  }

  idOf(source: DataView, start: number, end: number): number {
    if (this.#indexed < this.size) this.#indexRest();
    const hash = hashOfBytes(source, start, end, HASH_SEED);
    const slots = this.#slots;
    const mask = slots.length - 2;
    for (let slot = hash & mask; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
      const id = slots[slot + 1]! - 1;
      if (slots[slot] === hash && isEntry(this.entries.view, this.#offsets[id]!, source, start, end)) return id;
    }
    this.#author = SEVERAL;
    this.#append(source, start, end);
    this.#index(hash);
    return this.size - 1;
  }

  /**
   * For a caller that remembers its ids, and so never asks for a value twice. As long as nobody else has added one, the
   * value must be new, and is neither looked for nor indexed.
   * @param asker Stands for the caller's memory, so it must change whenever that is lost.
   */
  idOfUnseen(asker: unknown, source: DataView, start: number, end: number): number {
    if (this.#author === NOBODY) this.#author = asker;
    if (this.#author !== asker) return this.idOf(source, start, end);
    this.#append(source, start, end);
    return this.size - 1;
  }

  idOfUnseenEntry(asker: unknown, other: Dictionary, id: number): number {
    return this.idOfUnseen(asker, other.entries.view, other.#offsets[id]! + 4, other.#offsets[id + 1]!);
  }

  idOfText(text: string): number {
    encoded.length = 0;
    encoded.appendText(text);
    return this.idOf(encoded.view, 0, encoded.length);
  }

  /** The id here of another dictionary's entry. */
  idOfEntry(other: Dictionary, id: number): number {
    return this.idOf(other.entries.view, other.#offsets[id]! + 4, other.#offsets[id + 1]!);
  }

  appendTo(list: ByteList, id: number): void {
    list.appendFrom(this.entries.view, this.#offsets[id]! + 4, this.#offsets[id + 1]!);
  }

  /** Where an entry's bytes start in `entries`. */
  startOf(id: number): number {
    return this.#offsets[id]! + 4;
  }

  lengthOf(id: number): number {
    return this.#offsets[id + 1]! - this.#offsets[id]! - 4;
  }

  textOf(id: number): string {
    return this.entries.bytes.toString("utf8", this.#offsets[id]! + 4, this.#offsets[id + 1]);
  }

  /** The entries from `first` on. They are decoded together, in a quarter of the time. */
  *textsFrom(first: number): Iterable<string> {
    const offsets = this.#offsets;
    for (let id = first; id < this.size;) {
      const start = offsets[id]!;
      const together = this.entries.bytes.toString(
        "latin1",
        start,
        Math.min(start + DECODED_BYTES, offsets[this.size]!),
      );
      if (offsets[id + 1]! > start + together.length) yield this.textOf(id++);
      for (; id < this.size && offsets[id + 1]! <= start + together.length; id++) {
        const text = together.slice(offsets[id]! + 4 - start, offsets[id + 1]! - start);
        yield /[\x80-\xff]/.test(text) ? this.textOf(id) : text;
      }
    }
  }

  #addAll(others: readonly Dictionary[], size: number, bytes: number): Int32Array {
    const [known, knownBytes, count] = [this.size, this.entries.length, this.size + size];
    const entries = dirtyScratch(Uint8Array, knownBytes + bytes);
    let end = 0;
    for (const { entries: part } of [this, ...others]) {
      entries.set(part.contents(), end);
      end += part.length;
    }
    const offsets = dirtyScratch(Int32Array, count + 1);
    offsets.set(this.offsets);
    dictionaryLoops.findEntries(offsets, known, viewOf(entries), entries.length);

    const ids = dirtyScratch(Int32Array, size);
    const mask = -1 >>> Math.clz32(count * 1.5 + 1);
    const slots = scratch(Int32Array, 2 * (mask + 1));
    this.size = dictionaryLoops.dropRepeats(ids, viewOf(entries), offsets, known, count, slots, mask, HASH_SEED);
    this.entries.append(entries, knownBytes, offsets[this.size]);
    this.#offsets = withRoomFor(this.#offsets, this.size + 1);
    this.#offsets.set(offsets.subarray(known, this.size + 1), known);
    this.#author = SEVERAL;
    return kept(ids);
  }

  #append(source: DataView, start: number, end: number): void {
    const { entries } = this;
    const lengthAt = entries.extend(4);
    entries.view.setInt32(lengthAt, end - start, true);
    entries.appendFrom(source, start, end);
    this.#endEntry(entries.length);
  }

  #endEntry(end: number): void {
    if (++this.size >= this.#offsets.length) this.#offsets = withRoomFor(this.#offsets, this.size + 1);
    this.#offsets[this.size] = end;
    this.longest = Math.max(this.longest, this.lengthOf(this.size - 1));
  }

  #indexRest(): void {
    const { view } = this.entries;
    for (let id = this.#indexed; id < this.size; id++)
      this.#index(hashOfBytes(view, this.#offsets[id]! + 4, this.#offsets[id + 1]!, HASH_SEED));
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

function offsetsIn(entries: Uint8Array): Int32Array {
  return withScratch(() => {
    const bytes = inScratch(entries);
    const offsets = dirtyScratch(Int32Array, (entries.length >> 2) + 1).fill(0, 0, 1);
    const count = dictionaryLoops.findEntries(offsets, 0, viewOf(bytes), entries.length);
    if (count < 0) throw new Error("A stored summary is damaged.");
    return kept(offsets, count + 1);
  });
}
