// A panel for each ranking that the page carries.
import type { TableLayout } from "../shared/outputs/report/payload.js";
import { h, present, type Child } from "./dom.js";
import { count, milliseconds, percent, timestamp } from "./format.js";
import { mergedTableOf, type Row } from "./rankings.js";
import { STATUS_NAMES } from "./status-names.js";
import { sorted, tablePanel, type Column, type Table } from "./table.js";
import { knowsErrors, sum, type View } from "./view.js";

interface Look extends Pick<Table<Row>, "width" | "firstRows"> {
  readonly section?: string;
  /** The labels share one column: this one leads, and the others are in smaller type below it. */
  readonly leadingLabel?: number;
}

/** By the table's id. One that is not here gets a plain panel, in the section of its kind of log. */
const LOOKS: Record<string, Look> = {
  uris: { section: "uris", firstRows: 25 },
  routes: { section: "routes" },
  "failures.serverErrors": { section: "failures", width: "wide" },
  "failures.noServerErrors": { section: "failures" },
  statuses: { section: "failures", width: "narrow" },
  dependencies: { leadingLabel: 2 },
  exceptions: { leadingLabel: 0, width: "wide" },
};

export function rankingPanels(view: View, section: string): Child[] {
  const layouts = view.payload.layouts.filter(({ id, kind }) => (LOOKS[id]?.section ?? kind) === section);
  return layouts.flatMap((layout) => panelsOf(view, layout));
}

function panelsOf(view: View, layout: TableLayout): Child[] {
  const { rows: all, depth, cut, partial } = mergedTableOf(view, layout);
  if (all.length > 0 ? !all.some((row) => row.labels.some(Boolean)) : !cut) return [];
  const counted = figure(capitalized(layout.nouns.count), (row) => row.count, count);
  const columns = [...labelColumns(layout), counted, ...figureColumns(view, layout, all)];
  return layout.rankings.map(({ title, order }) => {
    const rankedBy = order === "mean" ? MEAN : counted;
    const rankable = all.filter((row) => rankedBy.value(row) !== null);
    if (rankable.length === 0 && all.length > 0) return undefined;
    const rows = sorted(sorted(rankable, columns[0]!, false), rankedBy, true).slice(0, depth);
    const notes = present([
      cut && cutNote(rows.length, cut.total),
      partial && "Approximate: there were more distinct values than the pipeline keeps.",
    ]);
    return tablePanel({ ...LOOKS[layout.id], title, columns, rankedBy, rows, note: notes.join(" ") });
  });
}

function cutNote(rows: number, total: number | undefined): string {
  if (rows === 0) return "Cut short: the page holds no rows for these older days. Their files under days/ have them.";
  return total === undefined
    ? "Approximate and cut short: merged from each day's top rows, so rows may be missing and counts too low."
    : `Cut short: the top ${count(rows)} of ${count(total)}. Search and sort see only these.`;
}

const capitalized = (word: string): string => word[0]!.toUpperCase() + word.slice(1);
const shown = (text: string | null | undefined): Child => text || h("span.faint", {}, "(none)");

function labelColumns({ id, labels }: TableLayout): Column<Row>[] {
  const text = (title: string, value: (row: Row) => string | null): Column<Row> => ({
    title,
    type: "text",
    value,
    cell: (row) => shown(value(row)),
  });
  if (id === "statuses")
    return [text("Status", ({ labels: [code] }) => (code ? `${code} ${STATUS_NAMES[code] ?? ""}`.trim() : null))];
  const leading = LOOKS[id]?.leadingLabel;
  if (leading === undefined) return labels.map(({ title }, index) => text(title, (row) => row.labels[index] ?? null));
  const others = (row: Row): Row["labels"] => row.labels.filter((label, index) => label && index !== leading);
  const cell = (row: Row): Child =>
    h("div", {}, shown(row.labels[leading]), " ", h("small", {}, others(row).join(" · ")));
  return [{ ...text(labels[leading]!.title, (row) => [row.labels[leading], ...others(row)].join(" ")), cell }];
}

function figureColumns(view: View, { id, kind, figures, nouns }: TableLayout, rows: readonly Row[]): Column<Row>[] {
  const total = sum(rows, (row) => row.count);
  if (id === "statuses") return [figure("Share", (row) => row.count / total, percent)];
  const errors = figure(capitalized(nouns.errors), (row) => row.errors ?? 0, faintIfZero);
  const columns = {
    errors: knowsErrors(view, kind) ? [errors] : [],
    serverErrors: [],
    bytesSent: [],
    durations: rows.some((row) => row.timed) ? [MEAN, P95, MAX] : [],
    seen: [seen("First seen", "first"), seen("Last seen", "last")],
  };
  return figures.flatMap((name) => columns[name]);
}

const faintIfZero = (value: number): Child => h(value ? "span" : "span.faint", {}, count(value));

function figure<Value extends number | null>(
  title: string,
  value: (row: Row) => Value,
  write: (value: Value) => Child,
): Column<Row> {
  return { title, type: "number", value, cell: (row) => write(value(row)) };
}

const MEAN = figure("Mean ms", (row) => (row.timed ? row.sumMs! / row.timed : null), milliseconds);
const MAX = figure("Max ms", (row) => row.maxMs, milliseconds);
const P95: Column<Row> = {
  ...figure("p95 ms", (row) => row.p95Ms, milliseconds),
  cell: ({ isMerged, p95Ms }) => (isMerged && p95Ms !== null ? "≤ " : "") + milliseconds(p95Ms),
};

function seen(title: string, field: "first" | "last"): Column<Row> {
  const breakable = (text: string): Child[] => text.split(" ").flatMap((word) => [h("span", {}, word), " "]);
  const write = (seconds: number): Child => h("time", {}, ...breakable(timestamp(seconds * 1000)));
  return { ...figure(title, (row) => row[field]!, write), type: "time" };
}
