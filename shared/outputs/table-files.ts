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

const BYTES_HELD = 32 << 20;
/**
 * Each row group, open or written, takes memory until the segment ends. This is well above the days that a source may
 * have, or every block of a shuffled log would be a segment, with a file for each day.
 */
const ROW_GROUPS_HELD = 2 * LIMITS.daysPerSource;

interface Table {
  readonly values: TableValues;
  readonly byDay: Map<number, ParquetFile>;
}

/** The Parquet files of one segment: one for each table and day. */
export class TableFiles {
  readonly #tables = new Map<TableName, Table>();
  /** By folder. */
  readonly #files = new Map<string, ParquetFile>();
  #writtenRowGroups = 0;

  constructor(
    private readonly source: string,
    private readonly segment: number,
    private readonly settings: Settings,
    private readonly createFile: CreateParquetFile,
  ) {}

  add(batch: Batch, runs: readonly DayRun[], columns: TableColumns): void {
    const table = this.#tables.get(batch.table) ?? this.#addTable(columns);
    const values = table.values.of(batch);
    for (const { day, start, end } of runs) {
      (table.byDay.get(day) ?? this.#addFile(batch.table, day)).append(values, start, end);
    }
  }

  isFull(): boolean {
    return this.#writtenRowGroups + this.#files.size >= ROW_GROUPS_HELD;
  }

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

  /** Returns whether the row groups can stay open. New ones would each need their dictionaries again. */
  #makeRoom(): boolean {
    const files = [...this.#files.values()];
    const heldBytes = (): number => files.reduce((sum, file) => sum + file.heldBytes, 0);
    if (heldBytes() < BYTES_HELD) return true;
    for (const file of files) file.shrink();
    return heldBytes() < BYTES_HELD * 0.75;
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
