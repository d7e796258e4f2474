// Turns what a format's reader finds in one segment (a part of a source that is processed on its own) into the
// segment's outputs: daily summaries, Parquet tables, and extracts of error lines and rejected lines.
// pipeline/ingest/segment-writer.ts creates one `SegmentOutputs` for each segment, and stores what it yields.
//
// A "source" is one log file or blob. A "batch" holds parsed rows of one table, stored by column. A "summary" holds the
// aggregated counts and durations of log rows. The "extracts" are files that quote the original lines.
import type { Batch } from "../rows/batch.js";
import { type DayRun, groupByDay } from "../rows/days.js";
import { withScratch } from "../rows/scratch.js";
import type { Sink } from "../formats/format.js";
import { SourceLimitError } from "../input/unreadable.js";
import { LIMITS } from "../base/limits.js";
import { Scrubber } from "../rows/scrub/scrubber.js";
import { SECRETS_WARNING, SecretWatch } from "../rows/scrub/secret-watch.js";
import type { TableName } from "../rows/tables.js";
import { type ColumnContext, TableColumns } from "../summary/columns/table-columns.js";
import { DaySummaries } from "../summary/day-summaries.js";
import { strayDaysWarning } from "../summary/stray-days.js";
import type { Extracts, Piece } from "./extracts.js";
import { ExtractsWithLongRejections } from "./long-rejections.js";
import type { CreateParquetFile } from "./parquet/parquet-file.js";
import { TableFiles } from "./table-files.js";

/** How many lines of each kind were read. Directives are header lines, such as `#Fields:`. */
export interface LineCounts {
  rows: number;
  directives: number;
  blank: number;
  rejected: number;
}

/** The most record categories that a warning names. */
const CATEGORIES_NAMED = 5;

/** Returns the warning for a source whose rows all went to `other`, the table for records of no known kind. */
export function onlyOtherWarning(categories: readonly string[]): string {
  const names = [...new Set(categories)].sort().slice(0, CATEGORIES_NAMED).join(", ");
  return `its records are no requests and no telemetry, so all went to the table \`other\` (${names ? `category ${names}` : "they name no category"})`;
}

/**
 * Throws a `SourceLimitError` if a source has rows for too many days.
 * @param days The number of distinct days.
 * @param segmentDays The number of days in each segment, summed over the segments.
 */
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

interface SegmentContext extends Pick<ColumnContext, "settings" | "geoDatabase"> {
  readonly sources: { readonly pathOf?: (source: string) => string | undefined };
}

/** Counts what a reader finds in one segment, and passes it to the summaries, the tables and the extracts. */
export class SegmentOutputs implements Sink {
  readonly counts: LineCounts = { rows: 0, directives: 0, blank: 0, rejected: 0 };
  #firstRejection: string | undefined;
  readonly summaries = new DaySummaries();
  readonly #tables: TableFiles | undefined;
  readonly #extracts: Extracts;
  /** Removes private values from rows and extracts. It exists only if the setting `scrub` is on. */
  readonly #scrubber: Scrubber | undefined;
  /** Looks for secrets in the rows, to warn of them. It exists only if the setting `scrub` is off. */
  readonly #secrets: SecretWatch | undefined;
  readonly #context: ColumnContext;
  readonly #columns = new Map<TableName, TableColumns>();
  readonly #warnings = new Set<string>();
  readonly #days = new Set<number>();
  /** The first few categories seen. It becomes undefined once a row goes to a table that is not `other`. */
  #categories: Set<string> | undefined = new Set();

  /**
   * @param member The name of the file inside an archive that the segment comes from, if any.
   * @param createFile Creates a Parquet file. If it is undefined, no tables are written.
   */
  constructor(
    source: string,
    segment: number,
    private readonly member: string | undefined,
    { settings, geoDatabase, sources }: SegmentContext,
    createFile: CreateParquetFile | undefined,
  ) {
    this.#context = { source, otherPaths: [member, sources.pathOf?.(source)], settings, geoDatabase };
    this.#tables = createFile && new TableFiles(source, segment, settings, createFile);
    this.#extracts = new ExtractsWithLongRejections(source, segment);
    if (settings.scrub) this.#scrubber = new Scrubber(settings, this.#extracts);
    else this.#secrets = new SecretWatch();
  }

