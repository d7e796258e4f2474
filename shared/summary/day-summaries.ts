import { dateOf } from "../base/calendar.js";
import type { Batch } from "../rows/batch.js";
import type { Dictionary } from "../rows/dictionary.js";
import type { TableName } from "../rows/tables.js";
import { LIMITS } from "../base/limits.js";
import type { DayCount } from "./stray-days.js";
import { Summary } from "./summary.js";
import { type DayRun, TableSummarizer } from "./table-summarizer.js";

/** Makes a summary for each day from the batches of one segment. */
export class DaySummaries {
  readonly #days = new Map<number, { rows: number; summary: Summary }>();
  readonly #tables = new Map<TableName, TableSummarizer>();

  /** @param runs The rows of the batch, by day. */
  add(batch: Batch, runs: readonly DayRun[]): void {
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
    if (!this.#tables.has(table))
      this.#tables.set(table, new TableSummarizer(table, (day) => this.#days.get(day)!.summary));
    this.#tables.get(table)!.add(batch);
  }

  dayCounts(): DayCount[] {
    return [...this.#days].map(([day, { rows }]) => ({ date: dateOf(day), rows }));
  }

  /** Whether the keys of all the groups, or the values that they are made of, are as much as one table may have. */
  isFull(): boolean {
    const keys = [...this.#days.values()].flatMap(({ summary }) => [...summary.tables.values()].map((t) => t.keys));
    const values = [...this.#tables.values()].flatMap(({ dimensions }) => [...dimensions.values()].map((d) => d.texts));
    return Math.max(shareOfLimit(keys), shareOfLimit(values)) >= 1;
  }

  finish(): [date: string, summary: Summary][] {
    for (const table of this.#tables.values()) table.flush();
    return [...this.#days].map(([day, { summary }]) => [dateOf(day), summary]);
  }
}

const shareOfLimit = (dictionaries: readonly Dictionary[]): number =>
  dictionaries.reduce((sum, d) => sum + Math.max(d.size / LIMITS.distinctUris, d.entries.length / LIMITS.keyBytes), 0);
