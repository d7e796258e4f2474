import { dateOf } from "../base/calendar.js";
import type { Batch } from "../rows/batch.js";
import type { DayRun } from "../rows/days.js";
import type { Dictionary } from "../rows/dictionary.js";
import type { TableName } from "../rows/tables.js";
import { LIMITS } from "../base/limits.js";
import type { TableColumns } from "./columns/table-columns.js";
import type { DayCount } from "./stray-days.js";
import { Summary } from "./summary.js";
import { TableSummarizer } from "./table-summarizer.js";
import { VisitorFinder, Visitors } from "./visitors.js";

/** What a segment may hold, counted in tables at their limit. */
const FULL_TABLES = 1.5;

/** Makes a summary for each day from the batches of one segment. */
export class DaySummaries {
  readonly #days = new Map<number, { rows: number; summary: Summary }>();
  readonly #tables = new Map<TableName, TableSummarizer>();
  #visitors: VisitorFinder | undefined;

  /** @param runs The rows of the batch, by day. */
  add(batch: Batch, runs: readonly DayRun[], columns: TableColumns): void {
    const { table } = batch;
    for (const { day, start, end } of runs) {
      const entry = this.#days.get(day) ?? { rows: 0, summary: new Summary() };
      this.#days.set(day, entry);
      entry.rows += end - start;
      if (table === "web_requests") {
        (this.#visitors ??= new VisitorFinder(columns)).add(
          batch,
          start,
          end,
          () => (entry.summary.visitors ??= new Visitors()),
        );
        continue;
      }
      entry.summary.count(`rows.${table}`, end - start);
      const shape = entry.summary.shape(table);
      for (const example of new Set(batch.examples!.slice(start, end))) shape.observe(example);
      shape.prune();
    }
    if (!this.#tables.has(table))
      this.#tables.set(table, new TableSummarizer(columns, (day) => this.#days.get(day)!.summary));
    this.#tables.get(table)!.add(batch, runs.length);
  }

  dayCounts(): DayCount[] {
    return [...this.#days].map(([day, { rows }]) => ({ date: dateOf(day), rows }));
  }

  /** Whether the keys of all the groups, or the values that they are made of, take too much memory. */
  isFull(): boolean {
    const values = [...this.#tables.values()].flatMap(({ columns }) => columns.dictionaries());
    let share = 0;
    for (const { summary } of this.#days.values())
      for (const { keys } of summary.tables.values()) share += shareOfLimit(keys);
    return (
      Math.max(
        share,
        values.reduce((sum, texts) => sum + shareOfLimit(texts), 0),
      ) >= FULL_TABLES
    );
  }

  finish(): [date: string, summary: Summary][] {
    for (const table of this.#tables.values()) table.flush();
    return [...this.#days].map(([day, { summary }]) => [dateOf(day), summary]);
  }
}

const shareOfLimit = ({ size, entries }: Dictionary): number =>
  Math.max(size / LIMITS.distinctUris, entries.length / LIMITS.keyBytes);
