// Turns the summaries that one rollup has merged into result files, by running each product (such as the CSV files or
// the report). It also caches the digests: the few figures that a product keeps of each day.
//
// A day's sums are its figures, such as request and error counts, for each five minutes. A finding is an incident that
// was detected in the logs.
import type { Files, Product } from "../../outputs/product.js";
import { PRODUCTS } from "../../outputs/products.js";
import { hasTables } from "../../outputs/has-tables.js";
import { type RankedRows, rankSummary } from "../../outputs/rankings.js";
import type { Summary } from "../../summary/summary.js";
import type { Storage } from "../context.js";
import { DayRecords, type Days } from "./day-records.js";
import { FindingsStore } from "./findings-store.js";
import { NO_DATE } from "../state/tree.js";

/**
 * Returns the half-year whose blob holds a day's digest. Each rollup reads a year or more of digests, so many share a
 * blob to save calls.
 */
const halfYearOf = (date: string): string => `${date.slice(0, 4)}-H${date.slice(5) < "07" ? 1 : 2}`;

/** Makes the result files of one rollup. */
export class Results {
  readonly #digests = new Map<Product, DayRecords>();
  readonly #findings: FindingsStore;
  /**
   * The rankings (top lists, such as of URIs) of the only day, if there is just one. They are also those of all time,
   * and need not be made twice.
   */
  #latestRankings: readonly RankedRows[] | undefined;

  constructor(
    private readonly storage: Storage,
    private readonly days: Days,
    checkIn: () => Promise<void>,
  ) {
    this.#findings = new FindingsStore(storage.state, days, checkIn);
    for (const product of PRODUCTS) {
      const folder = `digests/${product.id}/`;
      if (product.digestOf) this.#digests.set(product, new DayRecords(storage.state, days, folder, halfYearOf));
    }
  }

  /**
   * Returns a day's result files. Also updates the day's cached digests, and the cached copy of its five-minute sums
   * (`summary.slices`), in which findings are searched for. Call this before `sealDay` (summary/timeline.ts), which
   * drops those sums from the summary.
   * @param summary The day's summary. If all the day's rows have been removed, this is a summary without rows.
   */
  makeDayFiles(date: string, summary: Summary): Files {
    const day = { date, summary, rankings: rankSummary(summary) };
    this.#latestRankings = summary.hasRows() && this.#dates().length === 1 ? day.rankings : undefined;
    this.#findings.set(date, summary.slices);
    const files = PRODUCTS.flatMap((product) => Object.entries(product.ofDay?.(day) ?? {}));
    for (const [product, digests] of this.#digests) {
      digests.set(date, summary.hasRows() ? product.digestOf!(day) : undefined);
    }
    return Object.fromEntries(files.map(([name, contents]) => [`days/${date}/${name}`, contents]));
  }

  /**
   * Whether this object holds a day's rankings, to reuse them in the result files of all time. It does so only when the
   * results have a single day. The rankings refer to that day's summary, so the caller cannot free the summary's
   * memory.
   */
  get hasRankings(): boolean {
    return this.#latestRankings !== undefined;
  }

  #dates(): string[] {
    return [...this.days.keys()].filter((date) => date !== NO_DATE);
  }

  /**
   * Searches for findings, and returns the result files of all time.
   * @param merge Makes the summary of all time. It is called after the search, since both need much memory.
   * @throws StaleDaysError if some days must be merged again first.
   */
  async makeAllTimeFiles(merge: () => Promise<Summary>): Promise<Files> {
    const findings = await this.#findings.search();
    const summary = await merge();
    const dates = this.#dates().sort();
    const rankings = (dates.length === 1 && this.#latestRankings) || rankSummary(summary);
    const canExplain = findings.findings.length > 0 && (await hasTables(this.storage.results));
    const all = { summary, rankings, dates, now: this.storage.now(), ...findings, canExplain };
    const files: Files = {};
    for (const product of PRODUCTS) {
      const readDigests = async (wanted: readonly string[]): Promise<Uint8Array[]> =>
        Array.from((await this.#digests.get(product)!.read(wanted)).values());
      Object.assign(files, await product.ofAllTime({ ...all, readDigests: readDigests }));
    }
    return files;
  }

  /** Deletes the blobs of digests and sums for half-years and weeks that have no days left. */
  async removeUnused(): Promise<void> {
    for (const records of [...this.#digests.values(), this.#findings]) await records.removeUnused();
  }

  /** Stores the digests and sums that have changed, for later rollups. */
  async save(): Promise<void> {
    for (const digests of this.#digests.values()) await digests.save();
    await this.#findings.save();
  }
}
