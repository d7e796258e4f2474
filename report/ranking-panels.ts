// Builds a panel with a table for each ranking in the report, such as the slowest URIs, for sections.ts.
import type { TableLayout } from "../shared/outputs/report/payload.js";
import { present, type Child } from "./dom.js";
import { countColumn, figureColumns, MEAN } from "./figure-columns.js";
import { count } from "./format.js";
import { labelColumns } from "./label-columns.js";
import { TABLE_STYLES } from "./table-styles.js";
import { mergeTable } from "./rankings.js";
import { sorted, tablePanel } from "./table.js";
import type { View } from "./view.js";

/** Returns the panels of the tables that table-styles.ts places in the named section. */
export function rankingPanels(view: View, section: string): Child[] {
  const layouts = view.payload.layouts.filter(({ id, kind }) => (TABLE_STYLES[id]?.section ?? kind) === section);
  return layouts.flatMap((layout) => panelsOf(view, layout));
}

/**
 * Returns a panel for each ranking of one table. A table is left out if all its labels are empty, or if it has no rows
 * and none were cut.
 */
function panelsOf(view: View, layout: TableLayout): Child[] {
  const style = TABLE_STYLES[layout.id];
  const { rows: all, depth, cut, partial } = mergeTable(view, layout.id);
  if (all.length > 0 ? !all.some((row) => row.labels.some(Boolean)) : !cut) return [];
  if (style?.needsSeveralRows && all.length < 2) return [];
  const counted = countColumn(layout);
  const columns = [...labelColumns(view, layout), counted, ...figureColumns(view, layout, all, cut === undefined)];
  return layout.rankings.map(({ title, order }) => {
    const rankedBy = order === "mean" ? MEAN : counted;
    const rankable = all.filter((row) => rankedBy.value(row) !== null);
    if (rankable.length === 0 && all.length > 0) return undefined;
    const rows = sorted(sorted(rankable, columns[0]!, false), rankedBy, true).slice(0, depth);
    const notes = present([
      cut && cutNote(rows.length, cut.total),
      partial && "Approximate: there were more distinct values than the pipeline keeps.",
    ]);
    return tablePanel({ ...style, title, columns, rankedBy, rows, note: notes.join(" ") });
  });
}

/** Returns the note under a table that lacks rows. `total` is undefined if several days were merged. */
function cutNote(rows: number, total: number | undefined): string {
  if (rows === 0) return "Cut short: the page holds no rows for these older days. Their files under days/ have them.";
  return total === undefined
    ? "Approximate and cut short: merged from each day's top rows, so rows may be missing and counts too low."
    : `Cut short: the top ${count(rows)} of ${count(total)}. Search and sort see only these.`;
}
