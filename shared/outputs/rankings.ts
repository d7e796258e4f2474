// A summary's groups as sorted rows, for the CSV files and the report alike.
import { withScratch } from "../rows/scratch.js";
import { sequenceOf } from "../rows/sequences.js";
import { type Breakdown, type Ranking, type Values, valuesOf } from "../summary/breakdown.js";
import { BREAKDOWNS } from "../summary/breakdowns.js";
import type { GroupTable } from "../summary/group-table.js";
import { leaderLoops, type Leaders, leadersBy } from "../summary/leaders.js";
import type { Summary } from "../summary/summary.js";
import type { Figures } from "../summary/sums/figures.js";

/** Sorting these few costs no more than counting all, and spares most rankings a second pass. */
const LEADERS_AT_FIRST = 500;

export type RankedRow = Figures & { values: Values };

export interface RankedRows {
  readonly breakdown: Breakdown;
  readonly ranking: Ranking;
  readonly table: GroupTable;
  readonly total: number;
  /** It lacks groups, because its breakdown outgrew the limit. */
  readonly isPartial: boolean;
  /** The first groups of the table in order, or all. */
  readonly groups: (count?: number) => Int32Array;
  readonly top: (count: number) => Iterable<RankedRow>;
}

/** Every ranking of every breakdown, in the order of the list. */
export function rankingsOf(summary: Summary): RankedRows[] {
  return BREAKDOWNS.flatMap((breakdown) => {
    const stored = summary.table(breakdown.id);
    const table = breakdown.foldedFrom ? folded(summary, breakdown.foldedFrom, stored) : stored;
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

/** The CSV files that lack rows. */
export const partialFilesOf = (rankings: readonly RankedRows[]): string[] =>
  rankings.flatMap(({ isPartial, ranking }) => (isPartial && ranking.csv) || []);

function folded(summary: Summary, { id, fold }: Required<Breakdown>["foldedFrom"], stored: GroupTable): GroupTable {
  const finer = summary.table(id);
  const isSame = stored.size === 0 && !changesSome(finer.keys.textsFrom(0), fold);
  return isSame ? finer : finer.regroup(fold).absorb(stored);
}

function changesSome(keys: Iterable<string>, fold: (key: string) => string): boolean {
  for (const key of keys) if (fold(key) !== key) return true;
  return false;
}

/** For each group, or NaN where it is left out. It is in scratch memory. */
function scoresOf(table: GroupTable, { order, where }: Ranking): Float64Array {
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

/** Highest score first, and ties by key. */
export const leadersOf = (table: GroupTable, ranking: Ranking, count: number): Leaders =>
  withScratch(() => leadersBy(scoresOf(table, ranking), count, table.keys));

function rank(table: GroupTable, breakdown: Breakdown, ranking: Ranking): Pick<RankedRows, "total" | "groups" | "top"> {
  let leaders = leadersOf(table, ranking, ranking.csv ? (ranking.csvRows ?? Infinity) : LEADERS_AT_FIRST);
  const { total } = leaders;
  const groups = (count = Infinity): Int32Array => {
    if (leaders.groups.length < Math.min(count, total)) leaders = leadersOf(table, ranking, count);
    return leaders.groups.subarray(0, count);
  };
  function* top(count: number): Iterable<RankedRow> {
    for (const group of groups(count)) {
      yield Object.assign(table.figuresOf(group), { values: valuesOf(breakdown, table.keys.textOf(group)) });
    }
  }
  return { total, groups, top };
}
