// The columns of numbers and times.
import type { TableLayout } from "../shared/outputs/report/payload.js";
import type { Clock } from "./clock.js";
import { type Child, h, present } from "./dom.js";
import { capitalized, count, milliseconds, percent, timestamp } from "./format.js";
import { LOOKS } from "./looks.js";
import type { Row } from "./rankings.js";
import type { Column } from "./table.js";
import { knowsErrors, sum, type View } from "./view.js";

function figure<Value extends number | null>(
  title: string,
  value: (row: Row) => Value,
  write: (value: Value) => Child,
): Column<Row> {
  return { title, type: "number", value, cell: (row) => write(value(row)) };
}

export const MEAN = figure("Mean ms", (row) => (row.timed ? row.sumMs! / row.timed : null), milliseconds);
const MAX = figure("Max ms", (row) => row.maxMs, milliseconds);
const P95: Column<Row> = {
  ...figure("p95 ms", (row) => row.p95Ms, milliseconds),
  cell: ({ isMerged, p95Ms }) => (isMerged && p95Ms !== null ? "≤ " : "") + milliseconds(p95Ms),
};

export const countColumn = ({ nouns }: TableLayout): Column<Row> =>
  figure(capitalized(nouns.count), (row) => row.count, count);

/** @param isComplete The rows are all that there are. */
export function figureColumns(
  view: View,
  layout: TableLayout,
  rows: readonly Row[],
  isComplete: boolean,
): Column<Row>[] {
  const { id, kind, figures, nouns } = layout;
  const total = sum(rows, (row) => row.count);
  const share = figure("Share", (row) => row.count / total, percent);
  if (id === "statuses") return [share];
  const isSideBySide = LOOKS[id]?.isSideBySide;
  const errorColumn = (title: string, field: "errors" | "serverErrors"): Column<Row>[] => {
    if (!knowsErrors(view, kind)) return [];
    const value = (row: Row): number => (row[field] ?? 0) / (isSideBySide ? row.count : 1);
    return [figure(title, value, (n) => h(n ? "span" : "span.faint", {}, (isSideBySide ? percent : count)(n)))];
  };
  const columns = {
    errors: errorColumn(capitalized(nouns.errors), "errors"),
    serverErrors: errorColumn("5xx", "serverErrors"),
    durations: rows.some((row) => row.timed) ? [MEAN, P95, MAX] : [],
    seen: [seen("First seen", "first", view.clock), seen("Last seen", "last", view.clock)],
    bytesSent: [],
  };
  return present([isSideBySide && isComplete && share, ...figures.flatMap((name) => columns[name])]);
}

function seen(title: string, field: "first" | "last", clock: Clock): Column<Row> {
  const breakable = (text: string): Child[] => text.split(" ").flatMap((word) => [h("span", {}, word), " "]);
  const write = (seconds: number): Child => h("time", {}, ...breakable(timestamp(clock.shifted(seconds * 1000))));
  return { ...figure(title, (row) => row[field]!, write), type: "time" };
}
