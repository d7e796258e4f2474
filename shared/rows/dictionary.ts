// The dictionary that gives each distinct text value a small integer id. Summaries group rows by these ids, and Parquet
// stores them. "Text to ids" in docs/hot-path.md explains how it works together with the cache in the kernel, the
// WebAssembly module that scans log lines.
//
// A "bulk merge" adds whole dictionaries to this one in a single pass, in scratch memory (the temporary arrays of
// scratch.ts). A "cache epoch" is the period between two emptyings of a caller's cache of ids.
import { randomInt } from "node:crypto";
import { viewOf } from "../base/bytes.js";
import { compiled } from "./compiled.js";
import * as plain from "./dictionary.loops.js";
import { ByteList, withRoomFor } from "./growable.js";
import { dirtyScratch, inScratch, outOfScratch, scratch, withScratch } from "./scratch.js";
import { sequenceOf } from "./sequences.js";

// `hashOfBytes` and `isEntry` are called here on memory that the compiled loops cannot reach, so they stay plain
// JavaScript, and are not passed to `compiled`, which runs functions as WebAssembly.
const { hashOfBytes, isEntry, ...bulkLoops } = plain;
export const dictionaryLoops = compiled(bulkLoops);

/**
 * The random seed of the hash tables. A site's visitors choose its URIs, and must not be able to choose ones that
 * collide. No id depends on the seed.
 */
export const HASH_SEED: number = randomInt(2 ** 31);

/** A shared buffer that holds a string's bytes while it is looked up. */
const encoded = new ByteList();
let lastSerial = 0;
/**
 * A bulk merge hashes all existing entries again. It is used only if the dictionary has at most this many times as many
 * entries as are being added.
 */
const MAX_SIZE_RATIO_FOR_BULK = 6;
/** The most bytes of entries, old and new together, for a bulk merge. More would not fit in scratch memory. */
const MAX_BULK_BYTES = 12 << 20;
/**
 * How many bytes `textsFrom` decodes into one string. V8 is slow to allocate a much longer string, and any slice of a
 * string keeps all of it alive.
 */
const DECODED_BYTES = 1 << 15;
const NO_EPOCH_YET = Symbol("no epoch yet");
const MIXED = Symbol("mixed");

/** Numbers distinct byte strings, its entries, 0, 1, 2… in the order in which they first appear. */
export class Dictionary {
  /** A number that is unique on this thread, by which the kernel's cache tells dictionaries apart. */
  readonly serial: number = ++lastSerial;
  size = 0;
  /** The length in bytes of the longest entry, not counting those added by `load` or a bulk merge. */
  longest = 0;
  /** The entries in order, each preceded by its length in four bytes. This is also a Parquet dictionary page. */
  readonly entries: ByteList = new ByteList();
  /** The offset in `entries` of each entry's length, followed by the offset at which the next entry will go. */
  #offsets = new Int32Array(16);
  /** A hash table with open addressing. Each slot is a pair: a hash, and its entry's id plus one (0 if it is empty). */
  #slots = new Int32Array(16);
  /** How many entries are in the hash table. The rest are added to it at the next look-up. */
  #indexedCount = 0;
  /** The cache epoch in which `idOfUnseen` added every entry so far, or `MIXED` if the entries have several origins. */
  #soleEpoch: unknown = NO_EPOCH_YET;

  /**
   * Creates a dictionary whose entry 0 is the empty text. `idOfUnseen` must never be asked for that text, because it
   * could append it a second time.
   */
  static withEmptyText(): Dictionary {
    const dictionary = new Dictionary();
    dictionary.idOfText("");
    dictionary.#soleEpoch = NO_EPOCH_YET;
    return dictionary;
  }

  /** The offset in `entries` of each entry's length, followed by the end of the last entry. */
  get offsets(): Int32Array {
    return this.#offsets.subarray(0, this.size + 1);
  }

  /** Fills an empty dictionary with the `entries` of another. The hash table is built only at the first look-up. */
  load(entries: Uint8Array, offsets: Int32Array = findOffsets(entries)): this {
    this.#soleEpoch = MIXED;
    this.entries.append(entries);
    this.#offsets = offsets.slice();
    this.size = offsets.length - 1;
    return this;
  }

