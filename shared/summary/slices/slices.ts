import { LIMITS } from "../../base/limits.js";
import { WireReader, WireWriter } from "../wire.js";
import { SliceTable } from "./slice-table.js";

/** How many values of each key a day keeps. */
const KEY_LIMITS = {
  site: 100,
  server: 100,
  route: 250,
  client: 40,
  role: 50,
  instance: 100,
  version: 30,
  operation: 250,
  status: 50,
  subStatus: 50,
  dependency: 100,
  exception: 200,
  message: 400,
} as const;

export type SliceKey = keyof typeof KEY_LIMITS;

const WEB = ["site", "server", "route"] as const;
const TELEMETRY = ["role", "instance", "version", "operation"] as const;

/** The keys of each table. Their order is part of the stored state. */
export const SLICE_TABLES = {
  web: WEB,
  webFailures: [...WEB, "status", "subStatus"],
  failingClients: [...WEB, "client"],
  clients: ["client"],
  /** Their rows are in no other table. */
  managementSites: ["site"],
  telemetry: TELEMETRY,
  telemetryFailures: [...TELEMETRY, "status"],
  dependencies: [...TELEMETRY, "dependency"],
  exceptions: [...TELEMETRY, "exception", "message"],
} as const satisfies Record<string, readonly SliceKey[]>;

export type SliceTableName = keyof typeof SLICE_TABLES;

const NAMES = Object.keys(SLICE_TABLES) as SliceTableName[];

export const limitsOf = (name: SliceTableName): number[] => SLICE_TABLES[name].map((key) => KEY_LIMITS[key]);

/** Parts wait to be summed until there are this many, so that a large table is not rebuilt for each small one. */
const PARTS_HELD = 256;

/** One day's sums by five minutes, from which findings are made. Two merge into those of both sets of rows. */
export class Slices {
  readonly #parts = new Map<SliceTableName, SliceTable[]>();

  get isEmpty(): boolean {
    return this.#parts.size === 0;
  }

  add(name: SliceTableName, table: SliceTable | undefined): void {
    if (!table || table.bins.length === 0) return;
    const parts = [...(this.#parts.get(name) ?? []), table];
    this.#parts.set(name, parts);
    const entries = parts.reduce((sum, part) => sum + part.bins.length, 0);
    if (parts.length >= PARTS_HELD || entries > 3 * LIMITS.sliceEntries) this.table(name);
  }

  absorb(other: Slices): void {
    for (const name of NAMES) this.add(name, other.table(name));
  }

  table(name: SliceTableName): SliceTable | undefined {
    const parts = this.#parts.get(name);
    if (!parts || parts.length === 1) return parts?.[0];
    const sum = SliceTable.sum(parts, limitsOf(name));
    this.#parts.set(name, [sum]);
    return sum;
  }

  encode(): Uint8Array {
    const writer = new WireWriter();
    for (const name of NAMES) {
      const table = this.table(name);
      writer.number(table ? 1 : 0);
      table?.write(writer);
    }
    return writer.finish();
  }

  static decode(bytes: Uint8Array): Slices {
    // A copy, since a part would keep a whole summary in memory.
    const reader = new WireReader(Buffer.from(bytes));
    const slices = new Slices();
    for (const name of NAMES) if (reader.number() === 1) slices.add(name, SliceTable.read(reader));
    return slices;
  }
}
