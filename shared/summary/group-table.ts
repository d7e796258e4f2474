// Defines `GroupTable`, which holds the result of one breakdown (a GROUP BY; see breakdown.ts) inside a `Summary`. A
// group is identified by its number, which is the id of its key in the table's dictionary. The figures of the groups
// are in `Sums` (sums/sums.ts).
//
// Merging is lazy, because many additions are merged faster together than one at a time. A table that is passed to
// `absorb` is queued in `#absorbed` until its keys are looked up in this table. Its sums are then queued in
// `#pendingParts` until they are added to `#merged`. Reading the keys or the figures completes the steps that are
// needed.
//
// A "group" is one result row of a GROUP BY. A "dictionary" numbers distinct texts, and a text's number is its "id".
import { Dictionary } from "../rows/dictionary.js";
import { dirtyScratch, outOfScratch, withScratch } from "../rows/scratch.js";
import { isInSequence, sequenceOf } from "../rows/sequences.js";
import { type ColumnFigure, columnOf, type Figures, figuresOf } from "./sums/figures.js";
import { NO_HISTOGRAMS, readHistograms, writeHistograms } from "./sums/histograms.js";
import { COUNT, ERRORS, MAX, MEASURES, TIMED } from "./sums/measures.js";
import { readMeasures, unpackMeasures, writeMeasures } from "./sums/packed-measures.js";
import { bytesIn, mergeSums, type Part, type Sums } from "./sums/sums.js";
import { WireReader, WireWriter } from "./wire.js";

/**
 * The memory that `#absorbed` or `#pendingParts` may take before it is processed. `#pendingParts` may also grow as
 * large as `#merged`, since each merge copies all of `#merged`, and frequent small merges would be slow.
 */
const MAX_PENDING_BYTES = 8 << 20;

/** The sums of an empty table. They include one group's zeros, so that `figuresOf(0)` works on an empty table. */
const NO_SUMS: Sums = {
  size: 0,
  measures: new Float64Array(MEASURES),
  histograms: NO_HISTOGRAMS,
  hasFractions: false,
  bytesSent: undefined,
};

/** A histogram of durations: the weighted number of rows in each bucket of buckets.ts, in ascending order of bucket. */
export type Distribution = readonly (readonly [bucket: number, weight: number])[];

/** The tables of a `Summary`, for the modules that summary.ts imports and that therefore cannot import it. */
export interface SummaryTables {
  /** The tables, by the id of their breakdown. */
  readonly tables: Map<string, GroupTable>;
  /** Returns the table of a breakdown, and creates an empty one if there is none. */
  table(id: string): GroupTable;
}

/** Holds figures for each distinct key: the result of a GROUP BY, which can be stored and merged with others. */
export class GroupTable {
  readonly #keys = new Dictionary();
  /** Whether some groups have been dropped to stay within the limits. */
  isPartial = false;
  /** The sums of everything that has been merged so far. */
  #merged = NO_SUMS;
  /** Sums whose target groups are known, but which are not yet added to `#merged`. */
  #pendingParts: Part[] = [];
  #pendingBytes = 0;
  /** Absorbed tables whose keys are not yet looked up in `#keys`. */
  readonly #absorbed: GroupTable[] = [];
  /** The number of groups, and the bytes of keys and of sums, in all of `#absorbed`. */
  #absorbedTotals = { size: 0, keyBytes: 0, sumBytes: 0 };

