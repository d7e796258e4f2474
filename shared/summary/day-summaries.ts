import { dateOf } from "../base/calendar.js";
import type { Batch } from "../rows/batch.js";
import type { DayRun } from "../rows/days.js";
import type { Dictionary } from "../rows/dictionary.js";
import type { TableName } from "../rows/tables.js";
import { LIMITS } from "../base/limits.js";
import type { TableColumns } from "./columns/table-columns.js";
import { MOST_ROWS_HELD } from "./held-rows.js";
import type { DayCount } from "./stray-days.js";
import { Summary } from "./summary.js";
import { TableSummarizer } from "./table-summarizer.js";

/** What a segment may hold, counted in tables at their limit. */
const FULL_TABLES = 1.5;
/**
 * However few rows a day has, its summary takes about as much memory as a thousand rows do. So a segment with more days
 * than this ends when it can hold no more rows. At its end each day is summed, and let go before the next.
 */
const MOST_OPEN_DAYS = 64;

/** Makes a summary for each day from the batches of one segment. */
export class DaySummaries {
  readonly #days = new Map<number, { rows: number; summary: Summary }>();
  readonly #tables = new Map<TableName, TableSummarizer>();
  #shareOfKeys = 0;

  /** @param runs The rows of the batch, by day. */
  add(batch: Batch, runs: readonly DayRun[], columns: TableColumns): void {
    const { table } = batch;
    for (const { day, start, end } of runs) {
      const entry = this.#days.get(day) ?? { rows: 0, summary: new Summary() };
      this.#days.set(day, entry);
      entry.rows += end - start;
      if (table === "web_requests") continue;
      entry.summary.count(`rows.${table}`, end - start);
      const shape = entry.summary.shape(table);
      for (const example of new Set(batch.examples!.slice(start, end))) shape.observe(example);
      shape.prune();
    }
    if (!this.#tables.has(table)) this.#tables.set(table, new TableSummarizer(columns));
    if (this.#heldRows() + batch.length > MOST_ROWS_HELD && this.#days.size <= MOST_OPEN_DAYS) this.#sumHeldRows();
    this.#tables.get(table)!.add(batch, runs);
  }

  dayCounts(): DayCount[] {
    return [...this.#days].map(([day, { rows }]) => ({ date: dateOf(day), rows }));
  }

  /** Whether the keys of all the groups, or the values that they are made of, take too much memory. */
  isFull(): boolean {
    if (this.#heldRows() > MOST_ROWS_HELD || this.#shareOfKeys >= FULL_TABLES) return true;
    return shareOfLimit([...this.#tables.values()].flatMap(({ columns }) => columns.dictionaries())) >= FULL_TABLES;
  }

  *finish(): Iterable<[date: string, summary: Summary]> {
    for (const [day, entry] of this.#days) {
      for (const table of this.#tables.values()) table.addDayTo(entry.summary, day);
      yield [dateOf(day), entry.summary];
      entry.summary = new Summary();
    }
    for (const { held } of this.#tables.values()) held?.clear();
  }

  #sumHeldRows(): void {
    for (const table of this.#tables.values()) {
      for (const [day, { summary }] of this.#days) table.addDayTo(summary, day);
      table.held?.clear();
    }
    const tables = [...this.#days.values()].flatMap(({ summary }) => [...summary.tables.values()]);
    this.#shareOfKeys = shareOfLimit(tables.map(({ keys }) => keys));
  }

  #heldRows(): number {
    return [...this.#tables.values()].reduce((sum, { held }) => sum + (held?.length ?? 0), 0);
  }
}

const shareOfLimit = (dictionaries: readonly Dictionary[]): number =>
  dictionaries.reduce(
    (sum, { size, entries }) => sum + Math.max(size / LIMITS.distinctUris, entries.length / LIMITS.keyBytes),
    0,
  );
