// Runs the products over the summaries that one rollup has merged, and keeps their digests of each day.
import type { Files, Product } from "../../outputs/product.js";
import { PRODUCTS } from "../../outputs/products.js";
import { type RankedRows, rankingsOf } from "../../outputs/rankings.js";
import type { Summary } from "../../summary/summary.js";
import type { Storage } from "../context.js";
import { DayRecords, type Days } from "./day-records.js";
import { FindingsStore } from "./findings-store.js";
import { NO_DATE } from "../state/tree.js";

/** Each rollup reads the digests of a year or more, so they are kept in few blobs. */
const halfYearOf = (date: string): string => `${date.slice(0, 4)}-H${date.slice(5) < "07" ? 1 : 2}`;

export class Results {
  readonly #digests = new Map<Product, DayRecords>();
  readonly #findings: FindingsStore;
  /** Kept only if there is one day, as in a look at one log. Its rankings are those of all time. */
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

  /** @param summary Not sealed yet. It is empty if the day's last rows have been withdrawn. */
  ofDay(date: string, summary: Summary): Files {
    const day = { date, summary, rankings: rankingsOf(summary) };
    this.#latestRankings = summary.hasRows() && this.#dates().length === 1 ? day.rankings : undefined;
    this.#findings.set(date, summary.slices);
    const files = PRODUCTS.flatMap((product) => Object.entries(product.ofDay?.(day) ?? {}));
    for (const [product, digests] of this.#digests) {
      digests.set(date, summary.hasRows() ? product.digestOf!(day) : undefined);
    }
    return Object.fromEntries(files.map(([name, contents]) => [`days/${date}/${name}`, contents]));
  }

  /** Whether the rankings of the day merged last are kept for all time. */
  get hasRankings(): boolean {
    return this.#latestRankings !== undefined;
  }

  #dates(): string[] {
    return [...this.days.keys()].filter((date) => date !== NO_DATE);
  }

  /**
   * @param merge Makes the summary of all time. It is called after the search for findings, which needs much memory too.
   * @throws StaleDaysError
   */
  async ofAllTime(merge: () => Promise<Summary>): Promise<Files> {
    const findings = await this.#findings.findings();
    const summary = await merge();
    const dates = this.#dates().sort();
    const rankings = (dates.length === 1 && this.#latestRankings) || rankingsOf(summary);
    const all = { summary, rankings, dates, now: this.storage.now(), ...findings };
    const files: Files = {};
    for (const product of PRODUCTS) {
      const digestsOf = async (wanted: readonly string[]): Promise<Uint8Array[]> =>
        Array.from((await this.#digests.get(product)!.of(wanted)).values());
      Object.assign(files, await product.ofAllTime({ ...all, digestsOf }));
    }
    return files;
  }

  /** Deletes what is still stored of periods that have no days left. */
  async removeUnused(): Promise<void> {
    for (const records of [...this.#digests.values(), this.#findings]) await records.removeUnused();
  }

  /** Stores what later rollups need of the days. */
  async save(): Promise<void> {
    for (const digests of this.#digests.values()) await digests.save();
    await this.#findings.save();
  }
}
