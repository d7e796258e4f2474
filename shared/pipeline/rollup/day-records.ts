// A cache of a few bytes or kilobytes for each day, with several days to a blob. The rollup keeps in it each day's
// sums, and its digests (the few figures of a day that a result file such as the report needs), so that it need not
// read the full summaries of earlier days.
//
// The rollup is the stage that merges the summaries of all logs into the result files. A day's sums are its figures,
// such as request and error counts, for each five minutes.
import { collect, groupBy } from "../../base/collections.js";
import type { Store } from "../../store/store.js";
import { readParts, writeParts } from "../state/checked-blobs.js";
import { NO_DATE } from "../state/tree.js";

/**
 * The fingerprint of each day that has data, by date. It is a hash of the names and versions of the day's summaries.
 */
export type Days = ReadonlyMap<string, string>;

/**
 * The error for days whose cached data is missing, damaged or outdated. The rollup catches it, and merges them again.
 */
export class StaleDaysError extends Error {
  override name = "StaleDaysError";

  constructor(readonly dates: readonly string[]) {
    super(`What is stored of ${dates.join(", ")} must be made again.`);
  }
}

/** The cached bytes of one day, with the fingerprint that the day had when they were made. */
interface DayRecord {
  readonly fingerprint: string | undefined;
  readonly bytes: Uint8Array;
}

/** The cached records of one kind, such as the report's digests, for all days. */
export class DayRecords {
  readonly #changed = new Map<string, Uint8Array>();
  readonly #stored = new Map<string, Map<string, DayRecord>>();
  readonly #blobOf = (date: string): string => this.folder + this.fileOf(date);

  /** @param fileOf Returns the name, inside `folder`, of the state blob that holds a date. */
  constructor(
    private readonly state: Store,
    private readonly days: Days,
    private readonly folder: string,
    private readonly fileOf: (date: string) => string,
  ) {}

  /** Sets a day's record. Call it for every day that the rollup merges, without bytes if there is nothing to keep. */
  set(date: string, bytes: Uint8Array = new Uint8Array()): void {
    this.#changed.set(date, bytes);
  }

  /**
   * Reads the records of those dates that have a non-empty one, oldest first.
   * @throws StaleDaysError if a record is missing or outdated.
   */
  async read(dates: Iterable<string>): Promise<Map<string, Uint8Array>> {
    const found = new Map<string, Uint8Array>();
    for (const [name, inBlob] of groupBy([...dates].filter((date) => this.days.has(date)).sort(), this.#blobOf)) {
      const records = await this.#recordsIn(name);
      const stale = inBlob.filter((date) => records.get(date)?.fingerprint !== this.days.get(date));
      if (stale.length > 0) throw new StaleDaysError(stale);
      for (const date of inBlob) if (records.get(date)!.bytes.length > 0) found.set(date, records.get(date)!.bytes);
    }
    return found;
  }

  /** Stores the blobs that have changed. */
  async save(): Promise<void> {
    for (const name of groupBy(this.#changed.keys(), this.#blobOf).keys()) {
      const kept = [...(await this.#recordsIn(name))].filter(([date]) => this.days.has(date));
      const parts = kept.map(([date, { fingerprint, bytes }]) => ({ date, fingerprint, bytes }));
      await (kept.length > 0 ? writeParts(this.state, name, parts) : this.state.remove(name));
    }
  }

  /** Deletes the blobs that hold none of the present days. */
  async removeUnused(): Promise<void> {
    const used = new Set([...this.days.keys()].filter((date) => date !== NO_DATE).map(this.#blobOf));
    for (const { name } of await collect(this.state.list(this.folder)))
      if (!used.has(name)) await this.state.remove(name);
  }

  async #recordsIn(name: string): Promise<Map<string, DayRecord>> {
    const records = this.#stored.get(name) ?? (await this.#read(name));
    this.#stored.set(name, records);
    for (const [date, bytes] of this.#changed) {
      if (this.#blobOf(date) === name) records.set(date, { fingerprint: this.days.get(date), bytes });
    }
    return records;
  }

  async #read(name: string): Promise<Map<string, DayRecord>> {
    const parts = await readParts<{ date: string; fingerprint: string | undefined }>(this.state, name);
    return new Map(parts.map((part) => [part.date, part]));
  }
}
