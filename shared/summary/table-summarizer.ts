import type { Batch } from "../rows/batch.js";
import { positionsByDay } from "../rows/days.js";
import { withScratch } from "../rows/scratch.js";
import type { Breakdown } from "./breakdown.js";
import { BREAKDOWNS } from "./breakdowns.js";
import { hasSeveralSites, keepSiteApart, onlySiteOf, siteBreakdowns } from "./by-site.js";
import type { CodedColumn } from "./columns/coded-column.js";
import type { TableColumns } from "./columns/table-columns.js";
import type { Dimension } from "./dimensions.js";
import { GroupTable } from "./group-table.js";
import { Grouper } from "./grouper.js";
import { errorRowsIn, measuredColumnsOf, measurementsOf, sumOfKnown } from "./measurements.js";
import { Rows } from "./rows.js";
import { SliceSummarizer } from "./slices/slice-summarizer.js";
import type { Summary } from "./summary.js";

/** Reading a block of text drives the groups out of the processor's cache, so several batches are summed together. */
const ROWS_HELD = 50_000;
/** Where days are interleaved, each needs its share. */
const MOST_ROWS_HELD = 450_000;

/** Adds the rows of one table to its breakdowns, in the summary of each row's day. */
export class TableSummarizer {
  readonly dimensions = new Map<Dimension, CodedColumn>();
  readonly #groupers: Grouper[];
  readonly #slices: SliceSummarizer;
  readonly #coded: Set<CodedColumn>;
  #siteGroupers: Grouper[] | undefined;
  readonly #held = new Rows();

  constructor(
    readonly columns: TableColumns,
    private readonly summaryOf: (day: number) => Summary,
  ) {
    const breakdowns = this.#ownOf(BREAKDOWNS);
    for (const dimension of breakdowns.flatMap(({ by }) => by)) {
      const { column, minutes } = dimension;
      this.dimensions.set(dimension, minutes ? columns.periods(minutes) : columns.get(column));
    }
    this.#slices = new SliceSummarizer(columns);
    this.#coded = new Set([...this.dimensions.values(), ...this.#slices.columns]);
    this.#groupers = breakdowns.map((breakdown) => this.#grouperOf(breakdown));
  }

  get heldRows(): number {
    return this.#held.length;
  }

  /** The rows are only held. A flush brings them to the summaries. */
  add(batch: Batch): void {
    if (this.#groupers.length > 0) this.#held.append(batch, measuredColumnsOf(this.columns.table), this.#coded);
  }

  /** @param days How many the last batch had rows of. */
  flushIfDue(days: number): void {
    if (this.#held.length < Math.min(MOST_ROWS_HELD, ROWS_HELD * days)) return;
    for (const flush of this.flushesByDay().values()) flush();
    this.#held.length = 0;
  }

  /** For each day of the held rows, a function that adds them to its summary. */
  flushesByDay(): Map<number, () => void> {
    const held = this.#held;
    const flushes = new Map<number, () => void>();
    if (held.length === 0) return flushes;
    for (const [day, positions] of positionsByDay(held.numbers.get("time")!, held.length))
      flushes.set(day, () => withScratch(() => this.#addTo(this.summaryOf(day), held.select(positions))));
    return flushes;
  }

  #addTo(summary: Summary, rows: Rows): void {
    this.#slices.addTo(summary.slices, rows);
    // Several breakdowns often have all the rows in one group.
    const totals = new Map<string, GroupTable>();
    const all = measurementsOf(rows);
    const errors = measurementsOf(rows.select(errorRowsIn(all)));
    for (const grouper of this.#groupersFor(summary, rows)) {
      const { id, only, figures } = grouper.breakdown;
      const measurements = only === "errors" ? errors : all;
      if (measurements.rows.length === 0) continue;
      const table = summary.table(id);
      const wanted = {
        ...measurements,
        times: figures.includes("seen") ? measurements.times : undefined,
        durations: figures.includes("durations") ? measurements.durations : undefined,
        sizes: figures.includes("bytesSent") ? measurements.sizes : undefined,
      };
      const groups = grouper.groupsOf(measurements.rows, table);
      if (typeof groups !== "number") {
        table.add(groups, wanted);
        continue;
      }
      const kind = [only, !wanted.times, !wanted.durations, !wanted.sizes].join();
      if (!totals.has(kind)) totals.set(kind, GroupTable.totalOf(wanted));
      table.merge(totals.get(kind)!, () => groups);
    }
    const bytesSent = all.sizes && sumOfKnown(all.sizes);
    if (bytesSent !== undefined) summary.count("bytesSent", bytesSent);
  }

  /** With those by site, from the first rows that bring the summary a second site. */
  #groupersFor(summary: Summary, rows: Rows): Grouper[] {
    const onlySite = onlySiteOf(summary);
    this.#groupers.find(({ breakdown }) => breakdown.id === "sites")?.groupsOf(rows, summary.table("sites"));
    if (!hasSeveralSites(summary)) return this.#groupers;
    if (onlySite !== undefined) keepSiteApart(summary, onlySite);
    this.#siteGroupers ??= this.#ownOf(siteBreakdowns()).map((breakdown) => this.#grouperOf(breakdown));
    return [...this.#groupers, ...this.#siteGroupers];
  }

  #ownOf(breakdowns: readonly Breakdown[]): Breakdown[] {
    return breakdowns.filter(({ table, foldedFrom }) => table === this.columns.table && !foldedFrom);
  }

  #grouperOf(breakdown: Breakdown): Grouper {
    return new Grouper(
      breakdown,
      breakdown.by.map((dimension) => this.dimensions.get(dimension)!),
    );
  }
}
