// Runs the audit, which looks for deleted blobs, for the sweep. It checks one page of receipts (the records of sources)
// a day, so that its cost does not grow with the number of sources.
//
// A source is one input file or blob. Outputs are the blobs made from a source's lines: tables, extracts, summaries and
// line hashes. The sweep is the timer job that lists the sources, and queues those that still need to be read. The
// rollup is the stage that merges the summaries of all logs into the result files.
import { concurrently } from "../../base/concurrently.js";
import { auditRolledUp } from "../audit/rolled-up.js";
import { auditSources, markLostReceipts } from "../audit/sources.js";
import type { Storage } from "../context.js";
import type { AuditProgress } from "../state/audit-schedule.js";
import type { Address } from "../state/drafts.js";
import { readReceipt, RECEIPTS } from "../state/receipt.js";
import { restartScan } from "./scan.js";

/**
 * Whether an output may be missing. A lifecycle rule deletes old tables on purpose, and reading their logs again would
 * undo it.
 */
const mayExpire = (address: Address): boolean => address.startsWith("results/tables/");

/** Audits the next page of receipts and the rollup's files, and returns when and where to go on. */
export async function auditNextPage(storage: Storage, { auditCursor: from }: AuditProgress): Promise<AuditProgress> {
  const { state, now } = storage;
  const ids: string[] = [];
  let auditCursor: string | undefined;
  for await (const { name, next } of state.list(RECEIPTS, from)) {
    ids.push(name.slice(RECEIPTS.length, -".json".length));
    if ((auditCursor = next) !== undefined) break;
  }
  const records = await concurrently(ids, (id) => readReceipt(state, id));
  // Skip a receipt with committed writes still to make (`plan`), or whose source is due to be read again. Its outputs
  // may rightly be missing, and the sweep queues the source if that work stalls.
  const receipts = records.flatMap((record) =>
    record && !record.plan && !record.content.reread ? record.content : [],
  );
  const missing = await auditSources(storage, receipts, mayExpire);

  const hasSeenAll = from === undefined && auditCursor === undefined;
  // The sweep skips sources that it remembers as read, so it would never queue one whose receipt was lost. Clear that
  // memory if any receipt was.
  if (hasSeenAll && (await markLostReceipts(state, new Set(ids))).length > 0) await restartScan(state, "sources");
  await auditRolledUp(storage);

  // If blobs were missing, other pages probably have losses too. Leave `auditedAt` unset, so that the next sweep audits
  // the next page without waiting a day.
  return { auditedAt: missing.size > 0 && !hasSeenAll ? undefined : now(), auditCursor };
}
