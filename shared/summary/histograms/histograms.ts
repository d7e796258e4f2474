import { withScratch } from "../../rows/scratch.js";
import type { Runs } from "../runs.js";
import type { WireReader, WireWriter } from "../wire.js";
import { combine, forEachBucket, type Addition } from "./entries.js";
import { RowList } from "./row-list.js";

const MIN_WAITING_TO_COMBINE = 1 << 20;
const NO_ENTRIES = combine([]);

/**
 * A histogram of durations for each group. Adding and merging only append to lists, which is far kinder to the cache
 * than a table for each group; the lists are combined when they have grown, or the histograms are read.
 */
export class Histograms {
  #combined = NO_ENTRIES;
  #additions: Addition[] = [];
  #rows: RowList | undefined;
  #waiting = 0;

  /** Adds each row whose bucket is not -1. */
  add(groups: Int32Array, buckets: Int16Array, weights: Float64Array | undefined, runs?: Runs): void {
    if (runs && !buckets.includes(-1)) {
      const ofRuns = {
        starts: runs.starts,
        buckets: new Uint16Array(buckets.buffer, buckets.byteOffset, buckets.length),
        weights,
      };
      const entries = combine([{ entries: ofRuns, targets: runs.groups }]);
      this.#additions.push({ entries });
      return this.#noteWaiting(entries.buckets.length + entries.starts.length);
    }
    (this.#rows ??= new RowList()).append(groups, buckets, weights);
    this.#noteWaiting(buckets.length);
  }

  /** Adds each group of `other` to the group that `targets` gives for it, unless that is -1. */
  merge(other: Histograms, targets: Int32Array): void {
    const entries = other.#combine();
    if (entries.buckets.length === 0) return;
    this.#additions.push({ entries, targets });
    this.#noteWaiting(entries.buckets.length + targets.length);
  }

  /** Calls `visit` for each bucket of the group that is not empty, in ascending order. */
  forEachBucket(group: number, visit: (bucket: number, weight: number) => void): void {
    forEachBucket(this.#combine(), group, visit);
  }

  write(writer: WireWriter): void {
    const { starts, buckets, weights } = this.#combine();
    writer.bytes(starts);
    writer.bytes(buckets);
    writer.numbers(weights);
  }

  static read(reader: WireReader): Histograms {
    const histograms = new Histograms();
    const starts = new Int32Array(reader.aligned());
    const buckets = new Uint16Array(reader.aligned());
    histograms.#combined = { starts, buckets, weights: reader.numbers(buckets.length) };
    return histograms;
  }

  #noteWaiting(count: number): void {
    this.#waiting += count;
    if (this.#waiting > Math.max(MIN_WAITING_TO_COMBINE, this.#combined.buckets.length)) this.#combine();
  }

  #combine(): typeof NO_ENTRIES {
    if (this.#waiting === 0) return this.#combined;
    if (this.#rows) this.#additions.push({ entries: this.#rows.byGroup() });
    this.#combined = withScratch(() => combine([{ entries: this.#combined }, ...this.#additions]));
    this.#additions = [];
    this.#rows = undefined;
    this.#waiting = 0;
    return this.#combined;
  }
}