  rows(logged: Batch): void {
    this.#secrets?.add(logged);
    const batch = this.#scrubber?.rowsOf(logged) ?? logged;
    this.counts.rows += batch.length;
    withScratch(() => this.#add(groupByDay(batch)));
  }

  #add({ batch, runs }: { batch: Batch; runs: readonly DayRun[] }): void {
    for (const { day } of runs) checkDayCount(this.#days.add(day).size);
    this.#noteCategories(batch);
    const columns = this.#columns.get(batch.table) ?? new TableColumns(batch.table, this.#context);
    this.#columns.set(batch.table, columns);
    this.summaries.add(batch, runs, columns);
    this.#tables?.add(batch, runs, columns);
  }

  errorLine(text: Uint8Array | string, directives: string): void {
    (this.#scrubber ?? this.#extracts).addError(text, directives);
  }

  skipped(kind: "directive" | "blank", count = 1): void {
    this.counts[kind === "blank" ? "blank" : "directives"] += count;
  }

  rejected(line: number | null, reason: string, text: string, fieldNames?: readonly string[]): void {
    this.counts.rejected++;
    const placed = this.member === undefined ? reason : `${this.member}: ${reason}`;
    if (this.#scrubber) return this.#scrubber.addRejected(line, placed, text, fieldNames);
    this.#firstRejection ??= placed;
    this.#extracts.addRejected(line, placed, text);
  }

  /** The reason why the first rejected line was rejected, or undefined if no line was. */
  get firstRejection(): string | undefined {
    return this.#scrubber ? this.#scrubber.firstReason() : this.#firstRejection;
  }

  warn(message: string): void {
    this.#warnings.add(message);
  }

  /** The reader's warnings, followed by any about dates that look wrong and about secrets in the rows. */
  get warnings(): string[] {
    const strays = strayDaysWarning(this.summaries.dayCounts());
    const values = [...this.#columns.values()].flatMap((columns) => columns.urls());
    const secrets = this.#secrets?.hasSeenAny(values) && SECRETS_WARNING;
    const ofReaders = [...this.#warnings].map((warning) => this.#scrubber?.scrubText(warning) ?? warning);
    return [...ofReaders, strays, secrets].filter((warning) => typeof warning === "string");
  }

  /** The first few categories of the rows if all rows went to the table `other`, and otherwise undefined. */
  get otherCategories(): string[] | undefined {
    return this.#categories && [...this.#categories];
  }

  /**
   * Returns true if the segment should end, because its summaries or its Parquet metadata have grown too large. Both
   * stay in memory until the segment ends.
   */
  isFull(): boolean {
    return this.summaries.isFull() || (this.#tables?.isFull() ?? false);
  }

  /** Yields the buffered bytes of result blobs that are large enough to write, or at the end all that are left. */
  *takePieces(isEnd: boolean): Iterable<Piece> {
    this.#scrubber?.endBlock();
    yield* this.#extracts.takePieces(isEnd);
    yield* this.#tables?.takePieces(isEnd) ?? [];
  }

  #noteCategories(batch: Batch): void {
    if (batch.table !== "other") this.#categories = undefined;
    const categories = this.#categories && batch.text("category");
    for (let row = 0; categories && row < batch.length && this.#categories!.size < CATEGORIES_NAMED; row++) {
      // The category is quoted in a warning, which reaches the report, so only text that looks like a name is kept.
      if (/^[A-Za-z][\w ./-]{0,80}$/.test(categories.at(row) ?? "")) this.#categories!.add(categories.at(row)!);
    }
  }
}
