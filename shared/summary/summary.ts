// Defines `Summary`, the mergeable totals of a set of log rows, and its stored form. Ingest makes one for each day of
// each segment (a piece of a log that is parsed as one unit). The rollup, a later stage, merges those into days and
// then into all time, and writes the CSV files and the report from them.
//
// A day is "sealed" when its detail by minute is dropped, so that it can be merged with other days; see timeline.ts.
//
// A "breakdown" is a GROUP BY whose result is one table of a summary. A "source" is one log file or blob.
import { deflateRawSync, inflateRawSync } from "node:zlib";
import type { TelemetryTable } from "../rows/tables.js";
import { LOG_KINDS, type LogKind } from "./breakdown.js";
import { BREAKDOWNS } from "./breakdowns.js";
import { addTablesBySite, haveSeveralSitesTogether, onlySiteOf } from "./by-site.js";
import { GroupTable, type SummaryTables } from "./group-table.js";
import { upgradeSummary, upgradeTableId } from "./old-format-versions.js";
import { Shape, type StoredShape } from "./shape.js";
import { DaySums } from "./slices/day-sums.js";
import type { Figures } from "./sums/figures.js";
import { trimTables } from "./trim.js";
import { Visitors } from "./visitors/visitors.js";
import { WireReader, WireWriter } from "./wire.js";

/** The names of a summary's plain counters. They are stored, so they must not change. */
export type CountName =
  | "bytesSent"
  | "days"
  /** The distinct visitors of each sealed day, added up. */
  | "visitors"
  /** How many of the merged summaries have web requests from format version 1, which did not count visitors. */
  | "withoutVisitors"
  | "processedSources"
  | "rejectedSources"
  | "incompleteSources"
  /** The number of logs that were not counted because they duplicate another log. */
  | "copies"
  /** The number of logs that are still counted although their file has since been replaced by a new log. */
  | "rotatedLogs"
  | "problemSources"
  | "rejectedLines"
  | `rows.${TelemetryTable}`;

/** The final figures of one period of a timeline. `start` is in milliseconds since 1970. */
export type TimelineRow = Pick<Figures, "count" | "errors" | "meanMs" | "p95Ms"> & { readonly start: number };
/** A `TimelineRow` as it is stored: an array, which is shorter in JSON. */
type StoredHour = [start: number, count: number, errors: number, meanMs: number | null, p95Ms: number | null];

/** A source that was rejected, lost lines or raised a warning. */
export interface SourceProblem {
  readonly source: string;
  readonly rejectedLines: number;
  /** The reason why the whole source was rejected, if it was. The text never quotes the log. */
  readonly rejection?: string | undefined;
  readonly warnings: readonly string[];
}

/** A summary lists at most this many problem sources, and keeps the worst. */
const PROBLEMS_KEPT = 100;
/**
 * A merge trims a table only when it exceeds this multiple of its limit. Otherwise a table at its limit would be
 * rebuilt after every small addition.
 */
const TRIM_SLACK = 1.25;
/** A stored header that is longer than this is compressed. */
const MAX_PLAIN_HEADER_BYTES = 1024;

/** The JSON at the start of a stored summary. The tables, `visitors` and `slices` follow it in binary form. */
interface StoredHeader extends Pick<Summary, "counts" | "problems"> {
  readonly hours: Record<LogKind, StoredHour[]>;
  readonly shapes: [TelemetryTable, StoredShape][];
  /** The ids of all the breakdowns that existed when the summary was stored. Format version 1 lacks this field. */
  readonly breakdowns?: string[];
  /** The ids of the tables that follow the header, in order. Empty tables are not stored. */
  readonly tables: string[];
  readonly hasVisitors?: boolean;
  readonly hasSlices?: boolean;
}

/**
 * The totals of a set of rows, which may be anything from one segment's day to all time. Merging the summaries of two
 * sets gives the summary of their union.
 */
export class Summary implements SummaryTables {
  /** The plain counters. A counter that is absent is unknown, which is not the same as 0. */
  counts: Partial<Record<CountName, number>> = {};
  /** The hourly timeline of the sealed days. No hour lies in two days, so a merge only concatenates these rows. */
  hours: Record<LogKind, TimelineRow[]> = { web: [], telemetry: [] };
  /** The sources that had problems. A merge sorts them, worst first. */
  problems: SourceProblem[] = [];
  /** The distinct visitors of a day. Undefined once the day is sealed, or if no row has an address and a user agent. */
  visitors: Visitors | undefined;
  /** The JSON structure seen in each telemetry table's records, from which schemas are written. */
  readonly shapes = new Map<TelemetryTable, Shape>();
  /** The groups of each breakdown (a GROUP BY; see breakdown.ts), by the breakdown's id. */
  readonly tables = new Map<string, GroupTable>();

  /** The day's counts and durations per five minutes, which the search for incidents reads. Sealing drops them. */
  slices = new DaySums();

  /** Returns the table of a breakdown, and creates an empty one if there is none. */
  table(id: string): GroupTable {
    let table = this.tables.get(id);
    if (!table) this.tables.set(id, (table = new GroupTable()));
    return table;
  }

  /** Returns whether the summary has rows of the given kind of log, or of either kind if none is given. */
  hasRows(kind?: LogKind): boolean {
    return (kind !== "telemetry" && this.table("webMinutes").size > 0) || (kind !== "web" && this.shapes.size > 0);
  }

