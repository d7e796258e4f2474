// What findings keep between rollups: each day's sums, and what the search of each day found. Both are caches.
import { deflateRawSync, inflateRawSync } from "node:zlib";
import { dateOf, DAY_MS } from "../../base/calendar.js";
import { latestIncidents, searchDays, type SearchedDay } from "../../findings/history.js";
import { type Findings, publish } from "../../findings/publish.js";
import type { Store } from "../../store/store.js";
import type { Slices } from "../../summary/slices/slices.js";
import { readVerified, withChecksum } from "../state/checked-blobs.js";
import { DayRecords, type Days } from "./day-records.js";
import { NO_DATE } from "../state/tree.js";

const SEARCHED = "findings/searched";
const WEEK_MS = 7 * DAY_MS;

/** A busy day takes about a megabyte, so a month to a blob would be too much to write for each new file. */
const weekOf = (date: string): string => dateOf(Math.floor(Date.parse(date) / WEEK_MS) * WEEK_MS);

export class FindingsStore {
  readonly #sums: DayRecords;

  /** @param checkIn Called between days, since a search of a year takes a while. */
  constructor(
    private readonly state: Store,
    private readonly days: Days,
    private readonly checkIn: () => Promise<void>,
  ) {
    this.#sums = new DayRecords(state, days, "findings/sums/", weekOf);
  }

  set(date: string, slices: Slices): void {
    if (date !== NO_DATE)
      this.#sums.set(date, slices.isEmpty ? undefined : deflateRawSync(slices.encode(), { level: 1 }));
  }

  /** @throws StaleDaysError */
  async findings(): Promise<Findings> {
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

  save(): Promise<void> {
    return this.#sums.save();
  }

  removeUnused(): Promise<void> {
    return this.#sums.removeUnused();
  }

  async #read(dates: readonly string[]): Promise<Map<string, Uint8Array>> {
    await this.checkIn();
    return new Map(Array.from(await this.#sums.of(dates), ([date, bytes]) => [date, inflateRawSync(bytes)]));
  }
}
