import { dateOf } from "../base/calendar.js";
import { type Batch, withText } from "../rows/batch.js";
import { LIMITS } from "../base/limits.js";
import type { Settings } from "../base/settings.js";
import type { CodedColumn } from "../summary/columns/coded-column.js";
import { CodedText } from "../summary/columns/coded-text.js";
import type { TableColumns } from "../summary/columns/table-columns.js";
import type { DayRun } from "../rows/days.js";
import { partNameOf, type Piece } from "./extracts.js";
import type { CreateParquetFile, ParquetFile } from "./parquet/parquet-file.js";
import { publishableText } from "../rows/privacy.js";
import { sourceIdOf } from "./source-path.js";

const BYTES_HELD = 32 << 20;
/**
 * Each row group, open or written, takes memory until the segment ends. This is well above the days that a source may
 * have, or every block of a shuffled log would be a segment, with a file for each day.
 */
const ROW_GROUPS_HELD = 2 * LIMITS.daysPerSource;

/** The Parquet files of one segment: one for each table and day. */
export class TableFiles {
  /** By folder. */
  readonly #files = new Map<string, ParquetFile>();
  readonly #texts = new Map<CodedColumn, CodedText>();
  #writtenRowGroups = 0;

  constructor(
    private readonly source: string,
    private readonly segment: number,
    private readonly settings: Settings,
    private readonly createFile: CreateParquetFile,
  ) {}

  add(batch: Batch, runs: readonly DayRun[], columns: TableColumns): void {
    const logged = withText(batch, (name) => batch.text(name));
    const publishable = withText(batch, (name) => {
      if (columns.isDerived(name)) return this.#textOf(columns.get(name)).of(batch);
      const text = publishableText(logged, name, this.settings);
      // The summaries have already looked these up. Their ids are quicker, unless they go to several files by turns.
      const coded = text && text === logged.text(name) && runs.length === 1 && columns.ifCoded(name);
      return coded ? this.#textOf(coded).of(batch) : text;
    });
    for (const { day, start, end } of runs) {
      const folder = `tables/${batch.table}/date=${dateOf(day)}`;
      if (!this.#files.has(folder)) this.#files.set(folder, this.createFile(batch.table, this.source));
      this.#files.get(folder)!.append(publishable, start, end);
    }
  }

  #textOf(column: CodedColumn): CodedText {
    if (!this.#texts.has(column)) this.#texts.set(column, new CodedText(column));
    return this.#texts.get(column)!;
  }

  isFull(): boolean {
    return this.#writtenRowGroups + this.#files.size >= ROW_GROUPS_HELD;
  }

  *takePieces(isEnd: boolean): Iterable<Piece> {
    if (!isEnd && [...this.#files.values()].reduce((sum, file) => sum + file.heldBytes, 0) < BYTES_HELD) return;
    const name = `${sourceIdOf(this.source)}-${partNameOf(this.segment)}.parquet`;
    for (const [folder, file] of this.#files) {
      const bytes = Buffer.concat(isEnd ? file.finish() : file.takeRowGroup());
      if (isEnd) this.#files.delete(folder);
      if (bytes.length === 0) continue;
      this.#writtenRowGroups++;
      yield [`${folder}/${name}`, bytes];
    }
  }
}
