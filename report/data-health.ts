// How far the figures can be trusted: what was read, what was not, and what the page leaves out.
import type { Problem } from "../shared/outputs/report/payload.js";
import { h, note, present, section, type Child } from "./dom.js";
import { count, date, timestamp } from "./format.js";
import { textOf } from "./rankings.js";
import { tablePanel, type Column } from "./table.js";
import { tablesOf, type View } from "./view.js";

export function dataHealth(view: View): Child {
  const { sources, updatedAt, days, totalDays } = view.payload;
  const facts = {
    "Sources read": count(sources.processed),
    "Sources rejected": count(sources.rejected),
    "Lines rejected": count(sources.rejectedLines),
    "Days with rows": count(totalDays),
    "Last update": `${timestamp(updatedAt)} UTC`,
  };
  const thinned = days.findLast((day) => day.thinned);
  const partial = new Set(tablesOf(view).flatMap((tables) => tables.partial));
  const list = Object.entries(facts).map(([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value)));
  const summary = h(
    "div.panel.wide",
    {},
    h("dl", {}, ...list),
    note(
      partial.size > 0 &&
        `Approximate: there were more distinct values than the limit allows in ${[...partial].join(", ")}.`,
      thinned &&
        `To keep the page small, days up to ${date(thinned.day)} are thinned: coarser timelines and shorter rankings. Their totals are exact.`,
      "Query strings, addresses, user names and cookies are removed from the text on this page.",
    ),
  );
  return section("data-health", "Data health", summary, problemsPanel(view));
}

function problemsPanel(view: View): Child {
  const { rows, total } = view.payload.problems;
  if (!rows.length) return undefined;
  const text = (title: string, value: (row: Problem) => string | null): Column<Problem> => ({
    title,
    type: "text",
    value,
    cell: value,
  });
  const lines: Column<Problem> = {
    title: "Lines rejected",
    type: "number",
    value: (row) => row.rejectedLines,
    cell: (row) => count(row.rejectedLines),
  };
  const what = ({ rejection, warnings }: Problem): string =>
    present([
      rejection !== null && `Rejected: ${textOf(view, rejection)}`,
      ...warnings.map((id) => textOf(view, id)),
    ]).join(" · ") || "The lines and the reasons are under rejected/.";
  return tablePanel({
    title: "Sources with problems",
    columns: [text("Source", (row) => textOf(view, row.source)), lines, { ...text("Problem", what), prose: true }],
    rows,
    width: "wide",
    note: rows.length < total ? `Cut short: the worst ${count(rows.length)} of ${count(total)}.` : undefined,
  });
}
