// summary.json and the CSV files, for one day or for all time.
import { isoTime } from "../calendar.js";
import { TELEMETRY_TABLES, type TelemetryTable } from "../columns/tables.js";
import type { Figures } from "../summary/group-table.js";
import type { Summary, TimelineRow } from "../summary/summary.js";
import { minutesOfHour, type Part, timelineOf, totalsOf } from "../summary/timeline.js";
import { type Cell, csvOf } from "./csv.js";
import type { NamedRow, Ranking, Seen, SummaryRankings } from "./rankings.js";
import { schemaOf, schemaTree } from "./schema.js";

/** Every figure but `count` is null when nothing has a duration. */
export interface Durations {
  readonly count: number;
  readonly sum: number | null;
  readonly mean: number | null;
  readonly p50: number | null;
  readonly p95: number | null;
  readonly p99: number | null;
  readonly max: number | null;
}

interface Span {
  readonly from: string | null;
  readonly to: string | null;
  readonly durationMs: Durations;
}

/** The contents of `summary.json`. That of a day has `date` in place of `sources` and `rejectedLines`. */
export interface ResultSummary {
  readonly version: 1;
  /** `incomplete` is there only if sources have lost results that cannot be made again. */
  readonly sources: { readonly processed: number; readonly rejected: number; readonly incomplete?: number };
  readonly rejectedLines: number;
  readonly web: Span & {
    readonly requests: number;
    readonly errors: number;
    readonly serverErrors: number;
    readonly bytesSent: number | null;
  };
  readonly telemetry: Span & {
    readonly rows: Partial<Record<TelemetryTable, number>>;
    readonly requests: number;
    readonly failedRequests: number;
  };
  /** The files that lack their rarest rows, if any table outgrew the limit on distinct keys. */
  readonly partial?: readonly string[] | undefined;
}

/** By name. A file without contents must not exist. */
export type Files = Map<string, Buffer | string | undefined>;

const TOP_ROWS = 1000;
const DURATIONS = "mean_ms,p50_ms,p95_ms,p99_ms,max_ms";

export function allTimeFiles(rankings: SummaryRankings): Files {
  const { counts, hours, shapes } = rankings.summary;
  const { processedSources: processed = 0, rejectedSources: rejected = 0, incompleteSources: incomplete } = counts;
  const sources = { processed, rejected, incomplete };
  const tables = { ...webFiles(rankings, hours.web), ...telemetryFiles(rankings, hours.telemetry) };
  const files: Files = new Map(Object.entries(tables));
  files.set("summary.json", summaryJson(rankings, { sources, rejectedLines: counts.rejectedLines ?? 0 }));
  for (const table of TELEMETRY_TABLES) {
    const schema = shapes.has(table) ? schemaOf(shapes.get(table)!) : undefined;
    files.set(`telemetry/schema/${table}.txt`, schema && schemaTree(table, schema));
    files.set(`telemetry/schema/${table}.json`, schema && `${JSON.stringify(schema)}\n`);
  }
  return files;
}

/** A day has only the parts that it has rows for. It must not be sealed yet. */
export function dayFiles(date: string, rankings: SummaryRankings): Files {
  const { summary } = rankings;
  const files: Files = new Map();
  const add = (isWanted: boolean, contents: Record<string, Buffer | string>): void => {
    for (const [name, text] of Object.entries(contents)) files.set(`days/${date}/${name}`, isWanted ? text : undefined);
  };
  add(hasRows(summary, "web"), webFiles(rankings, timelineOf(summary, "web", 1)));
  add(hasRows(summary, "telemetry"), telemetryFiles(rankings, timelineOf(summary, "telemetry", 1)));
  add(hasRows(summary), { "summary.json": summaryJson(rankings, { date }) });
  return files;
}

export function hasRows(summary: Summary, part?: Part): boolean {
  const hasWeb = summary.table("webMinutes").size > 0;
  return (part !== "telemetry" && hasWeb) || (part !== "web" && summary.shapes.size > 0);
}

