import { HOUR_MS } from "../calendar.js";
import { collect, concurrently } from "../concurrently.js";
import { CHANGES, requestRollup } from "./changes.js";
import type { Pipeline } from "./context.js";
import type { JournalRecord } from "./journal.js";
import { type Receipt, receiptNameOf, RECEIPTS } from "./receipt.js";
import { claimFormat, readRecord, writeRecord } from "./state.js";

const MEMO = "sweep.json";
/** How long to wait before queueing the same version of a source a second and a third time. There is no fourth. */
const RETRY_AFTER_MS = [1 * HOUR_MS, 6 * HOUR_MS];
/** Keeps one sweep of a large backfill within its time; the next one goes on. */
const MAX_QUEUED = 50_000;

export interface SweepOutcome {
  readonly listed: number;
  readonly queued: number;
}

/** What a receipt said when it had this version: the source's version that it settles or, if unsettled, the source. */
type Gist = [receiptVersion: string, settledVersion: string | null, unsettledSource?: string];

type Sent = [sourceVersion: string | null, times: number, at: number];

/** Saves reading every receipt and queueing a source at every sweep. Losing it costs only that work. */
interface Memo {
  readonly receipts: Record<string, Gist>;
  /** By receipt name. */
  readonly sent: Record<string, Sent>;
}

/** Queues every source whose receipt is not up to date. It finds appends, lost events and what was there before. */
export async function sweep(pipeline: Pipeline): Promise<SweepOutcome> {
  const { state, sources, ingestQueue, now } = pipeline;
  await claimFormat(state);
  const before = (await readRecord<Memo>(state, MEMO))?.value ?? { receipts: {}, sent: {} };
  const memo: Memo = { receipts: await gistsOf(pipeline, before.receipts), sent: {} };

  const due: string[] = [];
  function consider(source: string, name: string, version: string | null): void {
    const earlier = before.sent[name]?.[0] === version ? before.sent[name] : undefined;
    const [, times = 0, at = 0] = earlier ?? [];
    const isDue = due.length < MAX_QUEUED && (!earlier || now() >= at + (RETRY_AFTER_MS[times - 1] ?? Infinity));
    if (isDue) due.push(source);
    const sent: Sent | undefined = isDue ? [version, times + 1, now()] : earlier;
    if (sent) memo.sent[name] = sent;
  }

  let listed = 0;
  for await (const { name: source, version } of sources.list("")) {
    const name = receiptNameOf(source);
    if (memo.receipts[name]?.[1] !== version) consider(source, name, version);
    listed++;
  }
  // A committed plan must be finished even if its source has been deleted since.
  for (const [name, [, , source]] of Object.entries(memo.receipts)) {
    if (source !== undefined && !memo.sent[name]) consider(source, name, null);
  }

  await concurrently(due, (source) => ingestQueue.send({ source }));
  if (JSON.stringify(memo) !== JSON.stringify(before)) await writeRecord(state, MEMO, memo);
  const notes = state.list(CHANGES)[Symbol.asyncIterator]();
  if (!(await notes.next()).done) await requestRollup(pipeline);
  await notes.return?.();
  return { listed, queued: due.length };
}

async function gistsOf({ state }: Pipeline, known: Memo["receipts"]): Promise<Memo["receipts"]> {
  const gists = await concurrently(
    await collect(state.list(RECEIPTS)),
    async ({ name, version }): Promise<[string, Gist]> => {
      if (known[name]?.[0] === version) return [name, known[name]];
      // Receipts are never deleted.
      const record = (await readRecord<JournalRecord<Receipt>>(state, name))!;
      const { source, reading, progress, isStale } = record.value.content;
      const isSettled = !record.value.plan && !progress && !isStale;
      return [name, isSettled ? [record.version, reading?.version ?? null] : [record.version, null, source]];
    },
  );
  return Object.fromEntries(gists);
}
