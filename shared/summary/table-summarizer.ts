import { DAY_MS, startOfDay } from "../base/calendar.js";
import type { Batch } from "../rows/batch.js";
import { BREAKDOWNS } from "./breakdowns.js";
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
  readonly #held = new Rows();

  constructor(
    readonly columns: TableColumns,
    private readonly summaryOf: (day: number) => Summary,
  ) {
    const breakdowns = BREAKDOWNS.filter((breakdown) => breakdown.table === columns.table && !breakdown.foldedFrom);
    for (const dimension of breakdowns.flatMap(({ by }) => by)) {
      const { column, minutes } = dimension;
      this.dimensions.set(dimension, minutes ? columns.periods(minutes) : columns.get(column));
    }
    const valuesOf = (dimension: Dimension): CodedColumn => this.dimensions.get(dimension)!;
    this.#groupers = breakdowns.map((breakdown) => new Grouper(breakdown, breakdown.by.map(valuesOf)));
    this.#slices = new SliceSummarizer(columns);
    this.#coded = new Set([...this.dimensions.values(), ...this.#slices.columns]);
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
    for (const grouper of this.#groupers) {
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
