// Holds one day's "sums", the counts and durations of requests per five minutes, and encodes them for storage. The
// search for incidents (shared/findings/) reads nothing else. The sums consist of several tables (sum-table.ts), each
// grouped by its own "keys", such as site and route. A "cell" is one combination of key values. A "part" is a table
// that covers some of the day's rows, and has not yet been merged with the other parts.
import { LIMITS } from "../../base/limits.js";
import { WireReader, WireWriter } from "../wire.js";
import { dimensionKeysOf, KEY_DEFINITIONS, type SumKey } from "./keys.js";
import { SumTable } from "./sum-table.js";

const WEB = dimensionKeysOf("web");
const TELEMETRY = dimensionKeysOf("telemetry");
/** The keys of each table of sums. Names are stored with the sums, so tables and keys can be added or reordered. */
export const SUM_TABLES = {
  web: WEB,
  webFailures: [...WEB, "status", "subStatus"],
  failingClients: [...WEB, "client"],
  clients: ["client"],
  /** The requests to App Service's deployment sites, which are left out of every other table. */
  managementSites: ["site"],
  telemetry: TELEMETRY,
  telemetryFailures: [...TELEMETRY, "status"],
  dependencies: [...TELEMETRY, "dependency"],
  exceptions: [...TELEMETRY, "exception", "message"],
} as const satisfies Record<string, readonly SumKey[]>;

/** The name of a table of sums. */
export type SumTableName = keyof typeof SUM_TABLES;

const NAMES = Object.keys(SUM_TABLES) as SumTableName[];

/** Returns, for each key of a table, the maximum number of distinct values that are kept for one day. */
export const limitsOf = (name: SumTableName): number[] => SUM_TABLES[name].map((key) => KEY_DEFINITIONS[key].limit);

/** The number of parts of a table that are collected before they are summed, to avoid a rebuild for each small part. */
const PARTS_HELD = 256;
/** Parts are also merged once their total size is this many times the limit of one table, which bounds their memory. */
const FULL_TABLES_HELD = 3;

/** The names of the stored tables, in their stored order, each with the names of its keys. */
type StoredHeader = readonly (readonly [table: string, keys: readonly string[]])[];

/** The first number of sums that have a header. Sums of format version 2 have no header, and start with 0 or 1. */
const HEADER_MARK = 2;

/** The tables and keys that format version 2 stored by position. This list describes released data: never change it. */
const VERSION_2_HEADER: StoredHeader = [
  ["web", ["site", "server", "route"]],
  ["webFailures", ["site", "server", "route", "status", "subStatus"]],
  ["failingClients", ["site", "server", "route", "client"]],
  ["clients", ["client"]],
  ["managementSites", ["site"]],
  ["telemetry", ["role", "instance", "version", "operation"]],
  ["telemetryFailures", ["role", "instance", "version", "operation", "status"]],
  ["dependencies", ["role", "instance", "version", "operation", "dependency"]],
  ["exceptions", ["role", "instance", "version", "operation", "exception", "message"]],
];

/**
 * The value given to a key that older stored sums lack. Rows with no value for a key get the same empty text, and
 * findings never name it as a cause.
 */
const UNKNOWN_VALUE = "";
/** One day's sums per five minutes. Merging two gives the sums of both sets of rows. */
export class DaySums {
  readonly #parts = new Map<SumTableName, SumTable[]>();

  get isEmpty(): boolean {
    return this.#parts.size === 0;
  }

  /** Adds the sums of some more rows to a table. An undefined or empty part is ignored. */
  add(name: SumTableName, table: SumTable | undefined): void {
    if (!table || table.bins.length === 0) return;
    const parts = [...(this.#parts.get(name) ?? []), table];
    this.#parts.set(name, parts);
    const entries = parts.reduce((sum, part) => sum + part.bins.length, 0);
    if (parts.length >= PARTS_HELD || entries > FULL_TABLES_HELD * LIMITS.sliceEntries) this.table(name);
  }

  /** Adds all of another instance's sums to this one. */
  absorb(other: DaySums): void {
    for (const name of NAMES) this.add(name, other.table(name));
  }

  /** Returns a table with all its parts summed, or undefined if it has no rows. */
  table(name: SumTableName): SumTable | undefined {
    const parts = this.#parts.get(name);
    if (!parts || parts.length === 1) return parts?.[0];
    const sum = SumTable.sum(parts, limitsOf(name));
    this.#parts.set(name, [sum]);
    return sum;
  }

  /** Returns the stored form: a header that names the tables and their keys, and then each table that has rows. */
  encode(): Uint8Array {
    const names = NAMES.filter((name) => this.#parts.has(name));
    const header: StoredHeader = names.map((name) => [name, SUM_TABLES[name]]);
    const writer = new WireWriter();
    writer.number(HEADER_MARK);
    writer.bytes(Buffer.from(JSON.stringify(header)));
    for (const name of names) this.table(name)!.write(writer);
    return writer.finish();
  }

  /** Reads the bytes of `encode`, or those of format version 2. A table that was not stored has no rows. */
  static decode(bytes: Uint8Array): DaySums {
    // Tables keep views of the bytes. Without a copy, they would keep the whole enclosing summary in memory.
    const reader = new WireReader(Buffer.from(bytes));
    const hasHeader = new WireReader(bytes).number() === HEADER_MARK;
    const sums = new DaySums();
    for (const [storedName, storedKeys] of hasHeader ? readHeader(reader) : VERSION_2_HEADER) {
      // Version 2 wrote 1 before each table, and 0 in place of a table without rows.
      if (!hasHeader && reader.number() === 0) continue;
      const table = SumTable.read(reader);
      const name = NAMES.find((known) => known === storedName);
      if (name) sums.add(name, withCurrentKeys(name, table, storedKeys));
    }
    return sums;
  }
}

function readHeader(reader: WireReader): StoredHeader {
  reader.number(); // Skips HEADER_MARK.
  return JSON.parse(reader.bytes().toString()) as StoredHeader;
}

/** Returns a stored table with its key values matched by name to the keys that `SUM_TABLES` gives it. */
function withCurrentKeys(name: SumTableName, table: SumTable, storedKeys: readonly string[]): SumTable {
  const keys: readonly string[] = SUM_TABLES[name];
  if (keys.join() === storedKeys.join()) return table;
  const positions = keys.map((key) => storedKeys.indexOf(key));
  const cells = table.cells.map((values) => positions.map((at) => (at < 0 ? UNKNOWN_VALUE : values[at]!)));
  const converted = table.withCells(cells);
  // Cells that differed only in a key that has been removed are equal, and must be merged.
  const hasLostKey = storedKeys.some((key) => !keys.includes(key));
  return hasLostKey ? SumTable.sum([converted], limitsOf(name)) : converted;
}
