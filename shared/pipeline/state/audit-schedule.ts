// When an account's next audit is due. That is kept in the sweep's record, which each sweep reads anyway.
import type { Store } from "../../store/store.js";
import { readRecord, unlessOvertaken, writeRecord } from "./records.js";

export const SWEEP_RECORD = "sweep.json";

export interface AuditProgress {
  /** When the last audit ran. Without it, the next sweep runs one. */
  readonly auditedAt?: number | undefined;
  /** Where in the listing of the receipts the next audit goes on. */
  readonly auditCursor?: string | undefined;
}

/** Has the next sweep run an audit, without waiting for the daily one. */
export async function requestAudit(state: Store): Promise<void> {
  const { value, version } = await readRecord<AuditProgress>(state, SWEEP_RECORD);
  if (value?.auditedAt === undefined) return;
  await unlessOvertaken(writeRecord(state, SWEEP_RECORD, { ...value, auditedAt: undefined }, version));
}