  /**
   * Adds the entries of another dictionary, and returns the id that each has in this one. The caller must not modify
   * the result.
   */
  idsOfEntries(other: Dictionary): Int32Array {
    if (this.size === 0) return sequenceOf(this.load(other.entries.contents(), other.offsets).size);
    return this.idsOfAll([other])[0]!;
  }

  /**
   * Adds the entries of several dictionaries, and returns for each dictionary the ids that its entries have in this
   * one.
   */
  idsOfAll(others: readonly Dictionary[]): Int32Array[] {
    const size = others.reduce((sum, other) => sum + other.size, 0);
    const bytes = others.reduce((sum, other) => sum + other.entries.length, 0);
    if (this.size <= size * MAX_SIZE_RATIO_FOR_BULK && this.entries.length + bytes <= MAX_BULK_BYTES) {
      const ids = withScratch(() => this.#addInBulk(others, size, bytes));
      let end = 0;
      return others.map((other) => ids.subarray(end, (end += other.size)));
    }
    // Reserve the room at once, since growing step by step would leave several times as much garbage.
    if (bytes > MAX_BULK_BYTES / 2) this.entries.reserve(this.entries.length + bytes);
    return others.map((other) => new Int32Array(other.size).map((_, id) => this.idOfEntry(other, id)));
  }

  /** Returns the id of the bytes from `start` up to `end`, and adds them if they are new. */
  idOf(source: DataView, start: number, end: number): number {
    if (this.#indexedCount < this.size) this.#indexRest();
    const hash = hashOfBytes(source, start, end, HASH_SEED);
    const slots = this.#slots;
    const mask = slots.length - 2;
    for (let slot = hash & mask; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
      const id = slots[slot + 1]! - 1;
      if (slots[slot] === hash && isEntry(this.entries.view, this.#offsets[id]!, source, start, end)) return id;
    }
    this.#soleEpoch = MIXED;
    this.#append(source, start, end);
    this.#index(hash);
    return this.size - 1;
  }

  /**
   * Returns the id of a value that is not in the caller's own cache of ids. If all entries were added in the current
   * cache epoch, the cache holds every one of them, so the value must be new. It is then appended without being looked
   * up or hashed. This saves about 0.18 µs for each value, or nearly 3% of the CPU time for a log of 600,000 different
   * URIs.
   * @param cacheEpoch Identifies the caller's cache, and must change whenever that cache loses an entry.
   */
  idOfUnseen(cacheEpoch: unknown, source: DataView, start: number, end: number): number {
    if (this.#soleEpoch === NO_EPOCH_YET) this.#soleEpoch = cacheEpoch;
    if (this.#soleEpoch !== cacheEpoch) return this.idOf(source, start, end);
    this.#append(source, start, end);
    return this.size - 1;
  }

  /** Calls `idOfUnseen` for an entry of another dictionary. */
  idOfUnseenEntry(cacheEpoch: unknown, other: Dictionary, id: number): number {
    return this.idOfUnseen(cacheEpoch, other.entries.view, other.#offsets[id]! + 4, other.#offsets[id + 1]!);
  }

  /** Returns the id of a string, and adds it if it is new. */
  idOfText(text: string): number {
    encoded.length = 0;
    encoded.appendText(text);
    return this.idOf(encoded.view, 0, encoded.length);
  }

  /** Returns this dictionary's id for another dictionary's entry, and adds it if it is new. */
  idOfEntry(other: Dictionary, id: number): number {
    return this.idOf(other.entries.view, other.#offsets[id]! + 4, other.#offsets[id + 1]!);
  }

  /** Appends an entry's bytes, without their length, to a list. */
  appendTo(list: ByteList, id: number): void {
    list.appendFrom(this.entries.view, this.#offsets[id]! + 4, this.#offsets[id + 1]!);
  }

  /** Returns the offset in `entries` at which an entry's bytes start. */
  startOf(id: number): number {
    return this.#offsets[id]! + 4;
  }

  lengthOf(id: number): number {
    return this.#offsets[id + 1]! - this.#offsets[id]! - 4;
  }

  textOf(id: number): string {
    return this.entries.bytes.toString("utf8", this.#offsets[id]! + 4, this.#offsets[id + 1]);
  }

  /** Yields the entries from the id `first` on. Many are decoded at once, which takes a quarter of the time. */
  *textsFrom(first: number): Iterable<string> {
    const offsets = this.#offsets;
    for (let id = first; id < this.size;) {
      const start = offsets[id]!;
      const together = this.entries.bytes.toString(
        "latin1",
        start,
        Math.min(start + DECODED_BYTES, offsets[this.size]!),
      );
      // An entry that is longer than the decoded piece is decoded by itself, and so is one that is not ASCII.
      if (offsets[id + 1]! > start + together.length) yield this.textOf(id++);
      for (; id < this.size && offsets[id + 1]! <= start + together.length; id++) {
        const text = together.slice(offsets[id]! + 4 - start, offsets[id + 1]! - start);
        yield /[\x80-\xff]/.test(text) ? this.textOf(id) : text;
      }
    }
  }

  /**
   * Merges in bulk: copies all entries, old and new, to scratch memory, and removes the repeats in one compiled loop.
   * Returns the ids of the others' entries. `size` and `bytes` are the others' totals.
   */
  #addInBulk(others: readonly Dictionary[], size: number, bytes: number): Int32Array {
    const known = this.size;
    const knownBytes = this.entries.length;
    const count = known + size;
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
    // The table has a power of two of slots, and is at most two thirds full.
    const mask = -1 >>> Math.clz32(count * 1.5 + 1);
    const slots = scratch(Int32Array, 2 * (mask + 1));
    this.size = dictionaryLoops.dropRepeats(ids, viewOf(entries), offsets, known, count, slots, mask, HASH_SEED);
    this.entries.append(entries, knownBytes, offsets[this.size]);
    this.#offsets = withRoomFor(this.#offsets, this.size + 1);
    this.#offsets.set(offsets.subarray(known, this.size + 1), known);
    this.#soleEpoch = MIXED;
    return outOfScratch(ids);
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

  /** Adds to the hash table the entries that are not in it yet. */
  #indexRest(): void {
    const { view } = this.entries;
    for (let id = this.#indexedCount; id < this.size; id++)
      this.#index(hashOfBytes(view, this.#offsets[id]! + 4, this.#offsets[id + 1]!, HASH_SEED));
  }

  /** Adds the first entry that is not yet in the hash table, and enlarges the table once it is two thirds full. */
  #index(hash: number): void {
    insertSlot(this.#slots, hash, ++this.#indexedCount);
    if (this.#indexedCount * 3 > this.#slots.length) this.#slots = enlargeTable(this.#slots);
  }
}

function insertSlot(slots: Int32Array, hash: number, idPlusOne: number): void {
  const mask = slots.length - 2;
  let slot = hash & mask;
  while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
  slots[slot] = hash;
  slots[slot + 1] = idPlusOne;
}

function enlargeTable(old: Int32Array): Int32Array<ArrayBuffer> {
  const slots = new Int32Array(old.length * (old.length < 4096 ? 8 : 2));
  for (let slot = 0; slot < old.length; slot += 2)
    if (old[slot + 1] !== 0) insertSlot(slots, old[slot]!, old[slot + 1]!);
  return slots;
}

/** Finds where each entry starts in stored `entries`. Throws if their lengths do not add up. */
function findOffsets(entries: Uint8Array): Int32Array {
  return withScratch(() => {
    const bytes = inScratch(entries);
    const offsets = dirtyScratch(Int32Array, (entries.length >> 2) + 1).fill(0, 0, 1);
    const count = dictionaryLoops.findEntries(offsets, 0, viewOf(bytes), entries.length);
    if (count < 0) throw new Error("A stored summary is damaged.");
    return outOfScratch(offsets, count + 1);
  });
}
