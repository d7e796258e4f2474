// Makes the CSV result files from a summary, when the rollup asks for a day's files or those of all time. There is a
// file for each ranking that names one (see summary/breakdowns.ts), a timeline for each kind of log, and the mean
// response time by minute of the hour.
//
// A "summary" holds the aggregated counts and durations of log rows. The "rollup" is the stage that merges the
// summaries of all logs and writes the result files. A "breakdown" groups log rows by some columns, such as the URI,
// and a "ranking" is one order of those groups. A "kind of log" is web or telemetry.
import { withScratch } from "../../rows/scratch.js";
import { isNumber } from "../../rows/tables.js";
import { type Breakdown, LOG_KINDS, type LogKind, logKindOf, nounsOf, valuesOf } from "../../summary/breakdown.js";
import type { Summary, TimelineRow } from "../../summary/summary.js";
import type { ColumnFigure } from "../../summary/sums/figures.js";
import { minutesOfHour, computeTimeline } from "../../summary/timeline.js";
import type { Files, Product, Scope } from "../product.js";
import type { RankedRows } from "../rankings.js";
import type { Cell } from "./cell.js";
import { type Column, buildCsv, keyColumn, numberColumn, textColumn, timeColumn } from "./columns.js";

/** The columns of a file, by their headings. */
type Columns = Record<string, Column>;

/** The definition of all CSV result files. A day's timeline goes by minute, and that of all time by hour. */
export const csvFiles: Product = {
  id: "csv",
  ofAllTime: (all) => listFiles(all, LOG_KINDS, (kind) => all.summary.hours[kind]),
  ofDay(day) {
    const kinds = LOG_KINDS.filter((kind) => day.summary.hasRows(kind));
    return listFiles(day, kinds, (kind) => computeTimeline(day.summary, kind, 1));
  },
};

/**
 * Lists every CSV file, with a function that makes its contents. The files of a kind of log that is not in `kinds` are
 * listed as undefined, which deletes them.
 */
function listFiles(scope: Scope, kinds: readonly LogKind[], timeline: (kind: LogKind) => TimelineRow[]): Files {
  const files: Files = {};
  const add = (kind: LogKind, name: string, contents: () => Uint8Array): void => {
    files[name] = kinds.includes(kind) ? (): Uint8Array => withScratch(contents) : undefined;
  };
  for (const ranked of scope.rankings) {
    if (ranked.ranking.csv) add(logKindOf(ranked.breakdown), ranked.ranking.csv, () => buildRankingCsv(ranked));
  }
  for (const kind of LOG_KINDS)
    add(kind, `${kind}/timeline.csv`, () => buildCsv(timelineColumns(kind, timeline(kind))));
  add("web", "web/minute-of-hour.csv", () => buildCsv(minuteColumns(scope.summary)));
  return files;
}

/**
 * A cache of the CSV text of each ranking. When the logs cover one day, that day and all time share their rankings, so
 * each file is made once.
 */
const written = new WeakMap<RankedRows, Uint8Array>();
const MOST_BYTES_REMEMBERED = 4 << 20;

/** Returns the CSV file of a ranking, from the cache if possible. */
function buildRankingCsv(ranked: RankedRows): Uint8Array {
  const csv = written.get(ranked) ?? buildCsv(rankingColumns(ranked));
  if (csv.length <= MOST_BYTES_REMEMBERED) written.set(ranked, csv);
  return csv;
}

/** Returns a ranking's columns: the values that it groups by, the count, the figures and any explanation. */
function rankingColumns(ranked: RankedRows): Columns {
  const { breakdown, ranking, table } = ranked;
  const groups = ranked.groups(ranking.csvRows);
  const nouns = nounsOf(breakdown);
  const numbers = (figure: ColumnFigure): Column => numberColumn(table.columnOf(figure, groups));
  const times = (figure: ColumnFigure): Column => timeColumn(table.columnOf(figure, groups));
  const figures: Record<Breakdown["figures"][number], () => Columns> = {
    errors: () => ({ [nouns.errors]: numbers("errors") }),
    serverErrors: () => ({ server_errors: numbers("serverErrors") }),
    bytesSent: () => ({ bytes_sent: numberColumn(Float64Array.from(groups, (it) => table.bytesSentOf(it) ?? NaN)) }),
    durations: () => ({
      mean_ms: numbers("meanMs"),
      p50_ms: numbers("p50Ms"),
      p95_ms: numbers("p95Ms"),
      p99_ms: numbers("p99Ms"),
      max_ms: numbers("maxMs"),
    }),
    seen: () => ({ first_seen: times("first"), last_seen: times("last") }),
  };
  const columns = { ...valueColumns(ranked, groups), [nouns.count]: numbers("count") };
  for (const name of breakdown.figures) Object.assign(columns, figures[name]());
  const { explain } = breakdown;
  return explain
    ? { ...columns, meaning: textColumn(Array.from(ranked.top(groups.length), ({ values }) => explain(values))) }
    : columns;
}

/** Returns a column for each value that the breakdown groups by, such as the URI and the status. */
function valueColumns({ breakdown, table: { keys } }: RankedRows, groups: Int32Array): Columns {
  const columns = breakdown.by.map(({ name, column }, index): [string, Column] => {
    const cellOf = (group: number): Cell => {
      const value = valuesOf(breakdown, keys.textOf(group))[index] ?? null;
      // Pass a negative number as a number. As text, its minus sign would look like a formula and get an apostrophe.
      return value?.[0] === "-" && isNumber(breakdown.table, column) ? Number(value) : value;
    };
    const place = { index, count: breakdown.by.length };
    return [
      name,
      breakdown.hasJsonKeys ? textColumn(Array.from(groups, cellOf)) : keyColumn(keys, groups, place, cellOf),
    ];
  });
  return Object.fromEntries(columns);
}

/** Returns one number for each row, with NaN for a missing one. */
const numbersOf = <Row>(rows: readonly Row[], valueOf: (row: Row) => number | null): Float64Array =>
  new Float64Array(rows.map((row) => valueOf(row) ?? NaN));

const timelineColumns = (kind: LogKind, rows: readonly TimelineRow[]): Columns => ({
  time: timeColumn(numbersOf(rows, (row) => row.start)),
  requests: numberColumn(numbersOf(rows, (row) => row.count)),
  [kind === "web" ? "errors" : "failed"]: numberColumn(numbersOf(rows, (row) => row.errors)),
  mean_ms: numberColumn(numbersOf(rows, (row) => row.meanMs)),
  p95_ms: numberColumn(numbersOf(rows, (row) => row.p95Ms)),
});

function minuteColumns(summary: Summary): Columns {
  const rows = minutesOfHour(summary);
  return {
    minute: numberColumn(numbersOf(rows, (row) => row.minute)),
    requests: numberColumn(numbersOf(rows, (row) => row.count)),
    mean_ms: numberColumn(numbersOf(rows, (row) => (row.timed > 0 ? row.sumMs / row.timed : null))),
  };
}
