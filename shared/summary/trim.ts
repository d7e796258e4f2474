// Keeping a table within the limits on distinct keys.
import { LIMITS } from "../limits.js";
import { GroupTable } from "./group-table.js";
import { routeOf } from "./routes.js";

export function isOverLimit({ keys }: GroupTable, maxKeys: number, slack: number): boolean {
  return keys.size > maxKeys * slack || keys.entries.length > LIMITS.keyBytes * slack;
}

/** The most frequent groups that fit. With `overflowRoutes`, the others are added to that under their routes. */
export function trim(table: GroupTable, maxKeys: number, overflowRoutes?: GroupTable): GroupTable {
  const isKept = new Uint8Array(table.size);
  const byCount = table.groups().sort((a, b) => table.countOf(b) - table.countOf(a));
  let bytes = 0;
  for (const group of byCount.slice(0, maxKeys)) {
    bytes += 4 + table.keys.lengthOf(group);
    if (bytes > LIMITS.keyBytes) break;
    isKept[group] = 1;
  }

  if (overflowRoutes) {
    const { keys, isPartial } = overflowRoutes;
    overflowRoutes.merge(table, (group) => (isKept[group] ? -1 : keys.idOfText(routeOf(table.keys.textOf(group)))));
    overflowRoutes.isPartial = isPartial;
  }
  const kept = new GroupTable();
  kept.keys.entries.reserve(Math.min(bytes, LIMITS.keyBytes));
  kept.merge(table, (group) => (isKept[group] ? kept.keys.idOfEntry(table.keys, group) : -1));
  kept.isPartial = true;
  return kept;
}
