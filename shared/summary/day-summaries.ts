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
/**
 * However few rows a day has, its summary takes about as much memory as a thousand rows do. So past this many days the
 * rows are held as they are, and each day is summed at the end, and let go before the next.
 */
const MOST_OPEN_DAYS = 64;
const MOST_ROWS_HELD = 300_000;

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
    const summarizer = this.#tables.get(table)!;
    summarizer.add(batch);
    if (this.#days.size <= MOST_OPEN_DAYS) summarizer.flushIfDue(runs.length);
  }

  dayCounts(): DayCount[] {
    return [...this.#days].map(([day, { rows }]) => ({ date: dateOf(day), rows }));
  }

  /** Whether the keys of all the groups, or the values that they are made of, take too much memory. */
  isFull(): boolean {
    if (this.#days.size > MOST_OPEN_DAYS && this.#heldRows() >= MOST_ROWS_HELD) return true;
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

  *finish(): Iterable<[date: string, summary: Summary]> {
    const flushes = [...this.#tables.values()].map((table) => table.flushesByDay());
    for (const [day, entry] of this.#days) {
      for (const byDay of flushes) byDay.get(day)?.();
      yield [dateOf(day), entry.summary];
      entry.summary = new Summary();
    }
  }

  #heldRows(): number {
    return [...this.#tables.values()].reduce((sum, { heldRows }) => sum + heldRows, 0);
  }
}

const shareOfLimit = ({ size, entries }: Dictionary): number =>
  Math.max(size / LIMITS.distinctUris, entries.length / LIMITS.keyBytes);
