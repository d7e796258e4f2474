import { DAY_MS, dateOf, startOfDay } from "../calendar.js";
import type { Batch } from "../columns/batch.js";
import { ByteList } from "../columns/growable.js";
import type { ColumnName, TableName } from "../columns/tables.js";
import type { TextColumn } from "../columns/text-column.js";
import type { Sink } from "../formats/format.js";
import { SourceLimitError } from "../input/unreadable.js";
import { LIMITS } from "../limits.js";
import type { Settings } from "../settings.js";
import { endOfPeriod } from "../summary/minutes.js";
import { Run } from "../summary/run.js";
import { strayDaysWarning } from "../summary/stray-days.js";
import { Summary } from "../summary/summary.js";
import { addTelemetryRows } from "../summary/telemetry-rows.js";
import { WebRowBuffer } from "../summary/web-rows.js";
import type { CreateParquetFile, ParquetFile } from "./parquet/parquet-file.js";
import { publishableText } from "./privacy.js";
import { sourceIdOf, sourcePathOf } from "./source-path.js";

/** What became of the lines. In JSON, where a line may hold many records, `rows` counts the records. */
export interface LineCounts {
  rows: number;
  directives: number;
  blank: number;
  rejected: number;
}

/** The next bytes of a result blob. */
export type Piece = readonly [name: string, bytes: Uint8Array];

const EXTRACT_BYTES_HELD = 8 << 20;
const TABLE_BYTES_HELD = 32 << 20;
/**
 * Of Parquet files, open or written: each takes memory until the segment ends. Well above the days that a source may
 * have, or every block of a shuffled log would be a segment, with a file for each day.
 */
const ROW_GROUPS_HELD = 2 * LIMITS.daysPerSource;
const NEWLINE = Buffer.from("\n");

const partOf = (index: number): string => `part-${String(index).padStart(4, "0")}`;

export const rejectedFileOf = (source: string, index: number): string =>
  `rejected/${sourcePathOf(source)}/${partOf(index)}.jsonl`;

export function rejectedLineOf(line: number | null, reason: string, text: string | null): string {
  return `${JSON.stringify({ line, reason, text })}\n`;
}

/** @param segmentDays The days of each segment, summed. */
export function checkDayCount(days: number, segmentDays = days): void {
  if (days > LIMITS.daysPerSource) {
    throw new SourceLimitError(
      `it has rows for more than ${LIMITS.daysPerSource} days, past the limit; split the file`,
    );
  }
  if (segmentDays > LIMITS.segmentDaysPerSource) {
    throw new SourceLimitError("it mixes the rows of too many days, past the limit; sort it by time, or split it");
  }
}

/** All that one segment of a source gives: extracts, table files, and a summary for each day. */
export class SegmentOutputs implements Sink {
  readonly counts: LineCounts = { rows: 0, directives: 0, blank: 0, rejected: 0 };
  firstRejection: string | undefined;
  readonly #warnings = new Set<string>();
  readonly #days = new Map<number, { rows: number; summary: Summary; files: Map<TableName, ParquetFile> }>();
  readonly #webRows = new WebRowBuffer();
  readonly #rejected = new ByteList();
  #directives = "";
  #writtenRowGroups = 0;

  /**
   * @param createFile Without it there are no tables.
   * @param errors Empty, and left so. One list serves segment after segment, since fresh memory is slow to touch.
   */
  constructor(
    private readonly source: string,
    private readonly index: number,
    private readonly member: string | undefined,
    private readonly settings: Settings,
    private readonly createFile: CreateParquetFile | undefined,
    private readonly errors: ByteList,
  ) {}

