// Manages the Parquet files under `tables/` for one segment (a piece of a log that is parsed as one unit).
// `SegmentOutputs` passes it each batch of parsed rows, and regularly collects the bytes that are ready to be stored. A
// row group is a run of rows that Parquet stores together, column by column; an open one is still in memory.
import { dateOf } from "../base/calendar.js";
import { LIMITS } from "../base/limits.js";
import type { Settings } from "../base/settings.js";
import type { Batch } from "../rows/batch.js";
import type { DayRun } from "../rows/days.js";
import { columnsOf, type TableName } from "../rows/tables.js";
import type { TableColumns } from "../summary/columns/table-columns.js";
import { partNameOf, type Piece } from "./extracts.js";
import type { CreateParquetFile, ParquetFile } from "./parquet/parquet-file.js";
import { sourceIdOf } from "./source-path.js";
import { TableValues } from "./table-values.js";

/** The memory that all the open row groups may take together before they are compressed or written out. */
const MAX_HELD_BYTES = 32 << 20;
/** Row groups stay open only if compressing brings them below this share of the limit, which leaves room to grow. */
const MAX_SHARE_AFTER_SHRINKING = 0.75;
/**
 * The number of row groups, open or written, at which the segment ends, since each takes memory until then. It is well
 * above the number of days that one log file may have. With a lower limit, a log whose days are shuffled would reach it
 * in every block of lines, and each of those tiny segments would write a file for each day.
 */
const MAX_ROW_GROUPS = 2 * LIMITS.daysPerSource;

/** The state of one table: its converter of batches, and its file for each day. */
interface Table {
  readonly values: TableValues;
  readonly byDay: Map<number, ParquetFile>;
}

/** The Parquet files of one segment: one for each table and day. */
export class TableFiles {
  readonly #tables = new Map<TableName, Table>();
  /** All the files, by the folder that each goes to. */
  readonly #files = new Map<string, ParquetFile>();
  #writtenRowGroups = 0;

  constructor(
    private readonly source: string,
    private readonly segment: number,
    private readonly settings: Settings,
    private readonly createFile: CreateParquetFile,
  ) {}

  /** Appends each row of a batch to the file of its day. `runs` says which rows belong to which day. */
  add(batch: Batch, runs: readonly DayRun[], columns: TableColumns): void {
    const table = this.#tables.get(batch.table) ?? this.#addTable(columns);
    const values = table.values.of(batch);
    for (const { day, start, end } of runs) {
      (table.byDay.get(day) ?? this.#addFile(batch.table, day)).append(values, start, end);
    }
  }

  /** Returns whether the segment should end, because it has too many row groups. */
  isFull(): boolean {
    return this.#writtenRowGroups + this.#files.size >= MAX_ROW_GROUPS;
  }

  /**
   * Yields the name and the next bytes of each file, to be appended to what it has so far. Before the end of the
   * segment, it yields only if memory is still short after `#makeRoom`.
   * @param isEnd Whether the segment has ended, in which case the files are completed.
   */
  *takePieces(isEnd: boolean): Iterable<Piece> {
    if (!isEnd && this.#makeRoom()) return;
    const name = `${sourceIdOf(this.source)}-${partNameOf(this.segment)}.parquet`;
    for (const [folder, file] of this.#files) {
      const bytes = Buffer.concat(isEnd ? file.finish() : file.takeRowGroup());
      if (bytes.length === 0) continue;
      this.#writtenRowGroups++;
      yield [`${folder}/${name}`, bytes];
    }
  }

  /**
   * Compresses the open pages if memory is short, and returns whether the row groups can stay open. That is preferred,
   * because every new row group has to store its dictionaries again.
   */
  #makeRoom(): boolean {
    const files = [...this.#files.values()];
    const heldBytes = (): number => files.reduce((sum, file) => sum + file.heldBytes, 0);
    if (heldBytes() < MAX_HELD_BYTES) return true;
    for (const file of files) file.shrink();
    return heldBytes() < MAX_HELD_BYTES * MAX_SHARE_AFTER_SHRINKING;
  }

  #addTable(columns: TableColumns): Table {
    const table = { values: new TableValues(columns, this.source, this.settings), byDay: new Map() };
    this.#tables.set(columns.table, table);
    return table;
  }

  #addFile(table: TableName, day: number): ParquetFile {
    const file = this.createFile(columnsOf(table));
    this.#tables.get(table)!.byDay.set(day, file);
    this.#files.set(`tables/${table}/date=${dateOf(day)}`, file);
    return file;
  }
}
