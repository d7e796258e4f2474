// Runs the audit, which looks for deleted blobs, for the sweep. It checks one page of receipts (the records of sources)
// a day, so that its cost does not grow with the number of sources.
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
  // Skip a receipt that has a plan or awaits a new reading. It is being worked on, and the sweep queues it if that
  // stops.
  const receipts = records.flatMap((record) =>
    record && !record.plan && !record.content.reread ? record.content : [],
  );
  const missing = await auditSources(storage, receipts, mayExpire);

  const hasSeenAll = from === undefined && auditCursor === undefined;
  // The sweep remembers a source whose receipt was lost as read, so its scan must start anew to queue that source.
  if (hasSeenAll && (await markLostReceipts(state, new Set(ids))).length > 0) await restartScan(state, "sources");
  await auditRolledUp(storage);

  // Losses seldom stop at one page, so the next sweep goes on while there are some.
  return { auditedAt: missing.size > 0 && !hasSeenAll ? undefined : now(), auditCursor };
}
