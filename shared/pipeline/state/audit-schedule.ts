// Stores when the next audit of a storage account is due. (An audit looks for blobs that have been deleted.) The
// schedule is part of the sweep's record, which each sweep reads anyway.
//
// A source is one input file or blob, and its receipt is the stored record of what has been done with it. The sweep is
// the timer job that lists the sources, and queues those that still need to be read.
import type { Store } from "../../store/store.js";
import { readRecord, unlessRaceLost, writeRecord } from "./records.js";

export const SWEEP_RECORD = "sweep.json";

/** The fields of the sweep's record that schedule the audit. */
export interface AuditProgress {
  /** When the last audit ran. If this is undefined, the next sweep runs one. */
  readonly auditedAt?: number | undefined;
  /** Where in the listing of the receipts the next audit goes on. */
  readonly auditCursor?: string | undefined;
}

/** Makes the next sweep run an audit, without waiting for the daily one. */
export async function requestAudit(state: Store): Promise<void> {
  const { value, version } = await readRecord<AuditProgress>(state, SWEEP_RECORD);
  if (value?.auditedAt === undefined) return;
  await unlessRaceLost(writeRecord(state, SWEEP_RECORD, { ...value, auditedAt: undefined }, version));
}
