// Runs the search for findings for the rollup, and caches what it needs between rollups: each day's sums by five
// minutes, and what the search of each day found.
//
// A finding is an incident that was detected in the logs. The rollup is the stage that merges the summaries of all logs
// into the result files. A day's sums are its figures, such as request and error counts, for each five minutes. A day's
// fingerprint is a hash of the names and versions of its stored summaries, so it changes when they do.
import { deflateRawSync, inflateRawSync } from "node:zlib";
import { dateOf, DAY_MS } from "../../base/calendar.js";
import { latestIncidents, searchDays, type SearchedDay } from "../../findings/history.js";
import { type Findings, publish } from "../../findings/publish.js";
import type { Store } from "../../store/store.js";
import type { DaySums } from "../../summary/slices/day-sums.js";
import { readVerified, withChecksum } from "../state/checked-blobs.js";
import { DayRecords, type Days } from "./day-records.js";
import { NO_DATE } from "../state/tree.js";

const SEARCHED = "findings/searched";
const WEEK_MS = 7 * DAY_MS;

/**
 * Returns the first date of the week whose blob holds a day's sums. A busy day takes about a megabyte, so a month to a
 * blob would be too much to write for each new file.
 */
const weekOf = (date: string): string => dateOf(Math.floor(Date.parse(date) / WEEK_MS) * WEEK_MS);

/** The cached sums and search results of all days. */
export class FindingsStore {
  readonly #sums: DayRecords;

  /**
   * @param checkIn Renews the lease that keeps other rollups from starting. It is called between days, since the lease
   * could expire during the search of a year.
   */
  constructor(
    private readonly state: Store,
    private readonly days: Days,
    private readonly checkIn: () => Promise<void>,
  ) {
    this.#sums = new DayRecords(state, days, "findings/sums/", weekOf);
  }

  /** Sets the sums of a day that has just been merged. */
  set(date: string, slices: DaySums): void {
    if (date !== NO_DATE)
      this.#sums.set(date, slices.isEmpty ? undefined : deflateRawSync(slices.encode(), { level: 1 }));
  }

  /**
   * Searches the days whose inputs have changed, and returns the findings of all days.
   * @throws StaleDaysError if a day's sums are missing or outdated.
   */
  async search(): Promise<Findings> {
    const blob = await readVerified(this.state, SEARCHED);
    const before = blob ? inflateRawSync(blob).toString() : "[]";
    const source = {
      fingerprints: new Map([...this.days].filter(([date]) => date !== NO_DATE)),
      read: (dates: readonly string[]) => this.#read(dates),
    };
    const searched = await searchDays(source, JSON.parse(before) as SearchedDay[]);
    const after = JSON.stringify(searched);
    if (after !== before) await this.state.write(SEARCHED, withChecksum(SEARCHED, deflateRawSync(after, { level: 1 })));
    return publish(latestIncidents(searched));
  }

  /** Stores the sums that have changed. */
  save(): Promise<void> {
    return this.#sums.save();
  }

  /** Deletes the blobs of weeks that have no days left. */
  removeUnused(): Promise<void> {
    return this.#sums.removeUnused();
  }

  async #read(dates: readonly string[]): Promise<Map<string, Uint8Array>> {
    await this.checkIn();
    return new Map(Array.from(await this.#sums.read(dates), ([date, bytes]) => [date, inflateRawSync(bytes)]));
  }
}
