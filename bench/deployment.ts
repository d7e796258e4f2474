// A simulated deployment for the benchmarks that count storage calls. It runs the real ingest (which reads one log) and
// rollup (which sums all logs up) on in-memory stores, with a clock that moves only when it is told to.
import { dateOf, DAY_MS } from "../shared/base/calendar.js";
import { ROLLUP_DELAY_SECONDS, ROLLUP_WORKING_TIME_MS } from "../shared/base/deployment.js";
import { resolveSettings } from "../shared/base/settings.js";
import type { Pipeline } from "../shared/pipeline/context.js";
import { ingest } from "../shared/pipeline/ingest/ingest.js";
import { rollup } from "../shared/pipeline/rollup/rollup.js";
import { MemoryStore } from "../shared/store/memory.js";
import type { Store } from "../shared/store/store.js";
import { countingStore, noUsage, type Usage } from "./counting-store.js";
import { iisText } from "./inputs/files.js";

/** The day of the newest logs, chosen to lie in the middle of a month and of a quarter. */
const LAST_DAY = Date.UTC(2026, 10, 15);
/** Matches the blobs whose calls are counted as the report's, in `reportUsage`. */
const REPORT = /^(report\.html|digests\/)/;

/** A pipeline whose storage calls are counted. Ingests run at once, and rollups when `wait` reaches their time. */
export class Deployment {
  usage = noUsage();
  reportUsage = noUsage();
  /** The duration of each rollup, by the simulated clock. */
  readonly rollupsMs: number[] = [];
  now = LAST_DAY + DAY_MS;
  readonly pipeline: Pipeline;
  readonly #rollupsDue: number[] = [];

  constructor(
    private readonly sources: Store = new MemoryStore(),
    state: Store = new MemoryStore(),
  ) {
    const counted = (store?: Store): Store =>
      countingStore((name) => (REPORT.test(name) ? this.reportUsage : this.usage), store);
    this.pipeline = {
      sources: counted(sources),
      results: counted(),
      state: counted(state),
      ingestQueue: {
        send: async (message) => void (await ingest(this.pipeline, (message as { source: string }).source)),
      },
      rollupQueue: { send: (_, delay = 0) => Promise.resolve(void this.#rollupsDue.push(this.now + delay * 1000)) },
      now: () => this.now,
      rollupDelaySeconds: ROLLUP_DELAY_SECONDS,
      settings: resolveSettings(),
    };
  }

  /** Stores a log as the blob `source`, and ingests it. */
  async upload(source: string, bytes: Uint8Array): Promise<void> {
    await this.sources.write(source, bytes);
    await ingest(this.pipeline, source);
  }

  /** Advances the clock, and runs the rollups that have become due. */
  async wait(seconds = 3600): Promise<void> {
    this.now += seconds * 1000;
    while (this.#rollupsDue[0]! <= this.now) {
      this.#rollupsDue.shift();
      const start = this.now;
      await rollup(this.pipeline, { deadline: start + ROLLUP_WORKING_TIME_MS });
      this.rollupsMs.push(this.now - start);
    }
  }

  /**
   * Resets the counters, runs `work` and the rollups due within `secondsAfter`, and returns the usage without the
   * report's.
   */
  async costOf(work: () => Promise<unknown>, secondsAfter?: number): Promise<Usage> {
    [this.usage, this.reportUsage] = [noUsage(), noUsage()];
    await work();
    await this.wait(secondsAfter);
    return this.usage;
  }

  /** Reads the total number of web requests from the results. */
  async requests(): Promise<number> {
    const { bytes } = (await this.pipeline.results.read("summary.json"))!;
    return (JSON.parse(Buffer.from(bytes).toString()) as { web: { requests: number } }).web.requests;
  }
}

/**
 * Generates an IIS log of a site with 200 pages. A summary grows with the URIs that it has seen, and so soon stops
 * growing.
 */
export function smallLog(seed: number, daysAgo = 0, megabytes = 0.1): Buffer {
  return Buffer.from([...iisText(megabytes, { seed, paths: 200, date: dateOf(LAST_DAY - daysAgo * DAY_MS) })].join(""));
}

/** Counts the rows of a generated IIS log. */
export const requestsIn = (log: Buffer): number => log.toString("latin1").match(/^\d[^\n]*\n/gm)?.length ?? 0;
