import { Dictionary } from "../rows/dictionary.js";
import { dirtyScratch, kept, withScratch } from "../rows/scratch.js";
import { isInSequence, sequenceOf } from "../rows/sequences.js";
import { type ColumnFigure, columnOf, type Figures, figuresOf } from "./sums/figures.js";
import { NO_HISTOGRAMS, readHistograms, writeHistograms } from "./sums/histograms.js";
import { COUNT, ERRORS, MAX, MEASURES, TIMED } from "./sums/measures.js";
import { readMeasures, unpackMeasures, writeMeasures } from "./sums/packed-measures.js";
import { bytesIn, mergeSums, type Part, type Sums } from "./sums/sums.js";
import { WireReader, WireWriter } from "./wire.js";

/** Absorbed tables and parts each wait until they take this much memory. Parts also wait to outgrow the table. */
const BYTES_WAITING = 8 << 20;

/** It has the measures of one group, so that group 0 of an empty table can be asked for. */
const NO_SUMS: Sums = {
  size: 0,
  measures: new Float64Array(MEASURES),
  histograms: NO_HISTOGRAMS,
  hasFractions: false,
  bytesSent: undefined,
};

/** Durations by the buckets of buckets.ts, in ascending order. */
export type Distribution = readonly (readonly [bucket: number, weight: number])[];

/** The tables of a `Summary`, for the modules that summary.ts imports and that therefore cannot import it. */
export interface SummaryTables {
  /** The tables, by the id of their breakdown. */
  readonly tables: Map<string, GroupTable>;
  /** Returns the table of a breakdown, and creates an empty one if there is none. */
  table(id: string): GroupTable;
}

/** Mergeable figures for each distinct key: a GROUP BY that can be stored and added to. */
export class GroupTable {
  readonly #keys = new Dictionary();
  /** Some groups have been dropped to stay within the limits. */
  isPartial = false;
  #merged = NO_SUMS;
  #waiting: Part[] = [];
  #waitingBytes = 0;
  /** Tables whose keys are yet to be looked up. Many are looked up together sooner than one by one. */
  readonly #absorbed: GroupTable[] = [];
  #inAbsorbed = { size: 0, keyBytes: 0, sumBytes: 0 };

