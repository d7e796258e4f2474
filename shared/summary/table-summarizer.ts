import { DAY_MS, startOfDay } from "../base/calendar.js";
import type { Batch } from "../rows/batch.js";
import type { Breakdown } from "./breakdown.js";
import { BREAKDOWNS } from "./breakdowns.js";
import { hasSeveralSites, keepSiteApart, onlySiteOf, siteBreakdowns } from "./by-site.js";
import type { CodedColumn } from "./columns/coded-column.js";
import type { TableColumns } from "./columns/table-columns.js";
import type { Dimension } from "./dimensions.js";
import { Grouper } from "./grouper.js";
import { errorRowsIn, measuredColumnsOf, measurementsOf, sumOfKnown } from "./measurements.js";
import { Rows } from "./rows.js";
import { SliceSummarizer } from "./slices/slice-summarizer.js";
import type { Summary } from "./summary.js";

/** Reading a block of text drives the groups out of the processor's cache, so several batches are summed together. */
const ROWS_HELD = 50_000;

/** Adds the rows of one table to its breakdowns, in the summary of each row's day. */
export class TableSummarizer {
  readonly dimensions = new Map<Dimension, CodedColumn>();
  readonly #groupers: Grouper[];
  readonly #slices: SliceSummarizer;
  readonly #coded: Set<CodedColumn>;
  readonly #siteGroupers: Grouper[];
  readonly #held = new Rows();

  constructor(
    readonly columns: TableColumns,
    private readonly summaryOf: (day: number) => Summary,
  ) {
    const isOwn = ({ table, foldedFrom }: Breakdown): boolean => table === columns.table && !foldedFrom;
    const breakdowns = BREAKDOWNS.filter(isOwn);
    for (const dimension of breakdowns.flatMap(({ by }) => by)) {
      const { column, minutes } = dimension;
      this.dimensions.set(dimension, minutes ? columns.periods(minutes) : columns.get(column));
    }
    const valuesOf = (dimension: Dimension): CodedColumn => this.dimensions.get(dimension)!;
    this.#slices = new SliceSummarizer(columns);
    this.#coded = new Set([...this.dimensions.values(), ...this.#slices.columns]);
    const grouperOf = (breakdown: Breakdown): Grouper => new Grouper(breakdown, breakdown.by.map(valuesOf));
    this.#groupers = breakdowns.map(grouperOf);
    this.#siteGroupers = siteBreakdowns().filter(isOwn).map(grouperOf);
  }

  /** The summaries may lack the rows until `flush`. */
  add(batch: Batch): void {
    if (this.#groupers.length > 0) this.#held.append(batch, measuredColumnsOf(this.columns.table), this.#coded);
    if (this.#held.length >= ROWS_HELD) this.flush();
  }

  flush(): void {
    const held = this.#held;
    if (held.length === 0) return;
    const runs = runsOfOneDay(held.numbers.get("time")!, held.length);
    if (runs.length === 1) this.#addTo(this.summaryOf(runs[0]!.day), held);
    else for (const [day, positions] of positionsByDay(runs)) this.#addTo(this.summaryOf(day), held.select(positions));
    held.length = 0;
  }

  #addTo(summary: Summary, rows: Rows): void {
    this.#slices.addTo(summary.slices, rows);
    const all = measurementsOf(rows);
    const errors = measurementsOf(rows.select(errorRowsIn(all)));
    for (const grouper of this.#groupersFor(summary, rows)) {
      const { id, only, figures } = grouper.breakdown;
      const measurements = only === "errors" ? errors : all;
      const table = summary.table(id);
      table.add(grouper.groupsOf(measurements.rows, table), {
        ...measurements,
        times: figures.includes("seen") ? measurements.times : undefined,
        durations: figures.includes("durations") ? measurements.durations : undefined,
        sizes: figures.includes("bytesSent") ? measurements.sizes : undefined,
      });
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
    return [...this.#groupers, ...this.#siteGroupers];
  }
}

/** Neighbouring rows of one day, from `start` up to `end`. `day` is the time of its midnight. */
export interface DayRun {
  readonly day: number;
  readonly start: number;
  readonly end: number;
}

export function runsOfOneDay(times: Float64Array, length: number): DayRun[] {
  const runs: DayRun[] = [];
  for (let start = 0, end = 0; start < length; start = end) {
    const day = startOfDay(times[start]!);
    while (end < length && times[end]! >= day && times[end]! < day + DAY_MS) end++;
    runs.push({ day, start, end });
  }
  return runs;
}

function positionsByDay(runs: readonly DayRun[]): Map<number, number[]> {
  const byDay = new Map<number, number[]>();
  for (const { day, start, end } of runs) {
    const positions = byDay.get(day) ?? [];
    for (let row = start; row < end; row++) positions.push(row);
    byDay.set(day, positions);
  }
  return byDay;
}
