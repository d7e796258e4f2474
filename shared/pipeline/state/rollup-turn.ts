// Keeps rollups to one at a time, and their messages to one. It only saves work: the journal keeps the results right.
import { randomUUID } from "node:crypto";
import { ConflictError, type Expected } from "../../store/store.js";
import type { Storage } from "../context.js";
import { readRecord, unlessOvertaken, writeRecord } from "./records.js";

const RECORD = "next-rollup.json";
/** How many times the rollup's delay may pass without a sign, before a message or a worker counts as lost. */
const TERM_IN_DELAYS = 10;

interface TurnRecord {
  /** The rest of the record holds until then. */
  readonly until?: number;
  /** The id of the message whose rollup is running. Without one, a message is on its way. */
  readonly runner?: string;
}

export interface Turn {
  /** @throws ConflictError if another rollup has taken over. */
  readonly extend: () => Promise<void>;
  readonly end: () => Promise<void>;
}

const termOf = ({ rollupDelaySeconds }: Storage): number => rollupDelaySeconds * 1000 * TERM_IN_DELAYS;

async function readTurn({ state, now }: Storage): Promise<{ current?: TurnRecord; version: Expected }> {
  const { value, version } = await readRecord<TurnRecord>(state, RECORD);
  return value?.until && now() < value.until ? { current: value, version } : { version };
}

/** Sends a delayed message, unless one is on its way or a rollup is running, which looks for notes when it ends. */
export async function requestRollup(storage: Storage, delaySeconds = storage.rollupDelaySeconds): Promise<void> {
  const { state, rollupQueue, now } = storage;
  if (termOf(storage) === 0) return rollupQueue.send({});
  const { current, version } = await readTurn(storage);
  if (current) return;
  await rollupQueue.send({ id: randomUUID() }, delaySeconds);
  await unlessOvertaken(writeRecord(state, RECORD, { until: now() + termOf(storage) }, version));
}

/**
 * Nothing if another rollup is running.
 * @param runner The id of the message. If its worker dies, the message comes again, and may go on at once.
 */
export async function takeTurn(storage: Storage, runner: string): Promise<Turn | undefined> {
  const { state, now } = storage;
  const term = termOf(storage);
  if (term === 0) return { extend: () => Promise.resolve(), end: () => Promise.resolve() };
  let until = 0;
  /** Of the record as this rollup last wrote it, which saves reading it. */
  let written: string | undefined;

  /** Whether it could replace the record, which it does unless that names another runner. */
  async function replace(next: TurnRecord): Promise<boolean> {
    for (;;) {
      const { current, version } = written ? { version: written } : await readTurn(storage);
      if (current?.runner && current.runner !== runner) return false;
      if ((written = await unlessOvertaken(writeRecord(state, RECORD, next, version)))) return true;
    }
  }
  const claim = (): Promise<boolean> => replace({ runner, until: (until = now() + term) });

  if (!(await claim())) return undefined;
  return {
    async extend() {
      if (until - now() < term * (2 / 3) && !(await claim())) throw new ConflictError(RECORD);
    },
    end: async () => void (await replace({})),
  };
}