function summaryJson({ summary, partial }: SummaryRankings, heading: object): string {
  const web = totalsOf(summary, "web");
  const telemetry = totalsOf(summary, "telemetry");
  const { counts } = summary;
  const body: Pick<ResultSummary, "web" | "telemetry" | "partial"> = {
    web: {
      requests: web.count,
      errors: web.errors,
      serverErrors: web.serverErrors,
      bytesSent: counts.bytesSent ?? null,
      ...spanOf(web),
    },
    telemetry: {
      rows: Object.fromEntries(TELEMETRY_TABLES.map((table) => [table, counts[`rows.${table}`]])),
      requests: telemetry.count,
      failedRequests: telemetry.errors,
      ...spanOf(telemetry),
    },
    partial: partial.length > 0 ? partial : undefined,
  };
  return `${JSON.stringify({ version: 1, ...heading, ...body }, null, 2)}\n`;
}

function spanOf({ count, first, last, timed, sumMs, meanMs, p50Ms, p95Ms, p99Ms, maxMs }: Figures): Span {
  return {
    from: count > 0 ? isoTime(first) : null,
    to: count > 0 ? isoTime(last) : null,
    durationMs: {
      count: timed,
      sum: timed > 0 ? sumMs : null,
      mean: meanMs,
      p50: p50Ms,
      p95: p95Ms,
      p99: p99Ms,
      max: maxMs,
    },
  };
}

/** One ranking can serve several files: URIs and routes, or a day and all time. */
const rankingCsvs = new WeakMap<Ranking<unknown>, Buffer>();

function rankingCsv<Row>(header: string, ranking: Ranking<Row>, cellsOf: (row: Row) => Cell[], rows?: number): Buffer {
  if (!rankingCsvs.has(ranking)) rankingCsvs.set(ranking, csvOf(header, ranking.top(rows), cellsOf));
  return rankingCsvs.get(ranking)!;
}

function webFiles(rankings: SummaryRankings, timeline: TimelineRow[]): Record<string, Buffer> {
  const uriCsv = (ranking: Ranking<NamedRow>): Buffer =>
    rankingCsv(`uri,requests,errors,${DURATIONS}`, ranking, namedCells, TOP_ROWS);
  return {
    "web/slowest-uris.csv": uriCsv(rankings.slowestUris),
    "web/busiest-uris.csv": uriCsv(rankings.busiestUris),
    "web/routes.csv": uriCsv(rankings.busiestRoutes),
    "web/failing-uris.csv": rankingCsv("uri,status,requests,first_seen,last_seen", rankings.failures, (row) => [
      row.uri,
      row.status,
      ...seenCells(row),
    ]),
    "web/minute-of-hour.csv": csvOf("minute,requests,mean_ms", minutesOfHour(rankings.summary), (row) => [
      row.minute,
      row.count,
      row.timed > 0 ? row.sumMs / row.timed : null,
    ]),
    "web/timeline.csv": csvOf("time,requests,errors,mean_ms,p95_ms", timeline, timelineCells),
    "web/statuses.csv": csvOf("status,requests", rankings.statuses, (row) => [row.status, row.count]),
  };
}

function telemetryFiles(rankings: SummaryRankings, timeline: TimelineRow[]): Record<string, Buffer> {
  return {
    "telemetry/operations.csv": csvOf(`name,requests,failed,${DURATIONS}`, rankings.operations.top(), namedCells),
    "telemetry/dependencies.csv": csvOf(
      `type,target,name,calls,failed,${DURATIONS}`,
      rankings.dependencies.top(),
      (row) => [row.type, row.target, ...namedCells(row)],
    ),
    "telemetry/exceptions.csv": csvOf("type,message,count,first_seen,last_seen", rankings.exceptions.top(), (row) => [
      row.type,
      row.message,
      ...seenCells(row),
    ]),
    "telemetry/timeline.csv": csvOf("time,requests,failed,mean_ms,p95_ms", timeline, timelineCells),
    "telemetry/cities.csv": csvOf("city,country,requests", rankings.cities.top(), (row) => [
      row.city,
      row.country,
      row.count,
    ]),
  };
}

function namedCells({ name, count, errors, meanMs, p50Ms, p95Ms, p99Ms, maxMs }: NamedRow): Cell[] {
  return [name, count, errors, meanMs, p50Ms, p95Ms, p99Ms, maxMs];
}

const seenCells = ({ count, first, last }: Seen): Cell[] => [count, { time: first }, { time: last }];

const timelineCells = ([time, ...figures]: TimelineRow): Cell[] => [{ time }, ...figures];
