// Which rows go to which table of sums, and under which keys.
import { LIMITS } from "../../base/limits.js";
import { dirtyScratch, withScratch } from "../../rows/scratch.js";
import type { TableName } from "../../rows/tables.js";
import { OTHER } from "../breakdown.js";
import { CodedColumn } from "../columns/coded-column.js";
import type { TableColumns } from "../columns/table-columns.js";
import { findPeriods, positionsOf, translate } from "../ids.js";
import type { DayRows } from "../rows.js";
import { type KeyColumn, sliceLoops } from "./layout.js";
import { BIN_MS, FAILED, outcomeOf } from "./measures.js";
import { limitsOf, SLICE_TABLES, type SliceKey, type Slices, type SliceTableName } from "./slices.js";
import { importanceOf, sumRows } from "./sum-rows.js";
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
  readonly #isWeb: boolean;
  readonly #source: Source | undefined;
  readonly #keys: Keys;
  /** By the site's id. */
  readonly #isManagement: number[] = [];

  constructor(columns: TableColumns) {
    this.#isWeb = columns.table === "web_requests";
    this.#source = SOURCES[columns.table];
    this.#keys = this.#source?.keysOf(columns) ?? {};
  }

  addTo(slices: Slices, all: DayRows): void {
    if (!this.#source) return;
    const { timed, counted = [], failed = [] } = this.#source;
    const rows = withScratch(() => this.#withoutManagementSite(slices, all));
    if (rows.length === 0) return;
    withScratch(() => {
      const outcomes = this.#add(slices, rows, [timed, ...counted], timed);
      const failures = failed.length > 0 ? rows.select(positionsOf(outcomes, FAILED)) : undefined;
      if (failures?.length) this.#add(slices, failures, failed);
    });
  }

  #withoutManagementSite(slices: Slices, rows: DayRows): DayRows {
    const { site } = this.#keys;
    if (!site) return rows;
    const ids = site.idOfEach(rows);
    const known = this.#isManagement;
    while (known.length < site.texts.size) known.push(Number(isManagementSite(site.texts.textOf(known.length))));
    if (!known.includes(1)) return rows;
    const isManagement = translate(ids, Int32Array.from(known));
    const managing = rows.select(positionsOf(isManagement, 1));
    if (managing.length > 0) this.#add(slices, managing, ["managementSites"]);
    return rows.select(positionsOf(isManagement, 0));
  }

  /** Returns the rows' outcomes. There must be rows. */
  #add(slices: Slices, rows: DayRows, names: readonly SliceTableName[], timed?: SliceTableName): Int32Array {
    const outcomes = this.#outcomesOf(rows);
    const bins = dirtyScratch(Int32Array, rows.length);
    withScratch(() => findPeriods(bins, rows.spread("time"), BIN_MS));
    const counted = { bins, outcomes, weights: rows.weights() };
    const importance = importanceOf(counted);
    for (const name of names) {
      withScratch(() => {
        const keys = SLICE_TABLES[name].map((key) => keyColumnOf(this.#keys[key]!, rows));
        const durations = name === timed ? rows.spread("durationMs") : undefined;
        slices.add(name, sumRows({ ...counted, durations }, keys, limitsOf(name), importance));
      });
    }
    return outcomes;
  }

  /** A web request has failed if its status is 500 or more. Telemetry says itself whether it has. */
  #outcomesOf(rows: DayRows): Int32Array {
    const { status } = this.#keys;
    const outcomes = status?.idOfEach(rows) ?? dirtyScratch(Int32Array, rows.length).fill(FAILED);
    if (status) {
      const codes = Array.from({ length: status.texts.size }, (_, id) => Number(status.texts.textOf(id)));
      translate(
        outcomes,
        Int32Array.from(codes, (code) => outcomeOf(code, !this.#isWeb || code >= 500)),
      );
    }
    if (!this.#isWeb) withScratch(() => sliceLoops.answerSuccesses(outcomes, rows.length, rows.spread("success")));
    return outcomes;
  }
}

/** Values that are too long to keep are all `OTHER`. */
function keyColumnOf(column: CodedColumn, rows: DayRows): KeyColumn {
  const ids = column.idsOf(rows);
  const { texts } = column;
  const isTooLong = (id: number): boolean => texts.lengthOf(id) > LIMITS.sliceValueBytes;
  const textOf = (id: number): string => (isTooLong(id) ? OTHER : texts.textOf(id));
  if (typeof ids === "number") return { ids: new Int32Array(), size: 1, textOf: () => textOf(ids) };
  if (texts.longest > LIMITS.sliceValueBytes) {
    const firstTooLong = ids.find(isTooLong)!;
    for (let row = 0; row < ids.length; row++) if (isTooLong(ids[row]!)) ids[row] = firstTooLong;
  }
  return { ids, size: texts.size, textOf };
}
