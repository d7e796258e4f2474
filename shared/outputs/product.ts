// What a product is. The list is in products.ts.
import type { Finding, ReportFinding } from "../findings/finding.js";
import type { Summary } from "../summary/summary.js";
import type { RankedRows } from "./rankings.js";

/** A file without contents is deleted. */
export type Contents = Uint8Array | string | undefined;

/** By name. A function is called when its file's turn has come, so that large ones are not all in memory at once. */
export type Files = Record<string, Contents | (() => Contents)>;

/** The rows of one day, or of all time. */
export interface Scope {
  readonly summary: Summary;
  readonly rankings: readonly RankedRows[];
}

/** Its summary is not sealed yet, and is empty if the day's last rows have been withdrawn. */
export interface Day extends Scope {
  /** yyyy-mm-dd */
  readonly date: string;
}

export interface AllTime extends Scope {
  /** Of every day, oldest first. */
  readonly dates: readonly string[];
  readonly now: number;
  /** Both newest first. */
  readonly findings: readonly Finding[];
  readonly reportFindings: readonly ReportFinding[];
  /** The product's own digests of those days that have one, oldest first. */
  digestsOf(dates: readonly string[]): Promise<Uint8Array[]>;
}

/** Some result files, which the rollup makes from summaries. */
export interface Product {
  readonly id: string;
  /** The files of a day that has changed, by their names under `days/<date>/`. */
  ofDay?(day: Day): Files;
  /** What it will need to know of a day with rows in later rollups. It is stored as it is. */
  digestOf?(day: Day): Uint8Array;
  ofAllTime(all: AllTime): Files | Promise<Files>;
}
