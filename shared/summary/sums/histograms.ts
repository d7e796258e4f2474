// A histogram of durations for each group, by the buckets of buckets.ts.
import { compiled } from "../../rows/compiled.js";
import { dirtyScratch, inScratch, kept, scratch, withScratch } from "../../rows/scratch.js";
import { copyOf, type IdColumn } from "../ids.js";
import type { WireReader, WireWriter } from "../wire.js";
import * as plain from "./histograms.loops.js";

const { BUCKET_ROOM, ...functions } = plain;
const loops = compiled(functions);

/** The entries of group g lie from `starts[g]` up to `starts[g + 1]`. Groups past the end of `starts` have none. */
export interface Histograms {
  readonly starts: Int32Array;
  readonly buckets: Uint16Array;
  readonly weights: Float64Array;
  /** Whether each group's buckets are known to ascend. The first release stored them in any order. */
  readonly isInOrder: boolean;
}

export const NO_HISTOGRAMS: Histograms = {
  starts: new Int32Array(1),
  buckets: new Uint16Array(),
  weights: new Float64Array(),
  isInOrder: true,
};

/** @param buckets -1 for a row that has no duration. */
export function histogramsOfRows(groups: IdColumn, buckets: Int32Array, weights: Float64Array | undefined): Histograms {
  const { ids, size } = groups;
  return sortAndTally(size, weights !== undefined, {
    count: (starts) => loops.countRows(starts, ids, ids.length, buckets),
    place: (...entries) => loops.placeRows(...entries, ids, ids.length, buckets, weights),
  });
}

/** Each group of a part joins its target, unless that is -1. */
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

interface Steps {
  count(starts: Int32Array): void;
  place(next: Int32Array, buckets: Uint16Array, weights: Float64Array): void;
}

function sortAndTally(size: number, isWeighted: boolean, steps: Steps): Histograms {
  return withScratch(() => {
    const [sums, found] = [scratch(Float64Array, BUCKET_ROOM), scratch(Int32Array, BUCKET_ROOM / 32)];
    const starts = scratch(Int32Array, size + 1);
    steps.count(starts);
    loops.addUpCounts(starts, size);
    if (starts[size] === 0) return NO_HISTOGRAMS;
    const [buckets, weights] = [dirtyScratch(Uint16Array, starts[size]!), dirtyScratch(Float64Array, starts[size]!)];
    steps.place(copyOf(starts), buckets, weights);
    const length = loops.tallyEntries(starts, buckets, weights, size, Number(isWeighted), sums, found);
    return { starts: kept(starts), buckets: kept(buckets, length), weights: kept(weights, length), isInOrder: true };
  });
}

export function writeHistograms(writer: WireWriter, { starts, buckets, weights }: Histograms): void {
  writer.bytes(starts);
  writer.bytes(buckets);
  writer.numbers(weights);
}

export function readHistograms(reader: WireReader, size: number): Histograms {
  const starts = new Int32Array(reader.aligned());
  const buckets = new Uint16Array(reader.aligned());
  if (starts.length > size + 1 || starts.at(-1) !== buckets.length) throw new Error("A stored summary is damaged.");
  return { starts, buckets, weights: reader.numbers(buckets.length), isInOrder: buckets.length === 0 };
}