  /** The keys of the groups. A key's id is the number of its group, so adding a key adds an empty group. */
  get keys(): Dictionary {
    if (this.#absorbed.length > 0) this.#lookUpAbsorbed();
    return this.#keys;
  }

  /** The number of groups. */
  get size(): number {
    return this.keys.size;
  }

  /** Returns whether the table has more than `size` groups, or more than `keyBytes` bytes of keys. */
  exceeds(size: number, keyBytes: number): boolean {
    const { size: known, entries } = this.#keys;
    const { size: moreGroups, keyBytes: moreBytes } = this.#absorbedTotals;
    // Check an upper bound first, which counts shared keys twice. If it is within the limits, no look-up is needed.
    if (known + moreGroups <= size && entries.length + moreBytes <= keyBytes) return false;
    return this.size > size || entries.length > keyBytes;
  }

  /** Adds each group of `other` to the group here with the same key. `other` is read later, so it must not change. */
  absorb(other: GroupTable): this {
    this.#absorbed.push(other);
    const held = this.#absorbedTotals;
    held.size += other.size;
    held.keyBytes += other.keys.entries.length;
    held.sumBytes += bytesIn(other.#sums);
    if (held.keyBytes + held.sumBytes > MAX_PENDING_BYTES) this.#lookUpAbsorbed();
    this.isPartial ||= other.isPartial;
    return this;
  }

  /** Adds group `g` of `sums` to group `targets[g]` of this table, or skips it if that is -1. Neither is copied. */
  add(sums: Sums, targets: Int32Array): void {
    if (this.#absorbed.length > 0) this.#lookUpAbsorbed();
    // The first sums of a table can be adopted as they are, if their groups already have the right numbers.
    if (this.#merged.size === 0 && this.#pendingParts.length === 0 && isInSequence(targets)) {
      this.#merged = sums;
      return;
    }
    this.#pendingParts.push({ sums, targets });
    this.#pendingBytes += bytesIn(sums);
    if (this.#pendingBytes > Math.max(MAX_PENDING_BYTES, bytesIn(this.#merged))) this.#mergePending();
  }

  /** Adds each group of `other` to the group here that `targetOf` returns for it, or skips it if that is -1. */
  merge(other: GroupTable, targetOf: (group: number) => number): this {
    withScratch(() => {
      const targets = dirtyScratch(Int32Array, other.size);
      for (let group = 0; group < targets.length; group++) targets[group] = targetOf(group);
      if (targets.includes(-1)) {
        // Merge at once, because a pending part would keep the skipped groups in memory.
        this.add(other.#sums, targets);
        if (this.#pendingParts.length > 0) this.#mergePending();
      } else if (targets.length > 0) this.add(other.#sums, outOfScratch(targets));
    });
    this.isPartial ||= other.isPartial;
    return this;
  }

  /**
   * Returns a new table with each key replaced by `newKeyOf(key)`. Groups that get the same new key are merged, and
   * groups that get undefined are left out.
   */
  regroup(newKeyOf: (key: string) => string | undefined): GroupTable {
    const table = new GroupTable();
    table.keys.entries.reserve(this.keys.entries.length);
    const targets = Array.from(this.keys.textsFrom(0), (key) => {
      const newKey = newKeyOf(key);
      return newKey === undefined ? -1 : table.keys.idOfText(newKey);
    });
    return table.merge(this, (group) => targets[group]!);
  }

  /**
   * Sets each group's count to its number of errors, and drops its durations, since the durations of the errors alone
   * are not known. old-format-versions.ts uses this to fill errors-only tables that an old summary lacks.
   */
  keepOnlyErrors(): void {
    const measures = withScratch(() => unpackMeasures(this.#sums.measures).slice());
    for (let at = 0; at < measures.length; at += MEASURES) {
      measures[at + COUNT] = measures[at + ERRORS]!;
      measures.fill(0, at + TIMED, at + MAX + 1);
    }
    this.#merged = { ...this.#sums, measures, histograms: NO_HISTOGRAMS };
  }

  /** Sets the bytes sent of a table that has exactly one group. Undefined means that they are unknown. */
  setBytesSent(sum: number | undefined): void {
    this.#merged = { ...this.#sums, bytesSent: Float64Array.of(Number(sum !== undefined), sum ?? 0) };
  }

  /** Returns the numbers of all the groups: 0, 1, 2… */
  groups(): number[] {
    const groups: number[] = [];
    while (groups.length < this.size) groups.push(groups.length);
    return groups;
  }

  /** Returns the bytes sent in a group's responses, or null if no row gives a size or sizes are not summed here. */
  bytesSentOf(group: number): number | null {
    const { bytesSent } = this.#sums;
    return bytesSent?.[2 * group] ? bytesSent[2 * group + 1]! : null;
  }

  /** Returns the histogram of a group's durations. */
  distributionOf(group: number): Distribution {
    const { starts, buckets, weights } = this.#sortedSums.histograms;
    const distribution: [number, number][] = [];
    for (let at = starts[group] ?? 0; at < (starts[group + 1] ?? 0); at++)
      distribution.push([buckets[at]!, weights[at]!]);
    return distribution;
  }

  /** Returns the figures of a group. For group 0 of an empty table, they are all zeros and nulls. */
  figuresOf(group: number): Figures {
    return figuresOf(this.#sortedSums, group);
  }

  /** Returns one figure for each of `groups`, with NaN for null, in scratch memory (see rows/scratch.ts). */
  columnOf(figure: ColumnFigure, groups: Int32Array): Float64Array {
    return columnOf(this.#sortedSums, figure, groups);
  }

  /** Writes the table in its stored form. */
  write(outer: WireWriter): void {
    const { hasFractions, measures, histograms, bytesSent } = this.#sums;
    const writer = new WireWriter();
    writer.number(Number(hasFractions));
    writer.bytes(this.keys.entries.contents());
    writeMeasures(writer, measures, this.size);
    writeHistograms(writer, histograms);
    // The sizes are optional and come last, because format version 1 did not store them.
    if (bytesSent) writer.numbers(bytesSent);
    outer.number(Number(this.isPartial));
    outer.nested(writer);
  }

  /** Reads a table that `write` stored. */
  static read(outer: WireReader): GroupTable {
    const table = new GroupTable();
    table.isPartial = outer.number() === 1;
    const reader = new WireReader(outer.bytes());
    const hasFractions = reader.number() === 1;
    table.keys.load(reader.bytes());
    const { size } = table;
    const measures = readMeasures(reader, size);
    const histograms = readHistograms(reader, size);
    const bytesSent = reader.isAtEnd() ? undefined : reader.numbers(2 * size);
    if (size > 0) table.#merged = { size, measures, histograms, hasFractions, bytesSent };
    return table;
  }

  /** The complete sums, with a group for every key. Reading them merges everything that is pending. */
  get #sums(): Sums {
    const { size } = this.keys;
    if (this.#pendingParts.length > 0 || this.#merged.size < size) this.#mergePending();
    return this.#merged;
  }

  /** The complete sums, with each histogram in ascending order. Stored ones may be unsorted, and a merge sorts them. */
  get #sortedSums(): Sums {
    if (!this.#sums.histograms.isInOrder) this.#mergePending();
    return this.#merged;
  }

  /** Looks up the keys of all the absorbed tables together, and passes their sums on to `add`. */
  #lookUpAbsorbed(): void {
    const tables = this.#absorbed.splice(0);
    this.#absorbedTotals = { size: 0, keyBytes: 0, sumBytes: 0 };
    const targets = this.#keys.idsOfAll(tables.map(({ keys }) => keys));
    for (const [index, table] of tables.entries()) if (table.size > 0) this.add(table.#sums, targets[index]!);
  }

  /** Replaces `#merged` by the total of itself and all the pending parts. */
  #mergePending(): void {
    const own = { sums: this.#merged, targets: sequenceOf(this.#merged.size) };
    this.#merged = this.size === 0 ? NO_SUMS : mergeSums([own, ...this.#pendingParts], this.size);
    this.#pendingParts = [];
    this.#pendingBytes = 0;
  }
}
