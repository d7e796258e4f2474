// Finds the leaders of a table: its top N groups by some score. The top lists in the CSV files and the report use this,
// and trim.ts uses it to choose which groups to keep.
//
// A "group" is one result row of a GROUP BY.
import { viewOf } from "../base/bytes.js";
import { compiled } from "../rows/compiled.js";
import { type Dictionary, HASH_SEED } from "../rows/dictionary.js";
import { dirtyScratch, inScratch, outOfScratch, withScratch } from "../rows/scratch.js";
import * as plain from "./leaders.loops.js";

/** The functions of leaders.loops.ts, which run as WebAssembly when all their arrays are in scratch memory. */
export const leaderLoops = compiled(plain);

export interface Leaders {
  /** The numbers of the top groups, highest score first. */
  readonly groups: Int32Array;
  /** The number of groups that have a score, including those that are not among the top. */
  readonly total: number;
}

/**
 * Returns up to `count` groups with the highest scores.
 * @param scores The score of each group, or NaN to leave the group out.
 * @param keys The groups' keys, which break ties in ascending order. Without them, the lower group number comes first.
 */
export function findLeadersBy(scores: Float64Array, count: number, keys?: Dictionary): Leaders {
  return withScratch(() => {
    const groups = dirtyScratch(Int32Array, scores.length);
    const total = leaderLoops.listScored(groups, scores, scores.length);
    const wanted = Math.min(count, total);
    const entries = keys && viewOf(inScratch(keys.entries.contents()));
    leaderLoops.sortLeaders(groups, 0, total, wanted, scores, entries, inScratch(keys?.offsets), HASH_SEED);
    return { groups: outOfScratch(groups, wanted), total };
  });
}
