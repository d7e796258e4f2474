// The sweep's share of the audit: one page of receipts a day, so that its cost does not grow with the sources.
import { concurrently } from "../../base/concurrently.js";
import { auditRolledUp } from "../audit/rolled-up.js";
import { auditSources, markLostReceipts } from "../audit/sources.js";
import type { Storage } from "../context.js";
import type { AuditProgress } from "../state/audit-schedule.js";
import type { Address } from "../state/drafts.js";
import { readReceipt, RECEIPTS } from "../state/receipt.js";
import { restartScan } from "./scan.js";

/** A lifecycle rule deletes old tables on purpose, and reading their logs again would undo it. */
const mayExpire = (address: Address): boolean => address.startsWith("results/tables/");

export async function auditNextPage(storage: Storage, { auditCursor: from }: AuditProgress): Promise<AuditProgress> {
  const { state, now } = storage;
  const ids: string[] = [];
  let auditCursor: string | undefined;
  for await (const { name, next } of state.list(RECEIPTS, from)) {
    ids.push(name.slice(RECEIPTS.length, -".json".length));
    if ((auditCursor = next) !== undefined) break;
  }
  const records = await concurrently(ids, (id) => readReceipt(state, id));
  // A receipt that has a plan, or is stale, is being worked on, and the sweep queues it if that stops.
  const receipts = records.flatMap((record) =>
    record && !record.plan && !record.content.reread ? record.content : [],
  );
  const missing = await auditSources(storage, receipts, mayExpire);

  const hasSeenAll = from === undefined && auditCursor === undefined;
  // The sweep remembers such sources as read, and would otherwise not look at them until they change.
  if (hasSeenAll && (await markLostReceipts(state, new Set(ids))).length > 0) await restartScan(state, "sources");
  await auditRolledUp(storage);

  // Losses seldom stop at one page, so the next sweep goes on while there are some.
  return { auditedAt: missing.size > 0 && !hasSeenAll ? undefined : now(), auditCursor };
}
