import { Dictionary } from "../columns/dictionary.js";
import { viewOf, withRoomFor } from "../columns/growable.js";
import { bucketOf, bucketValue } from "./buckets.js";
import { Histograms } from "./histograms.js";
import type { WireReader, WireWriter } from "./wire.js";

// A group's measures lie side by side, in one cache line. Those before MAX are sums.
const COUNT = 0;
const ERRORS = 1;
const SERVER_ERRORS = 2;
const TIMED = 3;
const SUM = 4;
const MAX = 5;
const FIRST = 6;
const LAST = 7;
const MEASURES = 8;

// The bits of an outcome. They are separate, since whether a status of 500 or more is an error is a setting.
export const IS_ERROR = 1;
export const IS_SERVER_ERROR = 2;

/** The measures of one group. Counts are sums of weights. */
export interface Figures {
  readonly count: number;
  readonly errors: number;
  readonly serverErrors: number;
  /** How many of `count` have a duration. */
  readonly timed: number;
  readonly sumMs: number;
  readonly meanMs: number | null;
  readonly p50Ms: number | null;
  readonly p95Ms: number | null;
  readonly p99Ms: number | null;
  readonly maxMs: number | null;
  readonly first: number;
  readonly last: number;
}

/** Mergeable figures for each distinct key: a GROUP BY that can be stored and added to. */
export class GroupTable {
  readonly keys = new Dictionary();
  /** Some groups have been dropped to stay within the limits. */
  isPartial = false;
  #hasFractions = false;
  #measures = new Float64Array(MEASURES);
  #histograms = new Histograms();

  get size(): number {
    return this.keys.size;
  }

  /** @param durationMs NaN if there is none. */
  add(group: number, time: number, weight: number, outcome: number, durationMs: number): void {
    const at = group * MEASURES;
    const measures = (this.#measures = withRoomFor(this.#measures, at + MEASURES));
    if (measures[at + COUNT] === 0 || time < measures[at + FIRST]!) measures[at + FIRST] = time;
    if (time > measures[at + LAST]!) measures[at + LAST] = time;
    measures[at + COUNT]! += weight;
    if (outcome & IS_ERROR) measures[at + ERRORS]! += weight;
    if (outcome & IS_SERVER_ERROR) measures[at + SERVER_ERRORS]! += weight;
    if (!(durationMs >= 0)) return;
    measures[at + TIMED]! += weight;
    measures[at + SUM]! += weight * durationMs;
    if (durationMs > measures[at + MAX]!) measures[at + MAX] = durationMs;
    if (Math.floor(durationMs) !== durationMs) this.#hasFractions = true;
    this.#histograms.add(group, bucketOf(durationMs), weight);
  }

  /** Adds each group of `other` to the group here that `targetOf` gives for it, unless that is -1. */
  merge(other: GroupTable, targetOf = (group: number): number => this.keys.idOfEntry(other.keys, group)): this {
    const targets = new Int32Array(other.size);
    for (let group = 0; group < targets.length; group++) targets[group] = targetOf(group);
    const measures = (this.#measures = withRoomFor(this.#measures, this.size * MEASURES));
    const theirs = other.#measures;
    for (let group = 0; group < targets.length; group++) {
      const to = targets[group]! * MEASURES;
      const from = group * MEASURES;
      if (to < 0) continue;
      const isNew = measures[to + COUNT] === 0;
      if (isNew || theirs[from + FIRST]! < measures[to + FIRST]!) measures[to + FIRST] = theirs[from + FIRST]!;
      measures[to + LAST] = Math.max(measures[to + LAST]!, theirs[from + LAST]!);
      measures[to + MAX] = Math.max(measures[to + MAX]!, theirs[from + MAX]!);
      for (let sum = 0; sum < MAX; sum++) measures[to + sum]! += theirs[from + sum]!;
    }
    this.#histograms.merge(other.#histograms, targets);
    this.#hasFractions ||= other.#hasFractions;
    this.isPartial ||= other.isPartial;
    return this;
  }

  /** A table in which the groups whose keys give the same new key are one. */
  regroup(newKeyOf: (key: string) => string): GroupTable {
    const table = new GroupTable();
    return table.merge(this, (group) => table.keys.idOfText(newKeyOf(this.keys.textOf(group))));
  }

  groups(): number[] {
    return Array.from({ length: this.size }, (_, group) => group);
  }

  countOf(group: number): number {
    return this.#measures[group * MEASURES + COUNT]!;
  }

  /** NaN if nothing in the group has a duration. */
  meanOf(group: number): number {
    return this.#measures[group * MEASURES + SUM]! / this.#measures[group * MEASURES + TIMED]!;
  }

  distributionOf(group: number): [bucket: number, weight: number][] {
    return this.#histograms.distributionOf(group);
  }

  figuresOf(group: number): Figures {
    const measure = (offset: number): number => this.#measures[group * MEASURES + offset] ?? 0;
    const timed = measure(TIMED);
    const distribution = timed > 0 ? this.distributionOf(group) : [];
    const percentile = (share: number): number | null => {
      // A hair less, so that 95% of 20 is rank 19 however the product rounds.
      const rank = timed * share * (1 - 1e-12);
      let below = 0;
      const bucket = distribution.find(([, weight]) => (below += weight) >= rank)?.[0];
      if (bucket === undefined) return null;
      return Math.min(bucketValue(bucket, !this.#hasFractions), measure(MAX));
    };
    const isConstant = measure(SUM) === timed * measure(MAX) && timed > 0;
    const [p50Ms = null, p95Ms = null, p99Ms = null] = [0.5, 0.95, 0.99].map(
      isConstant ? () => measure(MAX) : percentile,
    );
    return {
      count: measure(COUNT),
      errors: measure(ERRORS),
      serverErrors: measure(SERVER_ERRORS),
      timed,
      sumMs: measure(SUM),
      meanMs: timed > 0 ? this.meanOf(group) : null,
      p50Ms,
      p95Ms,
      p99Ms,
      maxMs: timed > 0 ? measure(MAX) : null,
      first: measure(FIRST),
      last: measure(LAST),
    };
  }

  write(writer: WireWriter): void {
    writer.number(Number(this.isPartial));
    writer.number(Number(this.#hasFractions));
    writer.bytes(this.keys.entries.contents());
    for (let at = 0; at < this.size * MEASURES; at++) writer.number(this.#measures[at]!);
    this.#histograms.write(writer);
  }

  static read(reader: WireReader): GroupTable {
    const table = new GroupTable();
    table.isPartial = reader.number() === 1;
    table.#hasFractions = reader.number() === 1;
    const entries = viewOf(reader.bytes());
    for (let at = 0, end; at < entries.byteLength; at = end) {
      end = at + 4 + entries.getInt32(at, true);
      table.keys.idOf(entries, at + 4, end);
    }
    const measures = (table.#measures = new Float64Array(table.size * MEASURES));
    for (let at = 0; at < measures.length; at++) measures[at] = reader.number();
    table.#histograms = Histograms.read(reader);
    return table;
  }
}
