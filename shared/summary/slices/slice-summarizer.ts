// Adds a day's rows to its "sums": the tables of counts and durations per five minutes (day-sums.ts) in which incidents
// are searched for. This file decides which rows go to which table. `TableSummarizer` calls it for each day. A "key" is
// a column to group by, and a row's "outcome" is whether it was answered, failed, or got a 404 or a 401.
import { LIMITS } from "../../base/limits.js";
import { dirtyScratch, withScratch } from "../../rows/scratch.js";
import type { TableName } from "../../rows/tables.js";
import { OTHER } from "../breakdown.js";
import type { CodedColumn } from "../columns/coded-column.js";
import type { TableColumns } from "../columns/table-columns.js";
import { findPeriods, positionsOf, translate } from "../ids.js";
import type { DayRows } from "../rows.js";
import { KEY_DEFINITIONS, type SumKey } from "./keys.js";
import { type KeyColumn, sliceLoops } from "./layout.js";
import { BIN_MS, FAILED, outcomeOf } from "./measures.js";
import { limitsOf, type DaySums, SUM_TABLES, type SumTableName } from "./day-sums.js";
import { importanceOf, sumRows } from "./sum-rows.js";

type Keys = Partial<Record<SumKey, CodedColumn>>;

/** The tables of sums that one table of rows is added to. */
interface Source {
  /** The table that gets counts and durations of all rows. */
  readonly timed: SumTableName;
  /** The tables that get counts of all rows, without durations. */
  readonly counted?: readonly SumTableName[];
  /** The tables that get counts of the failed rows only. */
  readonly failed?: readonly SumTableName[];
}

const SOURCES: Partial<Record<TableName, Source>> = {
  web_requests: { timed: "web", counted: ["clients"], failed: ["webFailures", "failingClients"] },
  requests: { timed: "telemetry", failed: ["telemetryFailures"] },
  dependencies: { timed: "dependencies" },
  exceptions: { timed: "exceptions" },
};

/** Returns the column of each key that the source's tables of sums use. */
function findKeyColumns({ timed, counted = [], failed = [] }: Source, columns: TableColumns): Keys {
  const keys = new Set([timed, ...counted, ...failed].flatMap((name) => SUM_TABLES[name]));
  return Object.fromEntries([...keys].map((key) => [key, KEY_DEFINITIONS[key].column(columns)]));
}
/**
 * Returns whether a site is App Service's management (Kudu) site. Such a site is kept apart, since its long polls and
 * failures would otherwise be reported as incidents of the user's application.
 */
export const isManagementSite = (site: string): boolean => /^~1|\.scm\.(?:[\w-]+\.)?azurewebsites\./i.test(site);

/** Adds the rows of one table to the sums of their day. */
export class SliceSummarizer {
  readonly #isWeb: boolean;
  readonly #source: Source | undefined;
  readonly #keys: Keys;
  /** A flag for each site, by the site's dictionary id: 1 for a management site, and 0 for any other. */
  readonly #isManagement: number[] = [];

  constructor(columns: TableColumns) {
    this.#isWeb = columns.table === "web_requests";
    this.#source = SOURCES[columns.table];
    this.#keys = this.#source ? findKeyColumns(this.#source, columns) : {};
  }

  /** Adds rows of one day to that day's sums. Tables that findings do not use, such as traces, are ignored. */
  addTo(slices: DaySums, all: DayRows): void {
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

  /** Adds the rows of management sites to their own table of sums, and returns the remaining rows. */
  #withoutManagementSite(slices: DaySums, rows: DayRows): DayRows {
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

  /**
   * Adds the rows, of which there must be at least one, to the named tables, and returns each row's outcome.
   * @param timed The one table among `names` that also gets durations.
   */
  #add(slices: DaySums, rows: DayRows, names: readonly SumTableName[], timed?: SumTableName): Int32Array {
    const outcomes = this.#outcomesOf(rows);
    const bins = dirtyScratch(Int32Array, rows.length);
    withScratch(() => findPeriods(bins, rows.numbersAsArray("time"), BIN_MS));
    const counted = { bins, outcomes, weights: rows.weights() };
    const importance = importanceOf(counted);
    for (const name of names) {
      withScratch(() => {
        const keys = SUM_TABLES[name].map((key) => keyColumnOf(this.#keys[key]!, rows));
        const durations = name === timed ? rows.numbersAsArray("durationMs") : undefined;
        slices.add(name, sumRows({ ...counted, durations }, keys, limitsOf(name), importance));
      });
    }
    return outcomes;
  }

  /**
   * Returns each row's outcome. A web request has failed if its status is 500 or more. A telemetry row has failed if
   * its `success` is false. Statuses 404 and 401 are outcomes of their own, and no failures.
   */
  #outcomesOf(rows: DayRows): Int32Array {
    const { status } = this.#keys;
    // Telemetry rows start as failed, unless they are a 404 or a 401. `answerSuccesses` then corrects the successful
    // ones.
    const outcomes = status?.idOfEach(rows) ?? dirtyScratch(Int32Array, rows.length).fill(FAILED);
    if (status) {
      const codes = Array.from({ length: status.texts.size }, (_, id) => Number(status.texts.textOf(id)));
      translate(
        outcomes,
        Int32Array.from(codes, (code) => outcomeOf(code, !this.#isWeb || code >= 500)),
      );
    }
    if (!this.#isWeb)
      withScratch(() => sliceLoops.answerSuccesses(outcomes, rows.length, rows.numbersAsArray("success")));
    return outcomes;
  }
}

/**
 * Returns one key's value ids for the rows. All values that are too long to keep share one id, whose text is `OTHER`.
 */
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
