// Defines the columns of numbers and times in the report's tables of rankings, for ranking-panels.ts.
import type { TableLayout } from "../shared/outputs/report/payload.js";
import type { Clock } from "./clock.js";
import { type Child, h, present } from "./dom.js";
import { capitalized, count, milliseconds, percent, timestamp } from "./format.js";
import { TABLE_STYLES } from "./table-styles.js";
import type { Row } from "./rankings.js";
import type { Column } from "./table.js";
import { knowsErrors, sum, type View } from "./view.js";

/** Returns a numeric column that sorts by `value` and shows it with `write`. */
function figure<Value extends number | null>(
  title: string,
  value: (row: Row) => Value,
  write: (value: Value) => Child,
): Column<Row> {
  return { title, type: "number", value, cell: (row) => write(value(row)) };
}

/** The column of the mean duration, by which the slowest rows are ranked. */
export const MEAN = figure("Mean ms", (row) => (row.timed ? row.sumMs! / row.timed : null), milliseconds);
const MAX = figure("Max ms", (row) => row.maxMs, milliseconds);
/** The column of the p95. A row that was merged from several has only an upper bound, which is marked "≤". */
const P95: Column<Row> = {
  ...figure("p95 ms", (row) => row.p95Ms, milliseconds),
  cell: ({ isMerged, p95Ms }) => (isMerged && p95Ms !== null ? "≤ " : "") + milliseconds(p95Ms),
};

/** Returns the column of counts, titled by what the table counts, such as "Requests". */
export const countColumn = ({ nouns }: TableLayout): Column<Row> =>
  figure(capitalized(nouns.count), (row) => row.count, count);

/**
 * Returns the columns that follow the count.
 * @param isComplete True if `rows` are all of the table's rows, so that their shares can be computed.
 */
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
  const isSideBySide = TABLE_STYLES[id]?.isSideBySide;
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

/** Returns a column of times, whose cells may wrap between the date and the time of day. */
function seen(title: string, field: "first" | "last", clock: Clock): Column<Row> {
  const breakable = (text: string): Child[] => text.split(" ").flatMap((word) => [h("span", {}, word), " "]);
  const write = (seconds: number): Child => h("time", {}, ...breakable(timestamp(clock.shifted(seconds * 1000))));
  return { ...figure(title, (row) => row[field]!, write), type: "time" };
}
