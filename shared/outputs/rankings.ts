// A summary's groups as sorted rows, for the CSV files and the report alike.
import { type Breakdown, type Ranking, type Values, valuesOf } from "../summary/breakdown.js";
import { BREAKDOWNS } from "../summary/breakdowns.js";
import type { Figures, GroupTable } from "../summary/group-table.js";
import type { Summary } from "../summary/summary.js";

export type RankedRow = Figures & { values: Values; bytesSent?: number | null };

/** Rows are made one by one on demand: most rankings are only read from the top, and the rest are long. */
export interface RankedRows {
  readonly breakdown: Breakdown;
  readonly ranking: Ranking;
  readonly table: GroupTable;
  readonly total: number;
  /** It lacks groups, because its breakdown outgrew the limit. */
  readonly isPartial: boolean;
  readonly top: (count?: number) => Iterable<RankedRow>;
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
  const changes = (key: string): boolean => fold(key) !== key;
  const isSame = stored.size === 0 && !finer.groups().some((group) => changes(finer.keys.textOf(group)));
  return isSame ? finer : finer.regroup(fold).merge(stored);
}

/** NaN for a group that is left out. */
function scoreOf(table: GroupTable, group: number, { order, where }: Ranking): number {
  if (where && table.hasServerErrors(group) !== (where === "serverErrors")) return NaN;
  if (order === "number") return -Number(table.keys.textOf(group) || Number.MAX_VALUE);
  return order === "mean" ? table.meanOf(group) : table.countOf(group);
}

/** Highest score first, and ties by key. */
function rank(table: GroupTable, breakdown: Breakdown, ranking: Ranking): Pick<RankedRows, "total" | "top"> {
  const scores = new Float64Array(table.size);
  const hasBytes = breakdown.figures.includes("bytesSent");
  let total = 0;
  for (let group = 0; group < scores.length; group++) {
    scores[group] = scoreOf(table, group, ranking);
    if (!Number.isNaN(scores[group])) total++;
  }
  // As many groups as have been asked for so far, in order. The CSV file and the report both read them.
  let leaders: number[] = [];
  return {
    total,
    *top(count = Infinity) {
      if (leaders.length < Math.min(count, total)) {
        // NaN sorts last. Sorting plain numbers first spares most groups from the slower sort below.
        const lowest = count >= total ? -Infinity : scores.toSorted()[total - count]!;
        leaders = table.groups().filter((group) => scores[group]! >= lowest);
        leaders.sort((a, b) => scores[b]! - scores[a]! || table.keys.compare(a, b));
      }
      for (const group of leaders.slice(0, count)) {
        const row = table.figuresOf(group) as RankedRow;
        row.values = valuesOf(breakdown, table.keys.textOf(group));
        if (hasBytes) row.bytesSent = table.bytesSentOf(group);
        yield row;
      }
    },
  };
}