  /** Returns the JSON structure of a telemetry table, and creates an empty one if there is none. */
  shape(table: TelemetryTable): Shape {
    let shape = this.shapes.get(table);
    if (!shape) this.shapes.set(table, (shape = new Shape()));
    return shape;
  }

  /** Adds `amount` to a counter. */
  count(name: CountName, amount: number): void {
    this.counts[name] = (this.counts[name] ?? 0) + amount;
  }

  /**
   * Returns the sum of each day's distinct visitors. The result is null if the logs lack addresses or user agents, or
   * if some of the rows were summarised by format version 1.
   */
  visitorCount(): number | null {
    return this.counts.withoutVisitors ? null : (this.visitors?.count() ?? this.counts.visitors ?? null);
  }

  /**
   * Merges `other` into this summary. This changes `other` as well: it may first get per-site copies of its tables, and
   * then its tables are taken over without a copy. The caller must not use `other` again.
   */
  absorb(other: Summary): void {
    // Only a summary of several sites has per-site copies of its tables (by-site.ts). If the result will have several
    // sites, add those copies to each single-site summary first. After the merge, their rows could not be told apart.
    if (haveSeveralSitesTogether(this, other)) {
      for (const summary of [this, other]) {
        const site = onlySiteOf(summary);
        if (site !== undefined) addTablesBySite(summary, site);
      }
    }
    for (const [name, amount] of Object.entries(other.counts)) this.count(name as CountName, amount);
    for (const [table, shape] of other.shapes) this.shape(table).merge(shape).prune();
    for (const [name, table] of other.tables) this.tables.set(name, this.tables.get(name)?.absorb(table) ?? table);
    // Drop the other's references, so that merged tables can be freed before trimming, when memory use peaks.
    other.tables.clear();
    for (const kind of LOG_KINDS) this.hours[kind] = this.hours[kind].concat(other.hours[kind]);
    if (other.visitors) (this.visitors ??= new Visitors()).merge(other.visitors);
    this.slices.absorb(other.slices);
    if (other.problems.length > 0)
      this.problems = [...this.problems, ...other.problems].sort(worstFirst).slice(0, PROBLEMS_KEPT);
    trimTables(this, TRIM_SLACK);
  }

  /** Drops the rarest groups from every table that is over its limit. */
  trim(): void {
    trimTables(this, 1);
  }

  /**
   * Encodes the summary for storage, as pieces that are valid until the summary changes. The whole may be tens of
   * megabytes, so the caller joins the pieces, and does so only once.
   */
  encodePieces(): readonly Uint8Array[] {
    // Skip empty tables and sort by id, so that the bytes do not depend on earlier calls of `table()`.
    const tables = [...this.tables].filter(([, table]) => table.size > 0).sort(([a], [b]) => (a < b ? -1 : 1));
    const header: StoredHeader = {
      counts: this.counts,
      hours: { web: this.hours.web.map(toStoredHour), telemetry: this.hours.telemetry.map(toStoredHour) },
      problems: this.problems,
      shapes: [...this.shapes].map(([table, shape]) => [table, shape.toJSON()]),
      breakdowns: BREAKDOWNS.map(({ id }) => id),
      tables: tables.map(([name]) => name),
      hasVisitors: this.visitors !== undefined,
      hasSlices: !this.slices.isEmpty,
    };
    const json = Buffer.from(JSON.stringify(header));
    const isDeflated = json.length > MAX_PLAIN_HEADER_BYTES;
    const writer = new WireWriter();
    writer.number(Number(isDeflated));
    writer.bytes(isDeflated ? deflateRawSync(json) : json);
    for (const [, table] of tables) table.write(writer);
    this.visitors?.write(writer);
    if (header.hasSlices) writer.bytes(this.slices.encode());
    return writer.pieces;
  }

  /** Reads a summary from the joined result of `encodePieces`, as this or any earlier format version wrote them. */
  static decode(bytes: Uint8Array): Summary {
    const reader = new WireReader(bytes);
    const json = reader.number() === 1 ? inflateRawSync(reader.bytes()) : Buffer.from(reader.bytes());
    const { counts, hours, problems, shapes, breakdowns, tables, hasVisitors, hasSlices } = JSON.parse(
      json.toString(),
    ) as StoredHeader;
    const summary = Object.assign(new Summary(), { counts, problems });
    for (const kind of LOG_KINDS) summary.hours[kind] = hours[kind].map(fromStoredHour);
    for (const [table, shape] of shapes) summary.shapes.set(table, Shape.fromJSON(shape));
    for (const id of tables) summary.tables.set(upgradeTableId(id), GroupTable.read(reader));
    if (hasVisitors) summary.visitors = Visitors.read(reader);
    upgradeSummary(summary, breakdowns);
    if (hasSlices) summary.slices = DaySums.decode(reader.bytes());
    return summary;
  }
}

const toStoredHour = (row: TimelineRow): StoredHour => [row.start, row.count, row.errors, row.meanMs, row.p95Ms];

function fromStoredHour([start, count, errors, meanMs, p95Ms]: StoredHour): TimelineRow {
  return { start, count, errors, meanMs, p95Ms };
}

/** Orders problem sources: wholly rejected ones first, then by most rejected lines, then by name. */
function worstFirst(a: SourceProblem, b: SourceProblem): number {
  const byRejection = Number(b.rejection !== undefined) - Number(a.rejection !== undefined);
  return byRejection || b.rejectedLines - a.rejectedLines || (a.source < b.source ? -1 : 1);
}
