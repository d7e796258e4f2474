// Limits how often the sweep queues the same version of a source, so that one which always fails is not tried for ever.
//
// A source is one input file or blob. The sweep is the timer job that lists the sources, and queues those that still
// need to be read.
import { DAY_MS, HOUR_MS } from "../../base/calendar.js";

/** How long to wait before a source is queued for the second and the third time. There is no fourth. */
const RETRY_AFTER_MS = [1 * HOUR_MS, 6 * HOUR_MS];
/** The most sources that are remembered. Past this, as in a large backfill, a source may be queued again sooner. */
const MAX_REMEMBERED = 100_000;
/** An entry is dropped if no sweep has seen its source for this long, which is longer than a full listing takes. */
const FORGOTTEN_AFTER_MS = 7 * DAY_MS;

/** How many times one version of a source has been queued, and when that was last done. */
export interface Queueing {
  readonly version: string | null;
  readonly times: number;
  readonly at: number;
  /** The start of the day on which a sweep last found the source unread. */
  readonly seenOn: number;
}

/** Decides which unread sources one sweep queues, from the record of earlier sweeps. */
export class Retries {
  /** The sources to queue now. */
  readonly due = new Set<string>();
  readonly #queued: Map<string, Queueing>;
  readonly #today: number;

  /** @param stored What `toJSON` returned in the last sweep. */
  constructor(
    stored: Readonly<Record<string, Queueing>>,
    private readonly now: number,
  ) {
    this.#today = now - (now % DAY_MS);
    this.#queued = new Map(Object.entries(stored).filter(([, { seenOn }]) => now - seenOn < FORGOTTEN_AFTER_MS));
  }

  /**
   * Adds an unread source to `due`, unless this version was queued too recently or too often.
   * @param key The name of the source's entry, which the caller chooses.
   */
  consider(key: string, source: string, version: string | null): void {
    const stored = this.#queued.get(key);
    const earlier = stored?.version === version ? stored : undefined;
    const isDue = !earlier || this.now >= earlier.at + (RETRY_AFTER_MS[earlier.times - 1] ?? Infinity);
    if (isDue) this.due.add(source);
    const queueing = isDue ? { version, times: (earlier?.times ?? 0) + 1, at: this.now } : earlier;
    if (stored || this.#queued.size < MAX_REMEMBERED) this.#queued.set(key, { ...queueing, seenOn: this.#today });
  }

  /** Drops the entry of a source that needs no more work. */
  done(key: string): void {
    this.#queued.delete(key);
  }

  /** Returns the entries to store for the next sweep. */
  toJSON(): Record<string, Queueing> {
    return Object.fromEntries(this.#queued);
  }
}
