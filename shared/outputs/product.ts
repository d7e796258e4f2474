// Defines a product: a set of result files, such as the CSV files or the report. The rollup, which merges the summaries
// of all logs, calls each product in products.ts for every day that changed, and then once for all time.
//
// A "summary" holds the aggregated counts and durations of log rows. A "ranking" is a sorted list of groups, such as
// the slowest URIs. A "finding" is an incident that was detected in the logs. A "digest" is the bytes that a product
// caches about one day.
import type { Finding, ReportFinding } from "../findings/finding.js";
import type { Summary } from "../summary/summary.js";
import type { RankedRows } from "./rankings.js";

/** The contents of a result file. Undefined means that the file is to be deleted. */
export type Contents = Uint8Array | string | undefined;

/**
 * Result files by name. A file given as a function is made just before it is written, so that the large files are not
 * all in memory at once.
 */
export type Files = Record<string, Contents | (() => Contents)>;

/** The summary and the rankings of one day, or of all time. */
export interface Scope {
  readonly summary: Summary;
  readonly rankings: readonly RankedRows[];
}

/**
 * One day's input to a product. The summary still has its daily detail, such as the figures by minute, which is dropped
 * before days are merged. The summary is empty if all of the day's rows have been removed.
 */
export interface Day extends Scope {
  /** The day in UTC, as yyyy-mm-dd. */
  readonly date: string;
}

/** A product's input for the files that cover all days. */
export interface AllTime extends Scope {
  /** The date of every day, oldest first. */
  readonly dates: readonly string[];
  /** The time of the rollup, in milliseconds since 1970. */
  readonly now: number;
  /** The findings as `findings.json` holds them, newest first. */
  readonly findings: readonly Finding[];
  /** The findings with their charts, for the report, newest first. */
  readonly reportFindings: readonly ReportFinding[];
  /** Whether `logsluice explain` can work on the findings: there are some, and the results have Parquet tables. */
  readonly canExplain: boolean;
  /**
   * Reads what this product's `digestOf` returned for the given days, oldest first. A day without a digest is skipped.
   */
  readDigests(dates: readonly string[]): Promise<Uint8Array[]>;
}

/** A set of result files that the rollup makes from summaries. */
export interface Product {
  /** The product's name, which is also the name of the folder in which its digests are stored. */
  readonly id: string;
  /** Returns the files of a day that has changed, by their names under `days/<date>/`. */
  ofDay?(day: Day): Files;
  /**
   * Returns the day's digest: whatever `ofAllTime` will need to know of that day in later rollups, which do not read
   * its summary again. It is called only for days with rows, and the bytes are stored unchanged.
   */
  digestOf?(day: Day): Uint8Array;
  /** Returns the files that cover all days, by their names in the results. */
  ofAllTime(all: AllTime): Files | Promise<Files>;
}
