import { scratch } from "../rows/scratch.js";

/** Stretches of neighbouring rows that have one group. */
export interface Runs {
  /** The first row of each, and then the end of the last. */
  readonly starts: Int32Array;
  readonly groups: Int32Array;
}

const SHORTEST_USEFUL = 16;

/** Nothing unless they are long, as those of minutes are. They are in scratch memory. */
export function longRunsOf(groupOfRow: Int32Array): Runs | undefined {
  const most = Math.floor(groupOfRow.length / SHORTEST_USEFUL);
  const starts = scratch(Int32Array, most + 1);
  const groups = scratch(Int32Array, most);
  let count = 0;
  for (let row = 0, group = -1; row < groupOfRow.length; row++) {
    if (groupOfRow[row] === group) continue;
    if (count === most) return undefined;
    starts[count] = row;
    groups[count++] = group = groupOfRow[row]!;
  }
  starts[count] = groupOfRow.length;
  return { starts: starts.subarray(0, count + 1), groups: groups.subarray(0, count) };
}
