// Sorts the groups of a summary into rankings, such as the slowest URIs, for the CSV files and the report. A breakdown
// (see summary/breakdowns.ts) groups log rows by some columns, and each of its rankings is one order of those groups.
//
// A "summary" holds the aggregated counts and durations of log rows. A "key" is the values that the rows of one group
// share, joined into one text.
import { withScratch } from "../rows/scratch.js";
import { sequenceOf } from "../rows/sequences.js";
import { type Breakdown, type Ranking, type Values, valuesOf } from "../summary/breakdown.js";
import { BREAKDOWNS } from "../summary/breakdowns.js";
import type { GroupTable } from "../summary/group-table.js";
import { leaderLoops, type Leaders, findLeadersBy } from "../summary/leaders.js";
import type { Summary } from "../summary/summary.js";
import type { Figures } from "../summary/sums/figures.js";

/**
 * How many leading groups are sorted up front for a ranking that has no CSV file. The pass that counts the groups finds
 * this many at no extra cost, and few callers ask for more, which would take a second pass.
 */
const LEADERS_AT_FIRST = 500;

/** One row of a ranking: a group's figures, and the values that it is grouped by. */
export type RankedRow = Figures & { values: Values };

/** One ranking of one breakdown, with functions that read its leading rows. */
export interface RankedRows {
  readonly breakdown: Breakdown;
  readonly ranking: Ranking;
  readonly table: GroupTable;
  /** The number of rows in the whole ranking. */
  readonly total: number;
  /** True if groups are missing, because the breakdown had more distinct keys than its limit. */
  readonly isPartial: boolean;
  /** Returns the ids in `table` of the first `count` groups, or of all groups, in ranked order. */
  readonly groups: (count?: number) => Int32Array;
  /** Yields the first `count` rows, in ranked order. */
  readonly top: (count: number) => Iterable<RankedRow>;
}

/** Ranks a summary's groups for every ranking of every breakdown, in the order of `BREAKDOWNS`. */
export function rankSummary(summary: Summary): RankedRows[] {
  return BREAKDOWNS.flatMap((breakdown) => {
    const stored = summary.table(breakdown.id);
    const table = breakdown.foldedFrom ? deriveTable(summary, breakdown.foldedFrom, stored) : stored;
    const { isPartial } = stored;
    return breakdown.rankings.map((ranking) => ({
      breakdown,
      ranking,
      table,
      isPartial,
      ...rank(table, breakdown, ranking),
    }));
  });
}

/** Returns the names of the CSV files that lack rows because of the limit on distinct keys. */
export const partialFilesOf = (rankings: readonly RankedRows[]): string[] =>
  rankings.flatMap(({ isPartial, ranking }) => (isPartial && ranking.csv) || []);

/**
 * Returns the table of a breakdown that is derived from a finer one, as routes are from URIs. `fold` maps each finer
 * key to its coarser key, and any groups that the summary holds for the coarser breakdown itself (`stored`) are added
 * to the result.
 */
function deriveTable(
  summary: Summary,
  { id, fold }: Required<Breakdown>["foldedFrom"],
  stored: GroupTable,
): GroupTable {
  const finer = summary.table(id);
  const isSame = stored.size === 0 && !changesSome(finer.keys.textsFrom(0), fold);
  return isSame ? finer : finer.regroup(fold).absorb(stored);
}

function changesSome(keys: Iterable<string>, fold: (key: string) => string): boolean {
  for (const key of keys) if (fold(key) !== key) return true;
  return false;
}

/**
 * Returns each group's score, where higher ranks first and NaN leaves the group out. The array is in scratch memory
 * (see rows/scratch.ts), so it is valid only inside the caller's `withScratch`.
 */
function computeScores(table: GroupTable, { order, where }: Ranking): Float64Array {
  const groups = sequenceOf(table.size);
  const scores = table.columnOf(order === "mean" ? "meanMs" : "count", groups);
  if (order === "number") {
    for (const group of groups) scores[group] = -Number(table.keys.textOf(group) || Number.MAX_VALUE);
  }
  if (where) {
    const serverErrors = table.columnOf("serverErrors", groups);
    leaderLoops.leaveOut(scores, groups.length, serverErrors, Number(where === "noServerErrors"));
  }
  return scores;
}

/** Finds the first `count` groups of a ranking: the highest score first, and ties in the order of their keys. */
export const findTopGroups = (table: GroupTable, ranking: Ranking, count: number): Leaders =>
  withScratch(() => findLeadersBy(computeScores(table, ranking), count, table.keys));

/** Sorts the leading groups of one ranking. More groups are sorted later if a caller asks for them. */
function rank(table: GroupTable, breakdown: Breakdown, ranking: Ranking): Pick<RankedRows, "total" | "groups" | "top"> {
  let leaders = findTopGroups(table, ranking, ranking.csv ? (ranking.csvRows ?? Infinity) : LEADERS_AT_FIRST);
  const { total } = leaders;
  const groups = (count = Infinity): Int32Array => {
    if (leaders.groups.length < Math.min(count, total)) leaders = findTopGroups(table, ranking, count);
    return leaders.groups.subarray(0, count);
  };
  function* top(count: number): Iterable<RankedRow> {
    for (const group of groups(count)) {
      yield Object.assign(table.figuresOf(group), { values: valuesOf(breakdown, table.keys.textOf(group)) });
    }
  }
  return { total, groups, top };
}
