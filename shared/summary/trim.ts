// Keeps the tables of a `Summary` within their limits on the number and the total size of keys, by removing the groups
// with the fewest rows. `Summary.absorb` and `Summary.trim` call it.
//
// A "breakdown" is a GROUP BY whose result is one table of a summary. A "group" is one result row of a GROUP BY.
import { LIMITS } from "../base/limits.js";
import { withScratch } from "../rows/scratch.js";
import { sequenceOf } from "../rows/sequences.js";
import { type Breakdown, keyOfAll, OTHER } from "./breakdown.js";
import { breakdownsIn } from "./by-site.js";
import { GroupTable, type SummaryTables } from "./group-table.js";
import { findLeadersBy } from "./leaders.js";

/** The bytes of the limit on keys that are reserved for the key of the `(other)` group. */
const ROOM_FOR_OTHER = 100;

/** Trims each table that is over `slack` times its limit back down to the limit itself. */
export function trimTables(summary: SummaryTables, slack: number): void {
  const breakdowns = breakdownsIn(summary);
  for (const breakdown of breakdowns) {
    const maxKeys = (breakdown.maxKeys ?? LIMITS.otherKeys) * slack;
    const maxBytes = LIMITS.keyBytes * slack;
    if (summary.tables.get(breakdown.id)?.exceeds(maxKeys, maxBytes)) trimTable(summary, breakdown, breakdowns);
  }
}

/**
 * Replaces a table by one with only its most frequent groups. The removed groups are added to `(other)` if the
 * breakdown has that group. If it does not, the table is marked as partial.
 */
function trimTable(summary: SummaryTables, breakdown: Breakdown, breakdowns: readonly Breakdown[]): void {
  const { id, maxKeys = LIMITS.otherKeys, hasOther } = breakdown;
  const table = summary.table(id);
  const { isKept, keptBytes } = pickMostFrequent(table, hasOther ? maxKeys - 1 : maxKeys);
  // Add the removed groups to any coarser breakdown that is derived from this one, as routes are from URIs. The coarser
  // one thus loses no rows, and keeps its own `isPartial`.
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
  // Every key is added only once, so `idOfUnseenEntry` can append it without a look-up. The dictionary allows that only
  // while all its entries come from one caller, which it recognises by this object.
  const asker = {};
  kept.merge(table, (group) => (isKept[group] ? kept.keys.idOfUnseenEntry(asker, table.keys, group) : other));
  kept.isPartial = !hasOther;
  summary.tables.set(id, kept);
}

/** Picks the most frequent groups that fit the limits. Returns a 1 for each of them, and the size of their keys. */
function pickMostFrequent(table: GroupTable, maxKeys: number): { isKept: Uint8Array; keptBytes: number } {
  const isKept = new Uint8Array(table.size);
  const { groups } = withScratch(() => findLeadersBy(table.columnOf("count", sequenceOf(table.size)), maxKeys));
  let keptBytes = 0;
  for (const group of groups) {
    // A dictionary stores each key behind a length of four bytes.
    const bytes = keptBytes + 4 + table.keys.lengthOf(group);
    if (bytes > LIMITS.keyBytes - ROOM_FOR_OTHER) break;
    keptBytes = bytes;
    isKept[group] = 1;
  }
  return { isKept, keptBytes };
}
