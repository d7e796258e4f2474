import type { Batch } from "../rows/batch.js";
import { type DayRun, groupedByDay } from "../rows/days.js";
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

export interface LineCounts {
  rows: number;
  directives: number;
  blank: number;
  rejected: number;
}

const CATEGORIES_NAMED = 5;

/** The warning for a source whose segments have nothing but rows of `other`. */
export function onlyOtherWarning(categories: readonly string[]): string {
  const names = [...new Set(categories)].sort().slice(0, CATEGORIES_NAMED).join(", ");
  return `its records are no requests and no telemetry, so all went to the table \`other\` (${names ? `category ${names}` : "they name no category"})`;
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

interface SegmentContext extends Pick<ColumnContext, "settings" | "geoDatabase"> {
  readonly sources: { readonly pathOf?: (source: string) => string | undefined };
}

/** Counts what a reader finds in one segment, and hands it on to the summaries, the tables and the extracts. */
export class SegmentOutputs implements Sink {
  readonly counts: LineCounts = { rows: 0, directives: 0, blank: 0, rejected: 0 };
  #firstRejection: string | undefined;
  readonly summaries = new DaySummaries();
  readonly #tables: TableFiles | undefined;
  readonly #extracts: Extracts;
  /** One of these two, by the setting `scrub`. */
  readonly #scrubber: Scrubber | undefined;
  readonly #secrets: SecretWatch | undefined;
  readonly #context: ColumnContext;
  readonly #columns = new Map<TableName, TableColumns>();
  readonly #warnings = new Set<string>();
  readonly #days = new Set<number>();
  /** For as long as every row is one of `other`. */
  #categories: Set<string> | undefined = new Set();

  /** @param createFile Without it there are no tables. */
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
    withScratch(() => this.#add(groupedByDay(batch)));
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

  get firstRejection(): string | undefined {
    return this.#scrubber ? this.#scrubber.firstReason() : this.#firstRejection;
  }

  warn(message: string): void {
    this.#warnings.add(message);
  }

  get warnings(): string[] {
    const strays = strayDaysWarning(this.summaries.dayCounts());
    const values = [...this.#columns.values()].flatMap((columns) => columns.urls());
    const secrets = this.#secrets?.hasSeenAny(values) && SECRETS_WARNING;
    const ofReaders = [...this.#warnings].map((warning) => this.#scrubber?.scrubText(warning) ?? warning);
    return [...ofReaders, strays, secrets].filter((warning) => typeof warning === "string");
  }

  /** The first categories of the rows, if all of them went to the table `other`. */
  get otherCategories(): string[] | undefined {
    return this.#categories && [...this.#categories];
  }

  /** Whether so much is held that cannot be handed over early that the segment should end. */
  isFull(): boolean {
    return this.summaries.isFull() || (this.#tables?.isFull() ?? false);
  }

  /** The pieces that have grown too large to hold; at the end, all that are left. */
  *takePieces(isEnd: boolean): Iterable<Piece> {
    this.#scrubber?.endBlock();
    yield* this.#extracts.takePieces(isEnd);
    yield* this.#tables?.takePieces(isEnd) ?? [];
  }

  #noteCategories(batch: Batch): void {
    if (batch.table !== "other") this.#categories = undefined;
    const categories = this.#categories && batch.text("category");
    for (let row = 0; categories && row < batch.length && this.#categories!.size < CATEGORIES_NAMED; row++) {
      // A warning reaches the report, so it takes only what is plainly a name.
      if (/^[A-Za-z][\w ./-]{0,80}$/.test(categories.at(row) ?? "")) this.#categories!.add(categories.at(row)!);
    }
  }
}
