import { deflateRawSync, inflateRawSync } from "node:zlib";
import type { TelemetryTable } from "../rows/tables.js";
import { LOG_KINDS, type LogKind } from "./breakdown.js";
import { BREAKDOWNS } from "./breakdowns.js";
import { addTablesBySite, haveSeveralSitesTogether, onlySiteOf } from "./by-site.js";
import { GroupTable, type SummaryTables } from "./group-table.js";
import { upgradeSummary, upgradeTableId } from "./old-format-versions.js";
import { Shape, type StoredShape } from "./shape.js";
import { Slices } from "./slices/slices.js";
import type { Figures } from "./sums/figures.js";
import { trimTables } from "./trim.js";
import { Visitors } from "./visitors/visitors.js";
import { WireReader, WireWriter } from "./wire.js";

export type CountName =
  | "bytesSent"
  | "days"
  /** Of sealed days. */
  | "visitors"
  /** Summaries of web requests by the first release, whose visitors are not known. */
  | "withoutVisitors"
  | "processedSources"
  | "rejectedSources"
  | "incompleteSources"
  | "copies"
  | "rotatedLogs"
  | "problemSources"
  | "rejectedLines"
  | `rows.${TelemetryTable}`;

/** A finished row of a timeline. */
export type TimelineRow = Pick<Figures, "count" | "errors" | "meanMs" | "p95Ms"> & { readonly start: number };
type StoredHour = [start: number, count: number, errors: number, meanMs: number | null, p95Ms: number | null];

/** A source that was rejected, lost lines or raised a warning. */
export interface SourceProblem {
  readonly source: string;
  readonly rejectedLines: number;
  /** Why the whole source was rejected. It never quotes the log. */
  readonly rejection?: string | undefined;
  readonly warnings: readonly string[];
}

const PROBLEMS_KEPT = 100;

interface StoredHeader extends Pick<Summary, "counts" | "problems"> {
  readonly hours: Record<LogKind, StoredHour[]>;
  readonly shapes: [TelemetryTable, StoredShape][];
  /** The ids of the breakdowns that it holds, and of those among them that have groups. */
  readonly breakdowns?: string[];
  readonly tables: string[];
  readonly hasVisitors?: boolean;
  readonly hasSlices?: boolean;
}

/** All that is known of some set of rows, from one segment to all time. Two summaries merge into that of both sets. */
export class Summary implements SummaryTables {
  /** A count that is absent is unknown, which is not the same as 0. */
  counts: Partial<Record<CountName, number>> = {};
  /** Of sealed days. No hour spans two days, so these rows are final. */
  hours: Record<LogKind, TimelineRow[]> = { web: [], telemetry: [] };
  problems: SourceProblem[] = [];
  /** Of a day that is not sealed yet, if some of its rows have an address and an agent. */
  visitors: Visitors | undefined;
  readonly shapes = new Map<TelemetryTable, Shape>();
  /** By the id of their breakdown. */
  readonly tables = new Map<string, GroupTable>();

  /** Only until the day is sealed. */
  slices = new Slices();

  table(id: string): GroupTable {
    let table = this.tables.get(id);
    if (!table) this.tables.set(id, (table = new GroupTable()));
    return table;
  }

  /** Whether it has rows of this kind, or of any. */
  hasRows(kind?: LogKind): boolean {
    return (kind !== "telemetry" && this.table("webMinutes").size > 0) || (kind !== "web" && this.shapes.size > 0);
  }

  shape(table: TelemetryTable): Shape {
    let shape = this.shapes.get(table);
    if (!shape) this.shapes.set(table, (shape = new Shape()));
    return shape;
  }

  count(name: CountName, amount: number): void {
    this.counts[name] = (this.counts[name] ?? 0) + amount;
  }

  /** Each day's visitors, summed. Null if the logs cannot tell, or if the first release summarised some of the rows. */
  visitorCount(): number | null {
    return this.counts.withoutVisitors ? null : (this.visitors?.count() ?? this.counts.visitors ?? null);
  }

