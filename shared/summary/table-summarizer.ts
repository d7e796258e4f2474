// Turns the parsed rows of one table, such as `web_requests`, into the contents of a `Summary`: its breakdowns (GROUP
// BYs; see breakdown.ts), its visitors, and its slices (counts per five minutes, for detecting incidents).
// `DaySummaries` has one for each table.
//
// A "summary" holds the aggregated totals of a set of log rows. A "batch" is a set of parsed rows, stored by column.
import type { Batch } from "../rows/batch.js";
import type { DayRun } from "../rows/days.js";
import { withScratch } from "../rows/scratch.js";
import type { Breakdown } from "./breakdown.js";
import { BREAKDOWNS } from "./breakdowns.js";
import { addTablesBySite, hasSeveralSites, onlySiteOf, siteBreakdowns } from "./by-site.js";
import type { CodedColumn } from "./columns/coded-column.js";
import type { TableColumns } from "./columns/table-columns.js";
import { groupRows } from "./group-keys.js";
import { HeldRows } from "./held-rows.js";
import type { DayRows } from "./rows.js";
import { SliceSummarizer } from "./slices/slice-summarizer.js";
import type { Summary } from "./summary.js";
import { bytesSentIn, errorsIn, measuredColumnsOf, computeMeasurements } from "./sums/measurements.js";
import { type Sums, sumsOfRows } from "./sums/sums.js";
import { VisitorFinder } from "./visitors/visitor-finder.js";

/** Buffers the rows of one table and, when asked, adds the rows of a day to that day's summary. */
export class TableSummarizer {
  /** The buffered rows. Undefined for a table without breakdowns, whose rows are only counted. */
  readonly held: HeldRows | undefined;
  readonly #breakdowns: Breakdown[];
  readonly #slices: SliceSummarizer;
  readonly #visitors: VisitorFinder | undefined;

  constructor(readonly columns: TableColumns) {
    this.#breakdowns = this.#filledFromRows(BREAKDOWNS);
    this.#slices = new SliceSummarizer(columns);
    if (columns.table === "web_requests") this.#visitors = new VisitorFinder(columns);
    // `#dimensionsOf` has a side effect: `columns` records which of the log's columns each dimension needs. Call it for
    // every breakdown first, so that `loggedNumbers` and `loggedTexts` list every column that has to be buffered.
    for (const breakdown of this.#breakdowns) this.#dimensionsOf(breakdown);
    const numbers = [...measuredColumnsOf(columns.table), ...columns.loggedNumbers];
    if (this.#breakdowns.length > 0) this.held = new HeldRows(numbers, columns.loggedTexts);
  }

  /** Buffers the rows of a batch. `runs` says which of them belong to which day. */
  add(batch: Batch, runs: readonly DayRun[]): void {
    this.held?.append(batch, runs);
  }

  /** Adds the buffered rows of a day to `summary`. The rows stay buffered until the caller clears `held`. */
  addDayTo(summary: Summary, day: number): void {
    const rows = this.held?.rowsOfDay(day);
    if (!rows) return;
    this.#slices.addTo(summary.slices, rows);
    this.#visitors?.addTo(summary, rows);
    withScratch(() => this.#addToBreakdowns(summary, rows));
    const bytesSent = bytesSentIn(rows);
    if (bytesSent !== undefined) summary.count("bytesSent", bytesSent);
  }

  #addToBreakdowns(summary: Summary, rows: DayRows): void {
    const all = computeMeasurements(this.columns.table, rows);
    const errors = computeMeasurements(this.columns.table, errorsIn(all));
    // Often several breakdowns put all the rows in one group, as with one site and one server. Those that measure the
    // same figures then have identical sums, which are computed once and cached here.
    const totals = new Map<string, Sums>();
    const add = (breakdown: Breakdown): void => {
      const { id, only, figures } = breakdown;
      const measurements = only === "errors" ? errors : all;
      if (measurements.rows.length === 0) return;
      const table = summary.table(id);
      withScratch(() => {
        const groups = groupRows(measurements.rows, breakdown, this.#dimensionsOf(breakdown), table.keys);
        const cacheKey = groups.size === 1 ? [only, ...figures].join() : id;
        const sums = totals.get(cacheKey) ?? sumsOfRows(groups, measurements, figures);
        if (groups.size === 1) totals.set(cacheKey, sums);
        table.add(sums, groups.targets);
      });
    };

    // Add to the table of sites first, to learn whether these rows bring a second site. If they do, the per-site tables
    // (see by-site.ts) are copied from the other tables while those still hold only the first site's rows.
    const onlySite = onlySiteOf(summary);
    const isSites = ({ id }: Breakdown): boolean => id === "sites";
    this.#breakdowns.filter(isSites).forEach(add);
    if (hasSeveralSites(summary)) {
      if (onlySite !== undefined) addTablesBySite(summary, onlySite);
      this.#filledFromRows(siteBreakdowns()).forEach(add);
    }
    this.#breakdowns.filter((breakdown) => !isSites(breakdown)).forEach(add);
  }

  /** Returns the breakdowns that this table's rows are added to. Those with `foldedFrom` are derived from others. */
  #filledFromRows(breakdowns: readonly Breakdown[]): Breakdown[] {
    return breakdowns.filter(({ table, foldedFrom }) => table === this.columns.table && !foldedFrom);
  }

  /** Returns the column of ids for each dimension that a breakdown groups by. */
  #dimensionsOf({ by }: Breakdown): CodedColumn[] {
    return by.map(({ column, minutes }) => (minutes ? this.columns.periods(minutes) : this.columns.get(column)));
  }
}
