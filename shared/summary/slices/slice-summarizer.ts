// Which rows go to which table of sums, and under which keys.
import { LIMITS } from "../../base/limits.js";
import { scratch, withScratch } from "../../rows/scratch.js";
import type { TableName } from "../../rows/tables.js";
import { OTHER } from "../breakdown.js";
import { CodedColumn } from "../columns/coded-column.js";
import type { TableColumns } from "../columns/table-columns.js";
import { positionsOf, type Rows } from "../rows.js";
import type { KeyColumn } from "./layout.js";
import { ANSWERED, FAILED, outcomeOf } from "./measures.js";
import { limitsOf, SLICE_TABLES, type SliceKey, type Slices, type SliceTableName } from "./slices.js";
import { binsOf, importanceOf, sumRows } from "./sum-rows.js";
import { templateOf } from "./templates.js";

type Keys = Partial<Record<SliceKey, CodedColumn>>;

interface Source {
  keysOf(columns: TableColumns): Keys;
  readonly timed: SliceTableName;
  readonly counted?: readonly SliceTableName[];
  /** These get only the rows that failed. */
  readonly failed?: readonly SliceTableName[];
}

const telemetryKeys = (columns: TableColumns, operation: "name" | "operationName"): Keys => ({
  role: columns.get("role"),
  instance: columns.get("roleInstance"),
  version: columns.get("appVersion"),
  operation: columns.get(operation),
});

const SOURCES: Partial<Record<TableName, Source>> = {
  web_requests: {
    keysOf: (columns) => ({
      site: columns.get("siteName"),
      server: columns.get("server"),
      route: columns.get("route"),
      client: columns.get("client"),
      status: columns.get("status"),
      subStatus: columns.get("subStatus"),
    }),
    timed: "web",
    counted: ["clients"],
    failed: ["webFailures", "failingClients"],
  },
  requests: {
    keysOf: (columns) => ({ ...telemetryKeys(columns, "name"), status: columns.get("status") }),
    timed: "telemetry",
    failed: ["telemetryFailures"],
  },
  dependencies: {
    keysOf: (columns) => ({
      ...telemetryKeys(columns, "operationName"),
      dependency: CodedColumn.firstOf(columns.get("target"), columns.get("name")),
    }),
    timed: "dependencies",
  },
  exceptions: {
    keysOf: (columns) => ({
      ...telemetryKeys(columns, "operationName"),
      exception: columns.get("type"),
      message: columns.get("message").map(templateOf),
    }),
    timed: "exceptions",
  },
};

/** App Service's own site for deployments. Its long polls and its failures are not the application's. */
export const isManagementSite = (site: string): boolean => /^~1|\.scm\.(?:[\w-]+\.)?azurewebsites\./i.test(site);

/** Adds the rows of one table to the sums of their day. */
export class SliceSummarizer {
  readonly #source: Source | undefined;
  readonly #keys: Keys;
  /** By the site's id. */
  readonly #isManagement: boolean[] = [];

  constructor(columns: TableColumns) {
    this.#source = SOURCES[columns.table];
    this.#keys = this.#source?.keysOf(columns) ?? {};
  }

  /** Those whose ids the rows must hold. */
  get columns(): CodedColumn[] {
    return Object.values(this.#keys);
  }

  /** @param all Of one day. */
  addTo(slices: Slices, all: Rows): void {
    if (!this.#source) return;
    const { timed, counted = [], failed = [] } = this.#source;
    const rows = this.#withoutManagementSite(slices, all);
    withScratch(() => {
      const outcomes = this.#add(slices, rows, [timed, ...counted], timed);
      if (failed.length > 0) this.#add(slices, rows.select(positionsOf(outcomes, FAILED)), failed);
    });
  }

  #withoutManagementSite(slices: Slices, rows: Rows): Rows {
    const { site } = this.#keys;
    const known = this.#isManagement;
    while (site && known.length < site.texts.size) known.push(isManagementSite(site.texts.textOf(known.length)));
    if (!known.includes(true)) return rows;
    const isManagement = Uint8Array.from(rows.ids.get(site!)!.subarray(0, rows.length), (id) => Number(known[id]));
    this.#add(slices, rows.select(positionsOf(isManagement, 1)), ["managementSites"]);
    return rows.select(positionsOf(isManagement, 0));
  }

  /** Returns the rows' outcomes. */
  #add(slices: Slices, rows: Rows, names: readonly SliceTableName[], timed?: SliceTableName): Uint8Array {
    if (rows.length === 0) return new Uint8Array();
    const numbers = (name: "time" | "weight" | "durationMs" | "success"): Float64Array | undefined =>
      rows.numbers.get(name)?.subarray(0, rows.length);
    const zeros = scratch(Int32Array, rows.length);
    const keyOf = (key: SliceKey): KeyColumn => keyColumnOf(this.#keys[key]!, rows, zeros);
    const outcomes = outcomesOf(rows.length, this.#keys.status && keyOf("status"), numbers("success"));
    const counted = { bins: binsOf(numbers("time")!), outcomes, weights: numbers("weight") };
    const importance = importanceOf(counted);
    for (const name of names) {
      const durations = name === timed ? numbers("durationMs") : undefined;
      slices.add(
        name,
        withScratch(() =>
          sumRows({ ...counted, durations }, SLICE_TABLES[name].map(keyOf), limitsOf(name), importance),
        ),
      );
    }
    return outcomes;
  }
}

/** Values that are too long to keep are all `OTHER`. */
function keyColumnOf(column: CodedColumn, rows: Rows, zeros: Int32Array): KeyColumn {
  const { texts, onlyId } = column;
  const isTooLong = (id: number): boolean => texts.lengthOf(id) > LIMITS.sliceValueBytes;
  const textOf = (id: number): string => (isTooLong(id) ? OTHER : texts.textOf(id));
  if (onlyId >= 0) return { ids: zeros, size: 1, textOf: () => textOf(onlyId) };
  const ids = rows.ids.get(column)!.subarray(0, rows.length);
  if (texts.longest <= LIMITS.sliceValueBytes) return { ids, size: texts.size, textOf };
  const firstTooLong = ids.find(isTooLong)!;
  return { ids: ids.map((id) => (isTooLong(id) ? firstTooLong : id)), size: texts.size, textOf };
}

/** A web request has failed if its status is 500 or more. Telemetry says itself whether it has. */
function outcomesOf(length: number, statuses: KeyColumn | undefined, successes: Float64Array | undefined): Uint8Array {
  const ofStatus = Uint8Array.from({ length: statuses?.size ?? 0 }, (_, id) => {
    const status = Number(statuses!.textOf(id));
    return outcomeOf(status, successes !== undefined || status >= 500);
  });
  const outcomes = scratch(Uint8Array, length);
  const ids = statuses?.ids;
  for (let row = 0; row < length; row++) {
    if (successes && successes[row] !== 0) outcomes[row] = ANSWERED;
    else outcomes[row] = ids ? ofStatus[ids[row]!]! : FAILED;
  }
  return outcomes;
}