  /** Takes over what it can of `other`, which must not be used again. */
  absorb(other: Summary): void {
    // A summary of one site has no tables by site (see by-site.ts). If the result will have several sites, each of the
    // two that lacks those tables gets them first, because after the merge its rows could not be told from the other's.
    if (haveSeveralSitesTogether(this, other)) {
      for (const summary of [this, other]) {
        const site = onlySiteOf(summary);
        if (site !== undefined) addTablesBySite(summary, site);
      }
    }
    for (const [name, amount] of Object.entries(other.counts)) this.count(name as CountName, amount);
    for (const [table, shape] of other.shapes) this.shape(table).merge(shape).prune();
    for (const [name, table] of other.tables) this.tables.set(name, this.tables.get(name)?.absorb(table) ?? table);
    // So that they can be freed before the trimming, which is when the most memory is in use.
    other.tables.clear();
    for (const kind of LOG_KINDS) this.hours[kind] = this.hours[kind].concat(other.hours[kind]);
    if (other.visitors) (this.visitors ??= new Visitors()).merge(other.visitors);
    this.slices.absorb(other.slices);
    if (other.problems.length > 0)
      this.problems = [...this.problems, ...other.problems].sort(worstFirst).slice(0, PROBLEMS_KEPT);
    // With slack, so that a table at its limit is not rebuilt for every small summary that joins it.
    trimTables(this, 1.25);
  }

  trim(): void {
    trimTables(this, 1);
  }

  /** The stored form, in pieces that are valid until it changes. It may be tens of megabytes, so it is joined once. */
  pieces(): readonly Uint8Array[] {
    // By name, so that the bytes do not depend on which empty tables were looked at.
    const tables = [...this.tables].filter(([, table]) => table.size > 0).sort(([a], [b]) => (a < b ? -1 : 1));
    const header: StoredHeader = {
      counts: this.counts,
      hours: { web: this.hours.web.map(storedHour), telemetry: this.hours.telemetry.map(storedHour) },
      problems: this.problems,
      shapes: [...this.shapes].map(([table, shape]) => [table, shape.toJSON()]),
      breakdowns: BREAKDOWNS.map(({ id }) => id),
      tables: tables.map(([name]) => name),
      hasVisitors: this.visitors !== undefined,
      hasSlices: !this.slices.isEmpty,
    };
    const json = Buffer.from(JSON.stringify(header));
    const isDeflated = json.length > 1024;
    const writer = new WireWriter();
    writer.number(Number(isDeflated));
    writer.bytes(isDeflated ? deflateRawSync(json) : json);
    for (const [, table] of tables) table.write(writer);
    this.visitors?.write(writer);
    if (header.hasSlices) writer.bytes(this.slices.encode());
    return writer.pieces;
  }

  static decode(bytes: Uint8Array): Summary {
    const reader = new WireReader(bytes);
    const json = reader.number() === 1 ? inflateRawSync(reader.bytes()) : Buffer.from(reader.bytes());
    const { counts, hours, problems, shapes, breakdowns, tables, hasVisitors, hasSlices } = JSON.parse(
      json.toString(),
    ) as StoredHeader;
    const summary = Object.assign(new Summary(), { counts, problems });
    for (const kind of LOG_KINDS) summary.hours[kind] = hours[kind].map(hourOf);
    for (const [table, shape] of shapes) summary.shapes.set(table, Shape.fromJSON(shape));
    for (const id of tables) summary.tables.set(upgradeTableId(id), GroupTable.read(reader));
    if (hasVisitors) summary.visitors = Visitors.read(reader);
    upgradeSummary(summary, breakdowns);
    if (hasSlices) summary.slices = Slices.decode(reader.bytes());
    return summary;
  }
}

const storedHour = (row: TimelineRow): StoredHour => [row.start, row.count, row.errors, row.meanMs, row.p95Ms];

function hourOf([start, count, errors, meanMs, p95Ms]: StoredHour): TimelineRow {
  return { start, count, errors, meanMs, p95Ms };
}

function worstFirst(a: SourceProblem, b: SourceProblem): number {
  const byRejection = Number(b.rejection !== undefined) - Number(a.rejection !== undefined);
  return byRejection || b.rejectedLines - a.rejectedLines || (a.source < b.source ? -1 : 1);
}
