// Keeping a summary's tables within the limits on distinct keys.
import { collectGarbage } from "../base/garbage.js";
import { LIMITS } from "../base/limits.js";
import { type Breakdown, keyOfAll, OTHER } from "./breakdown.js";
import { breakdownsIn } from "./by-site.js";
import { GroupTable } from "./group-table.js";
import type { Summary } from "./summary.js";

const ROOM_FOR_OTHER = 100;
/** Growing to so many groups has left much garbage, and trimming is about to copy them. */
const LARGE_TABLE = 100_000;

/** Drops the rarest groups from each table that is more than `slack` times its limit. */
export function trimTables(summary: Summary, slack: number): void {
  const breakdowns = breakdownsIn(summary);
  let hasLeftGarbage = false;
  for (const breakdown of breakdowns) {
    const { size, keyBytes } = extentOf(summary.tables.get(breakdown.id));
    if (size <= (breakdown.maxKeys ?? LIMITS.otherKeys) * slack && keyBytes <= LIMITS.keyBytes * slack) continue;
    const isLarge = size > LARGE_TABLE || keyBytes > LIMITS.keyBytes;
    if (isLarge) collectGarbage();
    trimTable(summary, breakdown, breakdowns);
    hasLeftGarbage ||= isLarge;
  }
  if (hasLeftGarbage) collectGarbage();
}

/** Numbers alone, since a variable that held the table would keep it from being freed. */
const extentOf = (table: GroupTable | undefined): { size: number; keyBytes: number } => ({
  size: table?.size ?? 0,
  keyBytes: table?.keys.entries.length ?? 0,
});

function trimTable(summary: Summary, breakdown: Breakdown, breakdowns: readonly Breakdown[]): void {
  const { id, maxKeys = LIMITS.otherKeys, hasOther } = breakdown;
  const table = summary.table(id);
  const isKept = mostFrequentIn(table, hasOther ? maxKeys - 1 : maxKeys);
  for (const { id: coarserId, foldedFrom } of breakdowns) {
    if (foldedFrom?.id !== id) continue;
    const coarser = summary.table(coarserId);
    const { keys, isPartial } = coarser;
    coarser.merge(table, (group) => (isKept[group] ? -1 : keys.idOfText(foldedFrom.fold(table.keys.textOf(group)))));
    coarser.isPartial = isPartial;
  }
  const kept = new GroupTable();
  kept.keys.entries.reserve(Math.min(table.keys.entries.length, LIMITS.keyBytes));
  const other = hasOther ? kept.keys.idOfText(keyOfAll(breakdown, OTHER)) : -1;
  // Each key comes once.
  const asker = {};
  kept.merge(table, (group) => (isKept[group] ? kept.keys.idOfUnseenEntry(asker, table.keys, group) : other));
  kept.isPartial = !hasOther;
  summary.tables.set(id, kept);
}

/** 1 for each group that fits. */
function mostFrequentIn(table: GroupTable, maxKeys: number): Uint8Array {
  const isKept = new Uint8Array(table.size);
  const byCount = table.groups().sort((a, b) => table.countOf(b) - table.countOf(a));
  let bytes = 0;
  for (const group of byCount.slice(0, maxKeys)) {
    bytes += 4 + table.keys.lengthOf(group);
    if (bytes > LIMITS.keyBytes - ROOM_FOR_OTHER) break;
    isKept[group] = 1;
  }
  return isKept;
}