  get keys(): Dictionary {
    if (this.#absorbed.length > 0) this.#lookUpAbsorbed();
    return this.#keys;
  }

  get size(): number {
    return this.keys.size;
  }

  /** Whether it has more groups than this, or its keys more bytes. */
  exceeds(size: number, keyBytes: number): boolean {
    const { size: known, entries } = this.#keys;
    const { size: moreGroups, keyBytes: moreBytes } = this.#inAbsorbed;
    if (known + moreGroups <= size && entries.length + moreBytes <= keyBytes) return false;
    return this.size > size || entries.length > keyBytes;
  }

  /** Adds each group of `other`, which must not change any more, to the group here that has its key. */
  absorb(other: GroupTable): this {
    this.#absorbed.push(other);
    const held = this.#inAbsorbed;
    held.size += other.size;
    held.keyBytes += other.keys.entries.length;
    held.sumBytes += bytesIn(other.#sums);
    if (held.keyBytes + held.sumBytes > BYTES_WAITING) this.#lookUpAbsorbed();
    this.isPartial ||= other.isPartial;
    return this;
  }

  /** Adds each group of the sums to the group here that `targets` gives for it, unless that is -1. */
  add(sums: Sums, targets: Int32Array): void {
    if (this.#absorbed.length > 0) this.#lookUpAbsorbed();
    if (this.#merged.size === 0 && this.#waiting.length === 0 && isInSequence(targets)) {
      this.#merged = sums;
      return;
    }
    this.#waiting.push({ sums, targets });
    this.#waitingBytes += bytesIn(sums);
    if (this.#waitingBytes > Math.max(BYTES_WAITING, bytesIn(this.#merged))) this.#mergeWaiting();
  }

  /** Adds each group of `other` to the group here that `targetOf` gives for it, unless that is -1. */
  merge(other: GroupTable, targetOf: (group: number) => number): this {
    withScratch(() => {
      const targets = dirtyScratch(Int32Array, other.size);
      for (let group = 0; group < targets.length; group++) targets[group] = targetOf(group);
      if (targets.includes(-1)) {
        // A part that waited would keep the groups that are left out in memory, so it is merged at once.
        this.add(other.#sums, targets);
        if (this.#waiting.length > 0) this.#mergeWaiting();
      } else if (targets.length > 0) this.add(other.#sums, kept(targets));
    });
    this.isPartial ||= other.isPartial;
    return this;
  }

  /** A table in which the groups whose keys give the same new key are one. Those that give none are left out. */
  regroup(newKeyOf: (key: string) => string | undefined): GroupTable {
    const table = new GroupTable();
    table.keys.entries.reserve(this.keys.entries.length);
    const targets = Array.from(this.keys.textsFrom(0), (key) => {
      const newKey = newKeyOf(key);
      return newKey === undefined ? -1 : table.keys.idOfText(newKey);
    });
    return table.merge(this, (group) => targets[group]!);
  }

  /** Makes each group count only its errors, whose durations are not known. */
  keepOnlyErrors(): void {
    const measures = withScratch(() => unpackMeasures(this.#sums.measures).slice());
    for (let at = 0; at < measures.length; at += MEASURES) {
      measures.fill(0, at + TIMED, at + MAX + 1)[at + COUNT] = measures[at + ERRORS]!;
    }
    this.#merged = { ...this.#sums, measures, histograms: NO_HISTOGRAMS };
  }

  /** For a table of one group. */
  setBytesSent(sum: number | undefined): void {
    this.#merged = { ...this.#sums, bytesSent: Float64Array.of(Number(sum !== undefined), sum ?? 0) };
  }

  groups(): number[] {
    const groups: number[] = [];
    while (groups.length < this.size) groups.push(groups.length);
    return groups;
  }

  bytesSentOf(group: number): number | null {
    const { bytesSent } = this.#sums;
    return bytesSent?.[2 * group] ? bytesSent[2 * group + 1]! : null;
  }

  distributionOf(group: number): Distribution {
    const { starts, buckets, weights } = this.#sumsInOrder.histograms;
    const distribution: [number, number][] = [];
    for (let at = starts[group] ?? 0; at < (starts[group + 1] ?? 0); at++)
      distribution.push([buckets[at]!, weights[at]!]);
    return distribution;
  }

  /** Group 0 of an empty table has all zeros and nulls. */
  figuresOf(group: number): Figures {
    return figuresOf(this.#sumsInOrder, group);
  }

  /** One figure of some groups, with NaN for null. It is in scratch memory. */
  columnOf(figure: ColumnFigure, groups: Int32Array): Float64Array {
    return columnOf(this.#sumsInOrder, figure, groups);
  }

  write(outer: WireWriter): void {
    const { hasFractions, measures, histograms, bytesSent } = this.#sums;
    const writer = new WireWriter();
    writer.number(Number(hasFractions));
    writer.bytes(this.keys.entries.contents());
    writeMeasures(writer, measures, this.size);
    writeHistograms(writer, histograms);
    // Last, since the first release stored none.
    if (bytesSent) writer.numbers(bytesSent);
    outer.number(Number(this.isPartial));
    outer.nested(writer);
  }

  static read(outer: WireReader): GroupTable {
    const table = new GroupTable();
    table.isPartial = outer.number() === 1;
    const reader = new WireReader(outer.bytes());
    const hasFractions = reader.number() === 1;
    table.keys.load(reader.bytes());
    const { size } = table;
    const [measures, histograms] = [readMeasures(reader, size), readHistograms(reader, size)];
    const bytesSent = reader.isAtEnd() ? undefined : reader.numbers(2 * size);
    if (size > 0) table.#merged = { size, measures, histograms, hasFractions, bytesSent };
    return table;
  }

  /** With a group for every key. */
  get #sums(): Sums {
    const { size } = this.keys;
    if (this.#waiting.length > 0 || this.#merged.size < size) this.#mergeWaiting();
    return this.#merged;
  }

  get #sumsInOrder(): Sums {
    if (!this.#sums.histograms.isInOrder) this.#mergeWaiting();
    return this.#merged;
  }

  #lookUpAbsorbed(): void {
    const tables = this.#absorbed.splice(0);
    this.#inAbsorbed = { size: 0, keyBytes: 0, sumBytes: 0 };
    const targets = this.#keys.idsOfAll(tables.map(({ keys }) => keys));
    for (const [index, table] of tables.entries()) if (table.size > 0) this.add(table.#sums, targets[index]!);
  }

  #mergeWaiting(): void {
    const own = { sums: this.#merged, targets: sequenceOf(this.#merged.size) };
    this.#merged = this.size === 0 ? NO_SUMS : mergeSums([own, ...this.#waiting], this.size);
    this.#waiting = [];
    this.#waitingBytes = 0;
  }
}
