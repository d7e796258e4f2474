// Keeps the sweep from queueing the same version of a source again and again.
import { DAY_MS, HOUR_MS } from "../../base/calendar.js";

/** How long to wait before the second and the third time. There is no fourth. */
const RETRY_AFTER_MS = [1 * HOUR_MS, 6 * HOUR_MS];
/** Past this, as in a large backfill, a source may be queued again sooner. */
const MAX_REMEMBERED = 100_000;
/** Longer than a round of any listing takes. */
const FORGOTTEN_AFTER_MS = 7 * DAY_MS;

export interface Queueing {
  readonly version: string | null;
  readonly times: number;
  readonly at: number;
  /** The day on which a sweep last found it unread. */
  readonly seenOn: number;
}

export class Retries {
  /** The sources to queue now. */
  readonly due = new Set<string>();
  readonly #queued: Map<string, Queueing>;
  readonly #today: number;

  /** @param stored By a key of the caller's choice. */
  constructor(
    stored: Readonly<Record<string, Queueing>>,
    private readonly now: number,
  ) {
    this.#today = now - (now % DAY_MS);
    this.#queued = new Map(Object.entries(stored).filter(([, { seenOn }]) => now - seenOn < FORGOTTEN_AFTER_MS));
  }

  consider(key: string, source: string, version: string | null): void {
    const stored = this.#queued.get(key);
    const earlier = stored?.version === version ? stored : undefined;
    const isDue = !earlier || this.now >= earlier.at + (RETRY_AFTER_MS[earlier.times - 1] ?? Infinity);
    if (isDue) this.due.add(source);
    const queueing = isDue ? { version, times: (earlier?.times ?? 0) + 1, at: this.now } : earlier;
    if (stored || this.#queued.size < MAX_REMEMBERED) this.#queued.set(key, { ...queueing, seenOn: this.#today });
  }

  done(key: string): void {
    this.#queued.delete(key);
  }

  toJSON(): Record<string, Queueing> {
    return Object.fromEntries(this.#queued);
  }
}
