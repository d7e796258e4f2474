import { DAY_MS, HOUR_MS } from "../../base/calendar.js";
import { concurrently } from "../../base/concurrently.js";
import { sourceIdOf } from "../../outputs/source-path.js";
import { IncompleteListingError } from "../../store/store.js";
import { CHANGES, noteChange } from "../state/changes.js";
import type { Pipeline } from "../context.js";
import { type Failure, UNLISTED } from "../state/failures.js";
import { canBeRestored } from "../state/log.js";
import { isUnfinished, listReceipts, readReceipt } from "../state/receipt.js";
import { requestRollup } from "../state/rollup-turn.js";
import { FORMAT_VERSION, hasAny, prepareState, readRecord, writeRecord } from "../state/records.js";

const CACHE = "sweep.json";
/** How long to wait before queueing the same version of a source a second and a third time. There is no fourth. */
const RETRY_AFTER_MS = [1 * HOUR_MS, 6 * HOUR_MS];
/** Keeps one sweep of a large backfill within its time; the next one goes on. */
const MAX_QUEUED = 50_000;

export interface SweepOutcome {
  readonly listed: number;
  readonly queued: number;
  /** Why some containers could not be listed. */
  readonly failure?: string | undefined;
}

interface KnownReceipt {
  readonly version: string;
  /** The version of the source that is in the results. */
  readonly read?: string | null | undefined;
  /** The source's name, if work on it is unfinished. */
  readonly unfinished?: string;
}

interface Queueing {
  readonly version: string | null;
  readonly times: number;
  readonly at: number;
}

/** Saves reading every receipt, and queueing a source, at every sweep. Losing it costs only that work. */
interface SweepCache {
  /** Both are by the source's id. */
  readonly receipts: Record<string, KnownReceipt>;
  readonly queued: Record<string, Queueing>;
  auditedAt?: number | undefined;
}

/** Queues every source whose receipt is not up to date. It finds appends, lost events and what was there before. */
export async function sweep(pipeline: Pipeline): Promise<SweepOutcome> {
  const { state, sources, ingestQueue, now } = pipeline;
  await prepareState(state);
  const stored = await readRecord<SweepCache>(state, CACHE);
  const before = stored.formatVersion === FORMAT_VERSION ? stored.value! : { receipts: {}, queued: {} };
  const cache: SweepCache = { ...before, receipts: await readChangedReceipts(pipeline, before.receipts), queued: {} };

  const due: string[] = [];
  function consider(source: string, id: string, version: string | null): void {
    const earlier = before.queued[id]?.version === version ? before.queued[id] : undefined;
    const isDue = !earlier || now() >= earlier.at + (RETRY_AFTER_MS[earlier.times - 1] ?? Infinity);
    if (isDue && due.length < MAX_QUEUED) {
      due.push(source);
      cache.queued[id] = { version, times: (earlier?.times ?? 0) + 1, at: now() };
    } else if (earlier) cache.queued[id] = earlier;
  }

  let listed = 0;
  let incomplete: IncompleteListingError | undefined;
  try {
    for await (const { name, version, isArchived } of sources.list("")) {
      const id = sourceIdOf(name);
      // A blob keeps its version when it leaves the archive, and must then count as new.
      if (cache.receipts[id]?.read !== version) consider(name, id, isArchived ? `${version} archived` : version);
      listed++;
    }
  } catch (error) {
    if (!(error instanceof IncompleteListingError)) throw error;
    incomplete = error;
  }
  // A committed plan must be finished even if its source has been deleted since.
  for (const [id, { unfinished }] of Object.entries(cache.receipts)) {
    if (unfinished !== undefined && !cache.queued[id]) consider(unfinished, id, null);
  }

  await concurrently(due, (source) => ingestQueue.send({ source }));
  await noteUnlisted(pipeline, incomplete);
  if (now() >= (cache.auditedAt ?? -Infinity) + DAY_MS) {
    await noteChange(pipeline, { audit: true });
    cache.auditedAt = now();
  } else if (await hasAny(state, CHANGES)) await requestRollup(pipeline);
  if (JSON.stringify(cache) !== JSON.stringify(before)) await writeRecord(state, CACHE, cache);
  return { listed, queued: due.length, failure: incomplete?.message };
}

async function readChangedReceipts({ state }: Pipeline, known: SweepCache["receipts"]): Promise<typeof known> {
  const entries = await concurrently([...(await listReceipts(state))], async ([id, version]) => {
    if (known[id]?.version === version) return [id, known[id]] as const;
    const record = await readReceipt(state, id);
    if (record && isUnfinished(record)) return [id, { version, unfinished: record.content.source }] as const;
    const reading = record?.content.reading;
    // Reading it again gives a log of version 1 what it takes to be compared with others.
    const isDue = reading?.state !== "forgotten" && (reading?.isOfVersion1 || reading?.logs.some(canBeRestored));
    return [id, { version, read: isDue ? null : reading?.version }] as const;
  });
  return Object.fromEntries(entries);
}

async function noteUnlisted({ state, now }: Pipeline, error: IncompleteListingError | undefined): Promise<void> {
  if (!error) return state.remove(UNLISTED);
  const failures = [...error.reasons].map(([source, reason]): Failure => ({ source, reason, attempts: 1, at: now() }));
  await writeRecord(state, UNLISTED, failures);
}
