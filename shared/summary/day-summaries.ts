// Builds a `Summary` for each day that occurs in one segment (a piece of a log that is parsed as one unit).
// `SegmentOutputs` passes it every batch of parsed rows. The rows are buffered and usually summed only when the segment
// ends. This class also says when the segment has to end early to bound memory.
//
// A "summary" holds the aggregated totals of a set of log rows. A "batch" is a set of parsed rows, stored by column.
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

/** `isFull` ends a segment once its distinct values or group keys reach this many times the limit of one URI table. */
const FULL_TABLES = 1.5;
/**
 * The maximum number of distinct days for which a full buffer is summed in the middle of a segment. Summing fills a
 * summary for every day at once, and each takes about as much memory as a thousand rows, however few it has. With more
 * days, the segment ends instead, and `finish` sums and releases one day at a time.
 */
const MOST_OPEN_DAYS = 64;

/** Collects the batches of one segment, and makes a summary for each day. */
export class DaySummaries {
  readonly #days = new Map<number, { rows: number; summary: Summary }>();
  readonly #tables = new Map<TableName, TableSummarizer>();
  /** The `shareOfLimit` of the keys in all the days' summaries, as of the last time that rows were summed. */
  #shareOfKeys = 0;

  /**
   * Adds a batch. If it would overfill the buffer, the buffered rows are summed first, unless they span too many days.
   * @param runs The ranges of the batch's rows that belong to each day.
   */
  add(batch: Batch, runs: readonly DayRun[], columns: TableColumns): void {
    const { table } = batch;
    for (const { day, start, end } of runs) {
      const entry = this.#days.get(day) ?? { rows: 0, summary: new Summary() };
      this.#days.set(day, entry);
      entry.rows += end - start;
      if (table === "web_requests") continue;
      entry.summary.count(`rows.${table}`, end - start);
      // Record the JSON structure of the telemetry records, from which the table's schema is inferred.
      const shape = entry.summary.shape(table);
      for (const example of new Set(batch.examples!.slice(start, end))) shape.observe(example);
      shape.prune();
    }
    if (!this.#tables.has(table)) this.#tables.set(table, new TableSummarizer(columns));
    if (this.#heldRows() + batch.length > MOST_ROWS_HELD && this.#days.size <= MOST_OPEN_DAYS) this.#sumHeldRows();
    this.#tables.get(table)!.add(batch, runs);
  }

  /** Returns the number of rows that each day has had so far. */
  dayCounts(): DayCount[] {
    return [...this.#days].map(([day, { rows }]) => ({ date: dateOf(day), rows }));
  }

  /**
   * Returns whether the segment should end, because buffered rows, group keys or distinct values take too much memory.
   */
  isFull(): boolean {
    if (this.#heldRows() > MOST_ROWS_HELD || this.#shareOfKeys >= FULL_TABLES) return true;
    return shareOfLimit([...this.#tables.values()].flatMap(({ columns }) => columns.dictionaries())) >= FULL_TABLES;
  }

  /** Sums the remaining rows and yields each day's summary. Each is released before the next is computed. */
  *finish(): Iterable<[date: string, summary: Summary]> {
    for (const [day, entry] of this.#days) {
      for (const table of this.#tables.values()) table.addDayTo(entry.summary, day);
      yield [dateOf(day), entry.summary];
      entry.summary = new Summary();
    }
    for (const { held } of this.#tables.values()) held?.clear();
  }

  /** Adds all the buffered rows to their days' summaries, and empties the buffers. */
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

/** Returns the total size of some dictionaries, where 1 is a table of URIs at its limit of keys or of bytes. */
const shareOfLimit = (dictionaries: readonly Dictionary[]): number =>
  dictionaries.reduce(
    (sum, { size, entries }) => sum + Math.max(size / LIMITS.distinctUris, entries.length / LIMITS.keyBytes),
    0,
  );
