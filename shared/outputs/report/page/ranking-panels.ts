// Each ranking's columns and title.
import type { CallsName, EventsName } from "../payload.js";
import { h, present, type Child } from "./dom.js";
import { count, milliseconds, percent, timestamp } from "./format.js";
import { callsOf, eventsOf, type Calls, type Events, type Labelled, type Ranked } from "./rankings.js";
import { STATUS_NAMES } from "./status-names.js";
import { sorted, tablePanel, type Column, type Table } from "./table.js";
import { knowsErrors, sum, type View } from "./view.js";

const shown = (text: string | null | undefined): Child => text || h("span.faint", {}, "(none)");

function label(title: string, index = 0): Column<Labelled> {
  return {
    title,
    type: "text",
    value: (row) => row.labels[index] ?? null,
    cell: (row) => shown(row.labels[index]),
  };
}

/** The first label, with the others in smaller type below it. */
function stackedLabels(title: string): Column<Labelled> {
  return {
    title,
    type: "text",
    value: (row) => row.labels.join(" "),
    cell: ({ labels: [first, ...rest] }) =>
      h("div", {}, shown(first), " ", h("small", {}, rest.filter(Boolean).join(" · "))),
  };
}

function counted(title: string): Column<Labelled> {
  return { title, type: "number", value: (row) => row.count, cell: (row) => count(row.count) };
}

function shareOf(total: number): Column<Labelled> {
  return { title: "Share", type: "number", value: (row) => row.count, cell: (row) => percent(row.count / total) };
}

function failed(title: string): Column<Calls> {
  const cell = ({ errors }: Calls): Child => h(errors ? "span" : "span.faint", {}, count(errors));
  return { title, type: "number", value: (row) => row.errors, cell };
}

function timed(title: string, value: (row: Calls) => number | null): Column<Calls> {
  return { title, type: "number", value, cell: (row) => milliseconds(value(row)) };
}

function seen(title: string, field: "first" | "last"): Column<Events> {
  return {
    title,
    type: "time",
    value: (row) => row[field],
    cell: (row) => h("time", {}, ...breakable(timestamp(row[field]))),
  };
}

const breakable = (text: string): Child[] => text.split(" ").flatMap((part) => [h("span", {}, part), " "]);

const MEAN = timed("Mean ms", (row) => (row.timed ? row.sumMs / row.timed : null));
const MAX = timed("Max ms", (row) => row.max);
const P95: Column<Calls> = {
  ...timed("p95 ms", (row) => row.p95),
  cell: ({ merged, p95 }) => (merged && p95 !== null ? "≤ " : "") + milliseconds(p95),
};
const SEEN = [seen("First seen", "first"), seen("Last seen", "last")];

function panel<Row extends Labelled>(
  ranked: Ranked<Row>,
  table: Omit<Table<Row>, "rows"> & { rankedBy: Column<Row> },
): HTMLElement | undefined {
  const rankable = ranked.rows.filter((row) => table.rankedBy.value(row) !== null);
  if (!rankable.length && (ranked.rows.length || !ranked.cut)) return undefined;
  const rows = sorted(sorted(rankable, table.columns[0]!, false), table.rankedBy, true).slice(0, ranked.depth);
  const notes = present([
    ranked.cut && cutNote(rows.length, ranked.cut.total),
    ranked.partial && "Approximate: there were more distinct values than the pipeline keeps.",
  ]);
  return tablePanel({ ...table, rows, note: notes.join(" ") });
}

function cutNote(rows: number, total: number | undefined): string {
  if (rows === 0) return "Cut short: the page holds no rows for these older days. Their files under days/ have them.";
  return total === undefined
    ? "Approximate and cut short: merged from each day's top rows, so rows may be missing and counts too low."
    : `Cut short: the top ${count(rows)} of ${count(total)}. Search and sort see only these.`;
}

function timeColumns({ rows }: Ranked<Calls>): Column<Calls>[] {
  return rows.some((row) => row.timed) ? [MEAN, P95, MAX] : [];
}

export function pathPanels(view: View, name: "uris" | "routes"): Child[] {
  const [noun, firstRows] = name === "uris" ? ["URI", 25] : ["route", 10];
  const ranked = callsOf(view, name);
  const requests = counted("Requests");
  const errors = knowsErrors(view, "web") ? [failed("Errors")] : [];
  const columns = [label(name === "uris" ? "URI" : "Route"), requests, ...errors, ...timeColumns(ranked)];
  return [
    panel(ranked, { title: `Slowest ${noun}s`, columns, rankedBy: MEAN, firstRows }),
    panel(ranked, { title: `Busiest ${noun}s`, columns, rankedBy: requests, firstRows }),
  ];
}

export function failurePanels(view: View): Child[] {
  const requests = counted("Requests");
  const columns = [label("URI"), label("Status", 1), requests, ...SEEN];
  const failures = (name: EventsName, title: string): Child =>
    panel(eventsOf(view, name), {
      title,
      columns,
      rankedBy: requests,
      width: name === "serverFailures" ? "wide" : undefined,
    });
  return [failures("serverFailures", "Server errors (5xx)"), failures("clientFailures", "Client errors (4xx)")];
}

export function statusPanel(view: View): Child {
  if (!knowsErrors(view, "web")) return undefined;
  const ranked = eventsOf(view, "statuses");
  const requests = counted("Requests");
  const named = ({ labels: [code] }: Labelled): string | null =>
    code ? `${code} ${STATUS_NAMES[code] ?? ""}`.trim() : null;
  const status: Column<Labelled> = { title: "Status", type: "text", value: named, cell: (row) => shown(named(row)) };
  const columns = [status, requests, shareOf(sum(ranked.rows, (row) => row.count))];
  return panel(ranked, { title: "Statuses", width: "narrow", columns, rankedBy: requests });
}

export function telemetryPanels(view: View): Child[] {
  const calls = (name: CallsName, title: string, first: Column<Labelled>, rankedBy: Column<Labelled>): Child => {
    const ranked = callsOf(view, name);
    return panel(ranked, {
      title,
      rankedBy,
      columns: [first, rankedBy, failed("Failed"), ...timeColumns(ranked)],
    });
  };
  const [requests, thrown] = [counted("Requests"), counted("Count")];
  return [
    calls("operations", "Operations", label("Operation"), requests),
    calls("dependencies", "Dependencies", stackedLabels("Dependency"), counted("Calls")),
    citiesPanel(view),
    panel(eventsOf(view, "exceptions"), {
      title: "Exceptions",
      columns: [stackedLabels("Exception"), thrown, ...SEEN],
      rankedBy: thrown,
      width: "wide",
    }),
  ];
}

function citiesPanel(view: View): Child {
  const ranked = eventsOf(view, "cities");
  if (ranked.rows.length && !ranked.rows.some((row) => row.labels.some(Boolean))) return undefined;
  const requests = counted("Requests");
  return panel(ranked, {
    title: "Cities",
    columns: [label("City"), label("Country", 1), requests],
    rankedBy: requests,
  });
}
