// The groups with the highest scores, in order.
import { viewOf } from "../base/bytes.js";
import { compiled } from "../rows/compiled.js";
import { type Dictionary, HASH_SEED } from "../rows/dictionary.js";
import { dirtyScratch, inScratch, kept, withScratch } from "../rows/scratch.js";
import * as plain from "./leaders.loops.js";

export const leaderLoops = compiled(plain);

export interface Leaders {
  readonly groups: Int32Array;
  /** How many groups have a score. */
  readonly total: number;
}

/**
 * @param scores For each group, or NaN where it is left out.
 * @param keys They decide ties. Without them, the earlier group comes first.
 */
export function leadersBy(scores: Float64Array, count: number, keys?: Dictionary): Leaders {
  return withScratch(() => {
    const groups = dirtyScratch(Int32Array, scores.length);
    const total = leaderLoops.listScored(groups, scores, scores.length);
    const wanted = Math.min(count, total);
    const entries = keys && viewOf(inScratch(keys.entries.contents()));
    leaderLoops.sortLeaders(groups, 0, total, wanted, scores, entries, inScratch(keys?.offsets), HASH_SEED);
    return { groups: kept(groups, wanted), total };
  });
}
