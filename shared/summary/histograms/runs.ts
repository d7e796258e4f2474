import type { Part } from "./entries.js";

const MIN_MEAN_RUN = 64;

/** The rows as they are, if they come in long runs of one group as minutes do, and so need no sorting. */
export function runsOf(groups: Int32Array, buckets: Int16Array, weights: Float64Array | undefined): Part | undefined {
  const starts = [];
  for (let row = 0; row < buckets.length; row = endOfRun(groups, row, buckets.length)) {
    if (starts.push(row) * MIN_MEAN_RUN > buckets.length) return undefined;
  }
  if (buckets.includes(-1)) return undefined;
  return {
    entries: {
      starts: Int32Array.from([...starts, buckets.length]),
      buckets: new Uint16Array(buckets),
      weights: weights?.slice(),
    },
    targets: Int32Array.from(starts, (row) => groups[row]!),
  };
}

function endOfRun(groups: Int32Array, row: number, end: number): number {
  const group = groups[row];
  while (row < end && groups[row] === group) row++;
  return row;
}
