import { deflateRawSync, inflateRawSync } from "node:zlib";
import type { TelemetryTable } from "../columns/tables.js";
import { LIMITS } from "../limits.js";
import { GroupTable } from "./group-table.js";
import { Shape, type StoredShape } from "./shape.js";
import { isOverLimit, trim } from "./trim.js";
import { WireReader, WireWriter } from "./wire.js";

/** A summary's tables, by their keys. In a key of several parts, written as a JSON array, a missing part is null. */
export type GroupName =
  /** The minute of the day; once the day is sealed, the minute of the hour. */
  | "webMinutes"
  | "telemetryMinutes"
  | "uris"
  /** The routes of the URIs that were dropped from `uris`, so that routes stay exact when URIs do not. */
  | "overflowRoutes"
  | "statuses"
  /** See failure-keys.ts. */
  | "failures"
  | "operations"
  /** [type, target, name] */
  | "dependencies"
  /** [type, message] */
  | "exceptions"
  /** [city, country] */
  | "cities";

export type CountName =
  | "bytesSent"
  | "days"
  | "processedSources"
  | "rejectedSources"
  | "incompleteSources"
  | "problemSources"
  | "rejectedLines"
  | `rows.${TelemetryTable}`;

/** A finished row of a timeline. */
export type TimelineRow = [start: number, count: number, errors: number, meanMs: number | null, p95Ms: number | null];

/** A source that was rejected, lost lines or raised a warning. */
export interface SourceProblem {
  readonly source: string;
  readonly rejectedLines: number;
  /** Why the whole source was rejected. It never quotes the log. */
  readonly rejection?: string | undefined;
  readonly warnings: readonly string[];
}

const PROBLEMS_KEPT = 100;

interface StoredHeader extends Pick<Summary, "counts" | "hours" | "problems"> {
  readonly shapes: [TelemetryTable, StoredShape][];
  readonly tables: GroupName[];
}

/** All that is known of some set of rows, from one segment to all time. Two summaries merge into that of both sets. */
export class Summary {
  /** A count that is absent is unknown, which is not the same as 0. */
  counts: Partial<Record<CountName, number>> = {};
  /** Of sealed days. No hour spans two days, so these rows are final. */
  hours: Record<"web" | "telemetry", TimelineRow[]> = { web: [], telemetry: [] };
  problems: SourceProblem[] = [];
  readonly shapes = new Map<TelemetryTable, Shape>();
  readonly tables = new Map<GroupName, GroupTable>();

  table(name: GroupName): GroupTable {
    let table = this.tables.get(name);
    if (!table) this.tables.set(name, (table = new GroupTable()));
    return table;
  }

  shape(table: TelemetryTable): Shape {
    let shape = this.shapes.get(table);
    if (!shape) this.shapes.set(table, (shape = new Shape()));
    return shape;
  }

  count(name: CountName, amount: number): void {
    this.counts[name] = (this.counts[name] ?? 0) + amount;
  }

  /** Takes over what it can of `other`, which must not be used again. */
  absorb(other: Summary): void {
    for (const [name, amount] of Object.entries(other.counts)) this.count(name as CountName, amount);
    for (const [table, shape] of other.shapes) this.shape(table).merge(shape).prune();
    for (const [name, table] of other.tables) this.tables.set(name, this.tables.get(name)?.merge(table) ?? table);
    for (const part of ["web", "telemetry"] as const) this.hours[part] = this.hours[part].concat(other.hours[part]);
    if (other.problems.length > 0)
      this.problems = [...this.problems, ...other.problems].sort(worstFirst).slice(0, PROBLEMS_KEPT);
    // With slack, so that a table at its limit is not rebuilt for every small summary that joins it.
    this.trim(1.25);
  }

  /** Drops the rarest groups from each table that is more than `slack` times its limit. */
  trim(slack = 1): void {
    const uris = this.tables.get("uris");
    if (uris && isOverLimit(uris, LIMITS.distinctUris, slack)) {
      this.tables.set("uris", trim(uris, LIMITS.distinctUris, this.table("overflowRoutes")));
    }
    for (const [name, table] of this.tables) {
      if (name !== "uris" && isOverLimit(table, LIMITS.otherKeys, slack))
        this.tables.set(name, trim(table, LIMITS.otherKeys));
    }
  }

  /** Roughly how much memory the tables take, as a share of what one table may. */
  fullness(): number {
    let share = 0;
    for (const { keys } of this.tables.values()) {
      share += Math.max(keys.size / LIMITS.distinctUris, keys.entries.length / LIMITS.keyBytes);
    }
    return share;
  }

  encode(): Uint8Array {
    // By name, so that the bytes do not depend on which empty tables were looked at.
    const tables = [...this.tables].filter(([, table]) => table.size > 0).sort(([a], [b]) => (a < b ? -1 : 1));
    const header: StoredHeader = {
      counts: this.counts,
      hours: this.hours,
      problems: this.problems,
      shapes: [...this.shapes].map(([table, shape]) => [table, shape.toJSON()]),
      tables: tables.map(([name]) => name),
    };
    const json = Buffer.from(JSON.stringify(header));
    const isDeflated = json.length > 1024;
    const writer = new WireWriter();
    writer.number(Number(isDeflated));
    writer.bytes(isDeflated ? deflateRawSync(json) : json);
    for (const [, table] of tables) table.write(writer);
    return writer.finish();
  }

  static decode(bytes: Uint8Array): Summary {
    const reader = new WireReader(bytes);
    const json = reader.number() === 1 ? inflateRawSync(reader.bytes()) : Buffer.from(reader.bytes());
    const { counts, hours, problems, shapes, tables } = JSON.parse(json.toString()) as StoredHeader;
    const summary = Object.assign(new Summary(), { counts, hours, problems });
    for (const [table, shape] of shapes) summary.shapes.set(table, Shape.fromJSON(shape));
    for (const name of tables) summary.tables.set(name, GroupTable.read(reader));
    return summary;
  }
}

function worstFirst(a: SourceProblem, b: SourceProblem): number {
  const byRejection = Number(b.rejection !== undefined) - Number(a.rejection !== undefined);
  return byRejection || b.rejectedLines - a.rejectedLines || (a.source < b.source ? -1 : 1);
}
