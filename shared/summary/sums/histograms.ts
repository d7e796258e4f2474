// Builds, merges and stores the duration histograms of a table, one for each group, as part of its `Sums` (see
// sums.ts). Percentiles are read from them. buckets.ts defines the buckets.
//
// A "group" is one result row of a GROUP BY. A row's "weight" is the number of events that it stands for: 1, unless
// telemetry is sampled.
import { compiled } from "../../rows/compiled.js";
import { dirtyScratch, inScratch, outOfScratch, scratch, withScratch } from "../../rows/scratch.js";
import { copyIdsToScratch, type IdColumn } from "../ids.js";
import type { WireReader, WireWriter } from "../wire.js";
import * as plain from "./histograms.loops.js";

const { BUCKET_ROOM, ...functions } = plain;
const loops = compiled(functions);

/**
 * The sparse histograms of all the groups. An entry is a bucket number and the weighted count of its rows, at the same
 * index in `buckets` and `weights`. Group g has the entries from `starts[g]` up to `starts[g + 1]`. Groups past the end
 * of `starts` have none.
 */
export interface Histograms {
  readonly starts: Int32Array;
  readonly buckets: Uint16Array;
  readonly weights: Float64Array;
  /** Whether each group's buckets are known to ascend. Format version 1 stored them in any order. */
  readonly isInOrder: boolean;
}

/** The histograms of a table in which no group has a duration. */
export const NO_HISTOGRAMS: Histograms = {
  starts: new Int32Array(1),
  buckets: new Uint16Array(),
  weights: new Float64Array(),
  isInOrder: true,
};

/**
 * Builds the histogram of each group from its rows.
 * @param buckets The bucket of each row, or -1 if the row has no duration.
 * @param weights The weight of each row, or undefined if all are 1.
 */
export function histogramsOfRows(groups: IdColumn, buckets: Int32Array, weights: Float64Array | undefined): Histograms {
  const { ids, size } = groups;
  return sortAndTally(size, weights !== undefined, {
    count: (starts) => loops.countRows(starts, ids, ids.length, buckets),
    place: (...entries) => loops.placeRows(...entries, ids, ids.length, buckets, weights),
  });
}

/** Merges histograms into `size` groups. Group g of a part is added to group `targets[g]`, or skipped if that is -1. */
export function mergeHistograms(
  parts: readonly (readonly [Histograms, targets: Int32Array])[],
  size: number,
): Histograms {
  const forEachPart = (work: (part: Histograms, targets: Int32Array, groups: number) => void): void => {
    for (const [part, targets] of parts) {
      if (part.buckets.length > 0) withScratch(() => work(part, inScratch(targets), part.starts.length - 1));
    }
  };
  return sortAndTally(size, true, {
    count: (starts) => forEachPart((part, ...groups) => loops.countEntries(starts, ...groups, inScratch(part.starts))),
    place: (...entries) =>
      forEachPart(({ starts, buckets, weights }, ...groups) =>
        loops.placeEntries(...entries, ...groups, inScratch(starts), inScratch(buckets), inScratch(weights)),
      ),
  });
}

/** The two passes of the counting sort that depend on where the entries come from. */
interface Steps {
  /** Adds the number of group g's entries to `starts[g + 1]`. */
  count(starts: Int32Array): void;
  /** Writes each entry at `next[group]`, and advances that index. */
  place(next: Int32Array, buckets: Uint16Array, weights: Float64Array): void;
}

/** Builds histograms by sorting entries by group, and then adding up a group's entries that have the same bucket. */
function sortAndTally(size: number, isWeighted: boolean, steps: Steps): Histograms {
  return withScratch(() => {
    const [sums, found] = [scratch(Float64Array, BUCKET_ROOM), scratch(Int32Array, BUCKET_ROOM / 32)];
    const starts = scratch(Int32Array, size + 1);
    steps.count(starts);
    loops.addUpCounts(starts, size);
    if (starts[size] === 0) return NO_HISTOGRAMS;
    const [buckets, weights] = [dirtyScratch(Uint16Array, starts[size]!), dirtyScratch(Float64Array, starts[size]!)];
    steps.place(copyIdsToScratch(starts), buckets, weights);
    const length = loops.tallyEntries(starts, buckets, weights, size, Number(isWeighted), sums, found);
    return {
      starts: outOfScratch(starts),
      buckets: outOfScratch(buckets, length),
      weights: outOfScratch(weights, length),
      isInOrder: true,
    };
  });
}

export function writeHistograms(writer: WireWriter, { starts, buckets, weights }: Histograms): void {
  writer.bytes(starts);
  writer.bytes(buckets);
  writer.numbers(weights);
}

/** Reads what `writeHistograms` wrote for a table of `size` groups, and throws if the arrays do not fit together. */
export function readHistograms(reader: WireReader, size: number): Histograms {
  const starts = new Int32Array(reader.aligned());
  const buckets = new Uint16Array(reader.aligned());
  if (starts.length > size + 1 || starts.at(-1) !== buckets.length) throw new Error("A stored summary is damaged.");
  return { starts, buckets, weights: reader.numbers(buckets.length), isInOrder: buckets.length === 0 };
}
