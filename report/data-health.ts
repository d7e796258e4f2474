// Builds the report's last section, which shows how far its figures can be trusted: what was read, what was rejected,
// and what the page leaves out.
import type { Problem } from "../shared/outputs/report/payload.js";
import { h, note, present, section, type Child } from "./dom.js";
import { count, date, timestamp } from "./format.js";
import { tablePanel, type Column } from "./table.js";
import type { View } from "./view.js";

/** Returns the section: a panel of counts and notes, and a table of the sources (log files) that had problems. */
export function dataHealth(view: View): Child {
  const { sources, updatedAt, days, totalDays } = view.payload;
  const figures = {
    "Sources read": count(sources.processed),
    "Sources rejected": count(sources.rejected),
    "Lines rejected": count(sources.rejectedLines),
    "Days with rows": count(totalDays),
    ...(sources.copies && { "Copies skipped": count(sources.copies) }),
    ...(sources.rotated && { "Rotated logs kept": count(sources.rotated) }),
    "Last update": `${timestamp(view.clock.shifted(updatedAt))} ${view.clock.name}`,
  };
  const thinned = days.findLast((day) => day.thinned);
  const inView = [...view.web.tables, ...view.telemetry.tables].flatMap((tables) => tables?.partial ?? []);
  const partial = view.payload.layouts.flatMap(({ files }) => files.filter((name) => inView.includes(name)));
  const summary = h(
    "div.panel.wide",
    {},
    h("dl", {}, ...Object.entries(figures).map(([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value)))),
    note(
      partial.length > 0 &&
        `Approximate: there were more distinct values than the limit allows in ${[...new Set(partial)].join(", ")}.`,
      thinned &&
        `To keep the page small, days up to ${date(thinned.day)} are thinned: coarser timelines and shorter rankings. Their totals are exact.`,
      "Query strings, clients' addresses, user names and cookies are removed from the text on this page.",
    ),
  );
  return section("data-health", "Data health", summary, problemsPanel(view));
}

/** Returns the table of sources with problems, or undefined if there are none. */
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
    present([rejection !== undefined && `Rejected: ${rejection}`, ...warnings]).join(" · ") ||
    "The lines and the reasons are under rejected/.";
  return tablePanel({
    title: "Sources with problems",
    columns: [text("Source", (row) => row.source), lines, { ...text("Problem", what), prose: true }],
    rows,
    width: "wide",
    note: rows.length < total ? `Cut short: the worst ${count(rows.length)} of ${count(total)}.` : undefined,
  });
}
