import { concurrently } from "../concurrently.js";
import { type Change, CHANGES } from "./changes.js";
import type { Storage } from "./context.js";
import { Journal, unlessContended } from "./journal.js";
import { Rebuild } from "./rebuild.js";
import { claimFormat, readRecord } from "./state.js";
import { dateOfPath } from "./tree.js";

// What one invocation takes on. The rest of a backlog gets a message of its own.
const MAX_CHANGES = 10_000;
const MAX_DAYS = 200;

export interface RollupOutcome {
  readonly changes: number;
  readonly days: number;
}

interface RollupRecord {
  /** The change notes that the committed plan covers. */
  readonly notes: readonly string[];
}

/** Brings the summaries, the CSV files and the report up to date with all that has been ingested. */
export async function rollup(storage: Storage): Promise<RollupOutcome> {
  await claimFormat(storage.state);
  const outcome = await unlessContended(1, () => rollUpChanges(storage));
  if (!outcome) await storage.rollupQueue.send({}, storage.rollupDelaySeconds);
  return outcome ?? { changes: 0, days: 0 };
}

async function rollUpChanges(storage: Storage): Promise<RollupOutcome> {
  const journal = await Journal.open<RollupRecord>(storage, "rollup.json", async ({ notes }, { isComplete }) => {
    if (isComplete) await concurrently(notes, (name) => storage.state.remove(name));
    else await storage.rollupQueue.send({});
    return { notes: [] };
  });
  const { notes, paths, dates, hasMore } = await pendingChanges(storage);
  if (notes.length > 0) {
    const rebuild = new Rebuild(storage, paths);
    await rebuild.run();
    await journal.commit({ notes }, rebuild.drafts.blocks, rebuild.obsolete);
  }
  if (hasMore) await storage.rollupQueue.send({});
  return { changes: notes.length, days: dates.size };
}

interface Pending {
  readonly notes: string[];
  readonly paths: Set<string>;
  readonly dates: Set<string>;
  hasMore: boolean;
}

async function pendingChanges({ state }: Storage): Promise<Pending> {
  const names: string[] = [];
  for await (const { name } of state.list(CHANGES)) if (names.push(name) === MAX_CHANGES) break;
  const changes = await concurrently(names, (name) => readRecord<Change>(state, name));

  const pending: Pending = { notes: [], paths: new Set(), dates: new Set(), hasMore: names.length === MAX_CHANGES };
  for (const [index, change] of changes.entries()) {
    if (!change) continue;
    const { paths } = change.value;
    if (pending.dates.size >= MAX_DAYS && paths.some((path) => !pending.dates.has(dateOfPath(path)))) {
      pending.hasMore = true;
      continue;
    }
    pending.notes.push(names[index]!);
    for (const path of paths) {
      pending.paths.add(path);
      pending.dates.add(dateOfPath(path));
    }
  }
  return pending;
}