  rows(batch: Batch): void {
    this.counts.rows += batch.length;
    const times = batch.numbers("time")!.subarray(0, batch.length);
    const publishable = publishableView(batch, this.settings);
    for (let start = 0, end; start < batch.length; start = end) {
      const dayStart = startOfDay(times[start]!);
      end = endOfPeriod(times, start, dayStart, DAY_MS);
      let day = this.#days.get(dayStart);
      if (!day) this.#days.set(dayStart, (day = { rows: 0, summary: new Summary(), files: new Map() }));
      checkDayCount(this.#days.size);
      day.rows += end - start;
      const run = new Run(batch, start, end);
      if (batch.table === "web_requests") this.#webRows.add(day.summary, run);
      else addTelemetryRows(day.summary, batch.table, run);
      if (!this.createFile) continue;
      if (!day.files.has(batch.table)) day.files.set(batch.table, this.createFile(batch.table, this.source));
      day.files.get(batch.table)!.append(publishable, start, end);
    }
  }

  errorLine(text: Uint8Array | string, directives: string): void {
    if (directives !== this.#directives) this.errors.appendText((this.#directives = directives));
    if (typeof text === "string") this.errors.appendText(text);
    else this.errors.append(text);
    this.errors.append(NEWLINE);
  }

  skipped(kind: "directive" | "blank"): void {
    this.counts[kind === "blank" ? "blank" : "directives"]++;
  }

  rejected(line: number | null, reason: string, text: string): void {
    this.counts.rejected++;
    const placed = this.member === undefined ? reason : `${this.member}: ${reason}`;
    this.firstRejection ??= placed;
    this.#rejected.appendText(rejectedLineOf(line, placed, text));
  }

  warn(message: string): void {
    this.#warnings.add(message);
  }

  get warnings(): string[] {
    const strays = strayDaysWarning([...this.#days].map(([day, { rows }]) => ({ date: dateOf(day), rows })));
    return strays ? [...this.#warnings, strays] : [...this.#warnings];
  }

  /** Whether what cannot be handed over early, the summaries and the open files, is so much that the segment should end. */
  isFull(): boolean {
    let fullness = 0;
    let rowGroups = this.#writtenRowGroups;
    for (const { summary, files } of this.#days.values()) {
      fullness += summary.fullness();
      rowGroups += files.size;
    }
    return fullness >= 1 || rowGroups >= ROW_GROUPS_HELD;
  }

  /** The pieces that have grown too large to hold; at the end, all that are left. */
  *takePieces(isEnd: boolean): Iterable<Piece> {
    for (const extract of [this.errors, this.#rejected]) {
      if (extract.length === 0 || (!isEnd && extract.length < EXTRACT_BYTES_HELD)) continue;
      const errorFile = `errors/${sourcePathOf(this.source)}/${partOf(this.index)}.log`;
      yield [extract === this.errors ? errorFile : rejectedFileOf(this.source, this.index), extract.contents()];
      extract.length = 0;
    }

    if (!isEnd && this.#tableBytes() < TABLE_BYTES_HELD) return;
    const fileName = `${sourceIdOf(this.source)}-${partOf(this.index)}.parquet`;
    for (const [day, { files }] of this.#days) {
      for (const [table, file] of files) {
        const bytes = Buffer.concat(isEnd ? file.finish() : file.takeRowGroup());
        if (bytes.length === 0) continue;
        this.#writtenRowGroups++;
        yield [`tables/${table}/date=${dateOf(day)}/${fileName}`, bytes];
      }
      if (isEnd) files.clear();
    }
  }

  #tableBytes(): number {
    let bytes = 0;
    for (const { files } of this.#days.values()) for (const file of files.values()) bytes += file.heldBytes;
    return bytes;
  }

  summaries(): [date: string, summary: Summary][] {
    this.#webRows.flush();
    return [...this.#days].map(([day, { summary }]) => [dateOf(day), summary]);
  }
}

/** The batch as the tables may see it. Columns are made once, however many days the batch spans. */
function publishableView(batch: Batch, settings: Settings): Batch {
  const made = new Map<ColumnName, TextColumn | undefined>();
  return {
    table: batch.table,
    length: batch.length,
    numbers: (column) => batch.numbers(column),
    text(column) {
      if (!made.has(column)) made.set(column, publishableText(batch, column, settings));
      return made.get(column);
    },
  };
}
