import { Dictionary } from "../columns/dictionary.js";
import { withRoomFor } from "../columns/growable.js";
import { bucketValue } from "./buckets.js";
import { type Facts, IS_ERROR, IS_SERVER_ERROR } from "./facts.js";
import { Histograms } from "./histograms.js";
import { WireReader, WireWriter } from "./wire.js";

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

const PERCENTILES = [0.5, 0.95, 0.99];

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
  /** A table often passes unchanged through several nodes of the tree. */
  #encoded: Uint8Array | undefined;

  get size(): number {
    return this.keys.size;
  }

  /** Adds each row to its group. */
  add(groups: Int32Array, facts: Facts): void {
    const { count, times, weights, outcomes, buckets, durations } = facts;
    const measures = (this.#measures = withRoomFor(this.#measures, this.size * MEASURES));
    for (let row = 0; row < count; row++) {
      const at = groups[row]! * MEASURES;
      const time = times[row]!;
      const weight = weights[row]!;
      if (measures[at + COUNT] === 0 || time < measures[at + FIRST]!) measures[at + FIRST] = time;
      if (time > measures[at + LAST]!) measures[at + LAST] = time;
      measures[at + COUNT]! += weight;
      if (outcomes[row]! & IS_ERROR) measures[at + ERRORS]! += weight;
      if (outcomes[row]! & IS_SERVER_ERROR) measures[at + SERVER_ERRORS]! += weight;
      if (buckets[row]! < 0) continue;
      const ms = durations![row]!;
      measures[at + TIMED]! += weight;
      measures[at + SUM]! += weight * ms;
      if (ms > measures[at + MAX]!) measures[at + MAX] = ms;
    }
    this.#encoded = undefined;
    this.#hasFractions ||= facts.hasFractions;
    if (durations) this.#histograms.add(groups, buckets, weights, count);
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
    this.#encoded = undefined;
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
    const groups: number[] = [];
    while (groups.length < this.size) groups.push(groups.length);
    return groups;
  }

  countOf(group: number): number {
    return this.#measures[group * MEASURES + COUNT]!;
  }

  hasServerErrors(group: number): boolean {
    return this.#measures[group * MEASURES + SERVER_ERRORS]! > 0;
  }

  /** NaN if nothing in the group has a duration. */
  meanOf(group: number): number {
    return this.#measures[group * MEASURES + SUM]! / this.#measures[group * MEASURES + TIMED]!;
  }

  distributionOf(group: number): [bucket: number, weight: number][] {
    const distribution: [number, number][] = [];
    this.#histograms.forEachBucket(group, (bucket, weight) => distribution.push([bucket, weight]));
    return distribution;
  }

  /** All zeros and nulls for a group that does not exist. */
  figuresOf(group: number): Figures {
    const measure = (offset: number): number => this.#measures[group * MEASURES + offset] ?? 0;
    const timed = measure(TIMED);
    const percentiles = timed > 0 ? this.#percentilesOf(group, timed, measure(SUM), measure(MAX)) : [];
    return {
      count: measure(COUNT),
      errors: measure(ERRORS),
      serverErrors: measure(SERVER_ERRORS),
      timed,
      sumMs: measure(SUM),
      meanMs: timed > 0 ? this.meanOf(group) : null,
      p50Ms: percentiles[0] ?? null,
      p95Ms: percentiles[1] ?? null,
      p99Ms: percentiles[2] ?? null,
      maxMs: timed > 0 ? measure(MAX) : null,
      first: measure(FIRST),
      last: measure(LAST),
    };
  }

  #percentilesOf(group: number, timed: number, sum: number, max: number): number[] {
    if (sum === timed * max) return PERCENTILES.map(() => max);
    const values: number[] = [];
    // A hair less, so that 95% of 20 is rank 19 however the product rounds.
    const whole = timed * (1 - 1e-12);
    let below = 0;
    this.#histograms.forEachBucket(group, (bucket, weight) => {
      below += weight;
      while (values.length < PERCENTILES.length && below >= whole * PERCENTILES[values.length]!) {
        values.push(Math.min(bucketValue(bucket, !this.#hasFractions), max));
      }
    });
    return values;
  }

  write(writer: WireWriter): void {
    writer.number(Number(this.isPartial));
    writer.bytes((this.#encoded ??= this.#encode()));
  }

  #encode(): Uint8Array {
    const writer = new WireWriter();
    writer.number(Number(this.#hasFractions));
    writer.bytes(this.keys.entries.contents());
    writer.numbers(this.#measures, this.size * MEASURES);
    this.#histograms.write(writer);
    return writer.finish();
  }

  static read(outer: WireReader): GroupTable {
    const table = new GroupTable();
    table.isPartial = outer.number() === 1;
    const reader = new WireReader((table.#encoded = outer.bytes()));
    table.#hasFractions = reader.number() === 1;
    const entries = reader.bytes();
    for (let at = 0, end; at < entries.length; at = end) {
      end = at + 4 + entries.readInt32LE(at);
      table.keys.idOf(entries, at + 4, end);
    }
    table.#measures = reader.numbers(table.size * MEASURES);
    table.#histograms = Histograms.read(reader);
    return table;
  }
}
