// Keeping a summary's tables within the limits on distinct keys.
import { LIMITS } from "../base/limits.js";
import { withScratch } from "../rows/scratch.js";
import { sequenceOf } from "../rows/sequences.js";
import { type Breakdown, keyOfAll, OTHER } from "./breakdown.js";
import { breakdownsIn } from "./by-site.js";
import { GroupTable, type SummaryTables } from "./group-table.js";
import { leadersBy } from "./leaders.js";

const ROOM_FOR_OTHER = 100;

/** Drops the rarest groups from each table that is more than `slack` times its limit. */
export function trimTables(summary: SummaryTables, slack: number): void {
  const breakdowns = breakdownsIn(summary);
  for (const breakdown of breakdowns) {
    const [maxKeys, maxBytes] = [(breakdown.maxKeys ?? LIMITS.otherKeys) * slack, LIMITS.keyBytes * slack];
    if (summary.tables.get(breakdown.id)?.exceeds(maxKeys, maxBytes)) trimTable(summary, breakdown, breakdowns);
  }
}

function trimTable(summary: SummaryTables, breakdown: Breakdown, breakdowns: readonly Breakdown[]): void {
  const { id, maxKeys = LIMITS.otherKeys, hasOther } = breakdown;
  const table = summary.table(id);
  const { isKept, keptBytes } = mostFrequentIn(table, hasOther ? maxKeys - 1 : maxKeys);
  for (const { id: coarserId, foldedFrom } of breakdowns) {
    if (foldedFrom?.id !== id) continue;
    const coarser = summary.table(coarserId);
    const { keys, isPartial } = coarser;
    keys.entries.reserve(keys.entries.length + table.keys.entries.length - keptBytes);
    coarser.merge(table, (group) => (isKept[group] ? -1 : keys.idOfText(foldedFrom.fold(table.keys.textOf(group)))));
    coarser.isPartial = isPartial;
  }
  const kept = new GroupTable();
  kept.keys.entries.reserve(keptBytes + ROOM_FOR_OTHER);
  const other = hasOther ? kept.keys.idOfText(keyOfAll(breakdown, OTHER)) : -1;
  // Each key comes once.
  const asker = {};
  kept.merge(table, (group) => (isKept[group] ? kept.keys.idOfUnseenEntry(asker, table.keys, group) : other));
  kept.isPartial = !hasOther;
  summary.tables.set(id, kept);
}

/** 1 for each group that fits, and the size of their keys. */
function mostFrequentIn(table: GroupTable, maxKeys: number): { isKept: Uint8Array; keptBytes: number } {
  const isKept = new Uint8Array(table.size);
  const { groups } = withScratch(() => leadersBy(table.columnOf("count", sequenceOf(table.size)), maxKeys));
  let keptBytes = 0;
  for (const group of groups) {
    const bytes = keptBytes + 4 + table.keys.lengthOf(group);
    if (bytes > LIMITS.keyBytes - ROOM_FOR_OTHER) break;
    keptBytes = bytes;
    isKept[group] = 1;
  }
  return { isKept, keptBytes };
}
