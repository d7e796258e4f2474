import { Dictionary } from "../rows/dictionary.js";
import { withRoomFor } from "../rows/growable.js";
import { scratch } from "../rows/scratch.js";
import { bucketValue } from "./buckets.js";
import { ByteSums } from "./byte-sums.js";
import { Histograms } from "./histograms/histograms.js";
import type { Measurements } from "./measurements.js";
import { COUNT, ERRORS, FIRST, LAST, MAX, MEASURES, SERVER_ERRORS, SUM, TIMED } from "./measures.js";
import { measureRows, measureRun, mergeMeasures } from "./measures.js";
import { longRunsOf } from "./runs.js";
import { WireReader, WireWriter } from "./wire.js";

const PERCENTILES = [0.5, 0.95, 0.99];

/** Durations by the buckets of buckets.ts, in ascending order. */
export type Distribution = readonly (readonly [bucket: number, weight: number])[];

/** The measures of one group. Counts are sums of weights, so they may have fractions. */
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
  /** In milliseconds since 1970, as is `last`. */
  readonly first: number;
  readonly last: number;
}

/** Mergeable figures for each distinct key: a GROUP BY that can be stored and added to. */
export class GroupTable {
  readonly keys = new Dictionary();
  readonly bytesSent = new ByteSums();
  /** Some groups have been dropped to stay within the limits. */
  isPartial = false;
  #hasFractions = false;
  #measures = new Float64Array(MEASURES);
  #histograms = new Histograms();

  get size(): number {
    return this.keys.size;
  }

  /** A table with all the rows in one group. */
  static totalOf(measurements: Measurements): GroupTable {
    const table = new GroupTable();
    table.keys.idOfText("");
    table.add(scratch(Int32Array, measurements.rows.length), measurements);
    return table;
  }

  /** Adds each row to its group. */
  add(groups: Int32Array, measurements: Measurements): void {
    this.#measures = withRoomFor(this.#measures, this.size * MEASURES);
    const runs = longRunsOf(groups);
    runs?.groups.forEach((group, run) =>
      measureRun(this.#measures, group, runs.starts[run]!, runs.starts[run + 1]!, measurements),
    );
    if (!runs) measureRows(this.#measures, groups, measurements);
    const { durations, weights, sizes } = measurements;
    if (sizes) this.bytesSent.add(groups, sizes, this.size);
    if (!durations) return;
    this.#histograms.add(groups, durations.buckets, weights, runs);
    this.#hasFractions ||= durations.hasFractions;
  }

  /** Adds each group of `other` to the group here that `targetOf` gives for it, unless that is -1. */
  merge(other: GroupTable, targetOf = (group: number): number => this.keys.idOfEntry(other.keys, group)): this {
    const targets = new Int32Array(other.size);
    for (let group = 0; group < targets.length; group++) targets[group] = targetOf(group);
    this.#measures = withRoomFor(this.#measures, this.size * MEASURES);
    mergeMeasures(this.#measures, targets, other.#measures);
    this.#histograms.merge(other.#histograms, targets);
    this.bytesSent.merge(other.bytesSent, targets, this.size);
    this.#hasFractions ||= other.#hasFractions;
    this.isPartial ||= other.isPartial;
    return this;
  }

  /** A table in which the groups whose keys give the same new key are one. */
  regroup(newKeyOf: (key: string) => string): GroupTable {
    const table = new GroupTable();
    return table.merge(this, (group) => table.keys.idOfText(newKeyOf(this.keys.textOf(group))));
  }

  /** Makes each group count only its errors, whose durations are not known. */
  keepOnlyErrors(): void {
    for (let at = 0; at < this.size * MEASURES; at += MEASURES) {
      this.#measures.fill(0, at + TIMED, at + MAX + 1)[at + COUNT] = this.#measures[at + ERRORS]!;
    }
    this.#histograms = new Histograms();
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

  distributionOf(group: number): Distribution {
    const distribution: [number, number][] = [];
    this.#histograms.forEachBucket(group, (bucket, weight) => distribution.push([bucket, weight]));
    return distribution;
  }

  /** Group 0 of an empty table has all zeros and nulls. */
  figuresOf(group: number): Figures {
    const [measures, at] = [this.#measures, group * MEASURES];
    const timed = measures[at + TIMED]!;
    const percentiles = timed > 0 ? this.#percentilesOf(group, timed, measures[at + SUM]!, measures[at + MAX]!) : [];
    return {
      count: measures[at + COUNT]!,
      errors: measures[at + ERRORS]!,
      serverErrors: measures[at + SERVER_ERRORS]!,
      timed,
      sumMs: measures[at + SUM]!,
      meanMs: timed > 0 ? this.meanOf(group) : null,
      p50Ms: percentiles[0] ?? null,
      p95Ms: percentiles[1] ?? null,
      p99Ms: percentiles[2] ?? null,
      maxMs: timed > 0 ? measures[at + MAX]! : null,
      first: measures[at + FIRST]!,
      last: measures[at + LAST]!,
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

  write(outer: WireWriter): void {
    const writer = new WireWriter();
    writer.number(Number(this.#hasFractions));
    writer.bytes(this.keys.entries.contents());
    writer.numbers(this.#measures.subarray(0, this.size * MEASURES));
    this.#histograms.write(writer);
    this.bytesSent.write(writer, this.size);
    outer.number(Number(this.isPartial));
    outer.nested(writer);
  }

  static read(outer: WireReader): GroupTable {
    const table = new GroupTable();
    table.isPartial = outer.number() === 1;
    const reader = new WireReader(outer.bytes());
    table.#hasFractions = reader.number() === 1;
    table.keys.load(reader.bytes());
    table.#measures = reader.numbers(table.size * MEASURES);
    table.#histograms = Histograms.read(reader);
    table.bytesSent.read(reader, table.size);
    return table;
  }
}
