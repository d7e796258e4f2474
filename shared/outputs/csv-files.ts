// The CSV files: one for each ranking that names one, and those over time.
import { collectGarbageIfLarge } from "../base/garbage.js";
import { isNumber } from "../rows/tables.js";
import { type Breakdown, LOG_KINDS, type LogKind, logKindOf, nounsOf } from "../summary/breakdown.js";
import type { TimelineRow } from "../summary/summary.js";
import { type MinuteOfHour, minutesOfHour, timelineOf } from "../summary/timeline.js";
import { type Cell, type CsvColumns, csvOf } from "./csv.js";
import type { Files, Product, Scope } from "./product.js";
import type { RankedRow, RankedRows } from "./rankings.js";

export const csvFiles: Product = {
  id: "csv",
  ofAllTime: (all) => filesOf(all, LOG_KINDS, (kind) => all.summary.hours[kind]),
  ofDay(day) {
    const kinds = LOG_KINDS.filter((kind) => day.summary.hasRows(kind));
    return filesOf(day, kinds, (kind) => timelineOf(day.summary, kind, 1));
  },
};

/** The files of any other kind than `kinds` have no contents. */
function filesOf(scope: Scope, kinds: readonly LogKind[], timeline: (kind: LogKind) => TimelineRow[]): Files {
  const files: Files = {};
  const add = <Row>(kind: LogKind, name: string, columns: CsvColumns<Row>, rows: Iterable<Row>): void => {
    files[name] = kinds.includes(kind) ? csvOf(columns, rows) : undefined;
  };
  for (const ranked of scope.rankings) {
    const { breakdown, ranking } = ranked;
    if (ranking.csv) files[ranking.csv] = kinds.includes(logKindOf(breakdown)) ? csvOfRanking(ranked) : undefined;
  }
  for (const kind of LOG_KINDS) add(kind, `${kind}/timeline.csv`, timelineColumns(kind), timeline(kind));
  add("web", "web/minute-of-hour.csv", MINUTE_COLUMNS, minutesOfHour(scope.summary));
  return files;
}

/** Where there is only one day, all time has its rankings, and writing them again would take a twentieth of the run. */
const written = new WeakMap<RankedRows, Buffer>();

function csvOfRanking(ranked: RankedRows): Buffer {
  collectGarbageIfLarge();
  if (!written.has(ranked)) written.set(ranked, csvOf(columnsOf(ranked.breakdown), ranked.top(ranked.ranking.csvRows)));
  return written.get(ranked)!;
}

function columnsOf(breakdown: Breakdown): CsvColumns<RankedRow> {
  const nouns = nounsOf(breakdown);
  const figures: Record<Breakdown["figures"][number], CsvColumns<RankedRow>> = {
    errors: { [nouns.errors]: (row) => row.errors },
    serverErrors: { server_errors: (row) => row.serverErrors },
    bytesSent: { bytes_sent: (row) => row.bytesSent ?? null },
    durations: {
      mean_ms: (row) => row.meanMs,
      p50_ms: (row) => row.p50Ms,
      p95_ms: (row) => row.p95Ms,
      p99_ms: (row) => row.p99Ms,
      max_ms: (row) => row.maxMs,
    },
    seen: { first_seen: (row) => ({ time: row.first }), last_seen: (row) => ({ time: row.last }) },
  };
  const columns: CsvColumns<RankedRow> = {};
  for (const [index, { name, column }] of breakdown.by.entries()) {
    // As text, a negative number would be taken for a formula.
    const mayBeNegative = isNumber(breakdown.table, column);
    columns[name] = ({ values: { [index]: value = null } }): Cell =>
      mayBeNegative && value?.[0] === "-" ? Number(value) : value;
  }
  columns[nouns.count] = (row): Cell => row.count;
  for (const name of breakdown.figures) Object.assign(columns, figures[name]);
  const { explain } = breakdown;
  return explain ? { ...columns, meaning: (row) => explain(row.values) } : columns;
}

const timelineColumns = (kind: LogKind): CsvColumns<TimelineRow> => ({
  time: (row) => ({ time: row.start }),
  requests: (row) => row.count,
  [kind === "web" ? "errors" : "failed"]: (row: TimelineRow) => row.errors,
  mean_ms: (row) => row.meanMs,
  p95_ms: (row) => row.p95Ms,
});

const MINUTE_COLUMNS: CsvColumns<MinuteOfHour> = {
  minute: (row) => row.minute,
  requests: (row) => row.count,
  mean_ms: (row) => (row.timed > 0 ? row.sumMs / row.timed : null),
};
