// What the report needs of each day, kept in one blob for each month.
import { gunzipSync, gzipSync } from "node:zlib";
import { collect } from "../concurrently.js";
import type { DayDigest } from "../outputs/report/data.js";
import { REPORT_DAYS } from "../outputs/report/digest.js";
import type { Store } from "../store/store.js";

const DIGESTS = "digests/";

export class Digests {
  /** The new digest of each day that has changed, or nothing if the day is now empty. */
  readonly changed = new Map<string, DayDigest | undefined>();

  constructor(private readonly state: Store) {}

  /** Hands each month that has changed to `save`, and returns the latest days, oldest first. */
  async finish(save: (name: string, bytes: Uint8Array | undefined) => Promise<void>): Promise<DayDigest[]> {
    const changedNames = new Set([...this.changed.keys()].map(nameOf));
    const stored = (await collect(this.state.list(DIGESTS))).map(({ name }) => name);
    let latest: DayDigest[] = [];
    for (const name of [...new Set([...stored, ...changedNames])].sort().reverse()) {
      if (latest.length >= REPORT_DAYS && !changedNames.has(name)) continue;
      const days = await this.#monthIn(name);
      if (changedNames.has(name)) {
        await save(name, days.length > 0 ? gzipSync(JSON.stringify(days), { level: 1 }) : undefined);
      }
      latest = [...days, ...latest].slice(-REPORT_DAYS);
    }
    return latest;
  }

  async #monthIn(name: string): Promise<DayDigest[]> {
    const blob = await this.state.read(name);
    const stored = blob ? (JSON.parse(gunzipSync(blob.bytes).toString()) as DayDigest[]) : [];
    const fresh = [...this.changed].flatMap(([date, digest]) => (digest && nameOf(date) === name ? [digest] : []));
    return [...stored.filter(({ date }) => !this.changed.has(date)), ...fresh].sort((a, b) =>
      a.date < b.date ? -1 : 1,
    );
  }
}

const nameOf = (date: string): string => `${DIGESTS}${date.slice(0, 7)}.json.gz`;
