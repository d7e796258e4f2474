// Keeping a summary's tables within the limits on distinct keys.
import { LIMITS } from "../base/limits.js";
import { keyOfAll, OTHER } from "./breakdown.js";
import { breakdownsIn } from "./by-site.js";
import { GroupTable } from "./group-table.js";
import type { Summary } from "./summary.js";

const ROOM_FOR_OTHER = 100;

/** Drops the rarest groups from each table that is more than `slack` times its limit. */
export function trimTables(summary: Summary, slack: number): void {
  const breakdowns = breakdownsIn(summary);
  for (const breakdown of breakdowns) {
    const { id, maxKeys = LIMITS.otherKeys, hasOther } = breakdown;
    const table = summary.tables.get(id);
    if (!table || (table.size <= maxKeys * slack && table.keys.entries.length <= LIMITS.keyBytes * slack)) continue;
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
    kept.merge(table, (group) => (isKept[group] ? kept.keys.idOfEntry(table.keys, group) : other));
    kept.isPartial = !hasOther;
    summary.tables.set(id, kept);
  }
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
