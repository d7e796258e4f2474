// The part of the audit that compares what the receipts (the records of sources) say must exist with what is stored,
// and has missing blobs made again. The sweep and the commands on a folder call it.
//
// A source is one input file or blob. Outputs are the blobs made from a source's lines: tables, extracts, summaries and
// line hashes. A copy is a log that has the same lines as another log (its original), or as the start of it. A copy's
// rows are not counted. The audit is a periodic check for stored blobs that have been deleted. The sweep is the timer
// job that lists the sources, and queues those that still need to be read.
import { concurrently } from "../../base/concurrently.js";
import { sourceIdOf } from "../../outputs/source-path.js";
import type { Store } from "../../store/store.js";
import type { Storage } from "../context.js";
import type { Address } from "../state/drafts.js";
import { retryOnConflict } from "../state/journal.js";
import { reportLost } from "../state/losses.js";
import { mergePendingChecks, openReceipt, outputsOf, readReceipt, receiptNameOf } from "../state/receipt.js";
import { type Receipt } from "../state/receipt-types.js";
import { backupNameOf, unlessRaceLost } from "../state/records.js";
import { markersOf } from "../state/text-index.js";
import { LEAF_DEPTH, sourceIdOfLeaf } from "../state/tree.js";
import { findMissing, MAX_LISTED } from "./missing.js";

/** How often a repair is tried while an ingest keeps winning the race for the receipt. The next audit tries again. */
const TRIES = 3;

/**
 * Checks the outputs, index markers and backup of each receipt. (A marker is a blob through whose name a log is found
 * by its copies.) Missing markers and backups are written again at once. A source that has lost outputs is queued: its
 * ingest makes them again, or marks it incomplete if it is gone.
 * @param mayExpire Returns true for an output that is allowed to be missing.
 * @returns The addresses that were missing.
 */
export async function auditSources(
  storage: Storage,
  receipts: readonly Receipt[],
  mayExpire: (address: Address) => boolean = () => false,
): Promise<Set<Address>> {
  const expected = receipts.map(({ source, reading }) => ({
    source,
    outputs: outputsOf(reading).filter((address) => !mayExpire(address)),
    markers: (reading?.logs ?? []).flatMap((log) => markersOf(source, log)).map((name): Address => `state/${name}`),
    backups: reading ? [`state/${backupNameOf(receiptNameOf(sourceIdOf(source)))}` as const] : [],
  }));
  const missing = await findMissing(
    storage,
    expected.flatMap(({ outputs, markers, backups }) => [...outputs, ...markers, ...backups]),
  );
  const isMissing = (address: Address): boolean => missing.has(address);

  // Write all lost markers before any source is queued. Otherwise the ingest of a copy might not find its original, and
  // would count the same rows again.
  const lostMarkers = expected.flatMap(({ markers }) => markers.filter(isMissing));
  await concurrently(lostMarkers, (marker) => storage.state.write(marker.slice("state/".length), Buffer.from("+")));

  await concurrently(expected, ({ source, outputs, markers, backups }) =>
    retryOnConflict(TRIES, async () => {
      const hasLostMarkers = markers.some(isMissing);
      if (hasLostMarkers || backups.some(isMissing)) await commitAgain(storage, source, hasLostMarkers);
      if (outputs.some(isMissing)) await reportLost(storage, source, outputs.filter(isMissing));
    }),
  );
  return missing;
}

/**
 * Commits a receipt as it is, which writes its backup.
 * @param looksForCopies Whether to search for copies of the source's logs again. That is needed if its markers were
 * missing: a copy that arrived meanwhile could not find this source, so both were counted.
 */
async function commitAgain(storage: Storage, source: string, looksForCopies: boolean): Promise<void> {
  const journal = await openReceipt(storage, source);
  if (!journal.value) return;
  const { reading, unsettled } = journal.value;
  const keys = looksForCopies ? (reading?.logs.flatMap(({ text }) => text?.key ?? []) ?? []) : [];
  await journal.commit({
    ...journal.value,
    unsettled: mergePendingChecks(unsettled, { changed: keys, recheck: keys }),
  });
  if (journal.value.unsettled) await storage.ingestQueue.send({ source });
}

/**
 * Finds the sources whose figures are in the totals, but whose receipt and backup are both gone, and gives each an
 * empty receipt. An empty receipt is treated as a damaged one: `status` shows it, and the next ingest finds the old
 * outputs by their names.
 * @param knownIds The ids of all the sources that have a receipt.
 * @returns The ids of the sources that were marked. Their names were lost with the receipts.
 */
export async function markLostReceipts(state: Store, knownIds: ReadonlySet<string>): Promise<string[]> {
  const unknown = new Set<string>();
  let listed = 0;
  for await (const { name } of state.list(`summaries/${LEAF_DEPTH}/`)) {
    const id = sourceIdOfLeaf(name);
    if (/^[0-9a-f]+$/.test(id) && !knownIds.has(id)) unknown.add(id);
    if (++listed === MAX_LISTED) break;
  }
  const marked = await concurrently([...unknown], async (id) => {
    // The source may have only a backup, or have been read for the first time since the receipts were listed.
    if (await readReceipt(state, id)) return [];
    return (await unlessRaceLost(state.write(receiptNameOf(id), new Uint8Array(), null))) ? [id] : [];
  });
  return marked.flat();
}
