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
import { bytesSentIn, errorsIn, measuredColumnsOf, measurementsOf } from "./sums/measurements.js";
import { type Sums, sumsOfRows } from "./sums/sums.js";
import { VisitorFinder } from "./visitors/visitor-finder.js";

/** Holds the rows of one table, and adds those of a day to its summary. */
export class TableSummarizer {
  /** Nothing for a table that is only counted. */
  readonly held: HeldRows | undefined;
  readonly #breakdowns: Breakdown[];
  readonly #slices: SliceSummarizer;
  readonly #visitors: VisitorFinder | undefined;

  constructor(readonly columns: TableColumns) {
    this.#breakdowns = this.#ownOf(BREAKDOWNS);
    this.#slices = new SliceSummarizer(columns);
    if (columns.table === "web_requests") this.#visitors = new VisitorFinder(columns);
    // Once every coded column has been asked for, it is known which of the log's own they need.
    for (const breakdown of this.#breakdowns) this.#dimensionsOf(breakdown);
    const numbers = [...measuredColumnsOf(columns.table), ...columns.loggedNumbers];
    if (this.#breakdowns.length > 0) this.held = new HeldRows(numbers, columns.loggedTexts);
  }

  add(batch: Batch, runs: readonly DayRun[]): void {
    this.held?.append(batch, runs);
  }

  /** The rows stay held. */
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
    const all = measurementsOf(this.columns.table, rows);
    const errors = measurementsOf(this.columns.table, errorsIn(all));
    // Several breakdowns often have all the rows in one group.
    const totals = new Map<string, Sums>();
    const add = (breakdown: Breakdown): void => {
      const { id, only, figures } = breakdown;
      const measurements = only === "errors" ? errors : all;
      if (measurements.rows.length === 0) return;
      const table = summary.table(id);
      withScratch(() => {
        const groups = groupRows(measurements.rows, breakdown, this.#dimensionsOf(breakdown), table.keys);
        const kind = groups.size === 1 ? [only, ...figures].join() : id;
        const sums = totals.get(kind) ?? sumsOfRows(groups, measurements, figures);
        if (groups.size === 1) totals.set(kind, sums);
        table.add(sums, groups.targets);
      });
    };

    // The sites come first, since the rows that bring a second one start the breakdowns by site.
    const onlySite = onlySiteOf(summary);
    const isSites = ({ id }: Breakdown): boolean => id === "sites";
    this.#breakdowns.filter(isSites).forEach(add);
    if (hasSeveralSites(summary)) {
      if (onlySite !== undefined) addTablesBySite(summary, onlySite);
      this.#ownOf(siteBreakdowns()).forEach(add);
    }
    this.#breakdowns.filter((breakdown) => !isSites(breakdown)).forEach(add);
  }

  #ownOf(breakdowns: readonly Breakdown[]): Breakdown[] {
    return breakdowns.filter(({ table, foldedFrom }) => table === this.columns.table && !foldedFrom);
  }

  #dimensionsOf({ by }: Breakdown): CodedColumn[] {
    return by.map(({ column, minutes }) => (minutes ? this.columns.periods(minutes) : this.columns.get(column)));
  }
}
