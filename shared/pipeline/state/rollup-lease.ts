// A lease that allows only one running rollup, or one waiting queue message for a rollup, at a time. It only saves
// work: if two rollups do run at once, the rollup's journal keeps the results right.
//
// The rollup is the stage that merges the summaries of all logs into the result files.
import { randomUUID } from "node:crypto";
import { ConflictError, type Expected } from "../../store/store.js";
import type { Storage } from "../context.js";
import { readRecord, unlessRaceLost, writeRecord } from "./records.js";

const RECORD = "next-rollup.json";
/**
 * The lease's term, as a multiple of `rollupDelaySeconds`. Once it has passed, the queued message or the running worker
 * is presumed lost, and another rollup may be queued.
 */
const TERM_IN_DELAYS = 10;
/** A running rollup renews its lease once less than this share of the term is left. */
const RENEW_BELOW_SHARE = 2 / 3;

/** The stored form of the lease. */
interface LeaseRecord {
  /** When the lease expires, in milliseconds since 1970. */
  readonly until?: number;
  /** The id of the message whose rollup is running. If it is undefined, a message is waiting in the queue. */
  readonly runner?: string;
}

/** The lease that a running rollup holds. */
export interface Lease {
  /**
   * Renews the lease if that is due.
   * @throws ConflictError if another rollup has taken over.
   */
  readonly extend: () => Promise<void>;
  /** Releases the lease. */
  readonly end: () => Promise<void>;
}

/** Returns the lease's term in milliseconds. It is 0 where rollups have no delay, and then no lease is used. */
const termOf = ({ rollupDelaySeconds }: Storage): number => rollupDelaySeconds * 1000 * TERM_IN_DELAYS;

/** Whether rollups take leases. Without them, every request for a rollup queues a message. */
export const usesLeases = (storage: Storage): boolean => termOf(storage) > 0;

/** Reads the lease. `current` is undefined if there is none, or it has expired. */
async function readLease({ state, now }: Storage): Promise<{ current?: LeaseRecord; version: Expected }> {
  const { value, version } = await readRecord<LeaseRecord>(state, RECORD);
  return value?.until && now() < value.until ? { current: value, version } : { version };
}

/** Queues a delayed rollup, unless one is queued or running. A running one looks for new changes when it ends. */
export async function requestRollup(storage: Storage, delaySeconds = storage.rollupDelaySeconds): Promise<void> {
  const { state, rollupQueue, now } = storage;
  if (!usesLeases(storage)) return rollupQueue.send({});
  const { current, version } = await readLease(storage);
  if (current) return;
  await rollupQueue.send({ id: randomUUID() }, delaySeconds);
  await unlessRaceLost(writeRecord(state, RECORD, { until: now() + termOf(storage) }, version));
}

/**
 * Takes the lease, or returns undefined if another rollup is running.
 * @param runner The id of the queue message. If its worker dies, the message comes again, and may take over at once.
 */
export async function takeLease(storage: Storage, runner: string): Promise<Lease | undefined> {
  const { state, now } = storage;
  const term = termOf(storage);
  if (term === 0) return { extend: () => Promise.resolve(), end: () => Promise.resolve() };
  let until = 0;
  /** The version of the record as this rollup last wrote it, which saves reading it. */
  let written: string | undefined;

  /** Replaces the record, unless it names another runner. Returns whether it was replaced. */
  async function replace(next: LeaseRecord): Promise<boolean> {
    for (;;) {
      const { current, version } = written ? { version: written } : await readLease(storage);
      if (current?.runner && current.runner !== runner) return false;
      written = await unlessRaceLost(writeRecord(state, RECORD, next, version));
      if (written) return true;
    }
  }
  const claim = (): Promise<boolean> => {
    until = now() + term;
    return replace({ runner, until });
  };

  if (!(await claim())) return undefined;
  return {
    async extend() {
      if (until - now() < term * RENEW_BELOW_SHARE && !(await claim())) throw new ConflictError(RECORD);
    },
    end: async () => void (await replace({})),
  };
}
