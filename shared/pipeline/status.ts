import { isoTime } from "../base/calendar.js";
import { collect, concurrently } from "../base/concurrently.js";
import type { Storage } from "./context.js";
import { type Failure, FAILURES, UNLISTED } from "./state/failures.js";
import type { JournalRecord } from "./state/journal.js";
import { isUnfinished, readAllReceipts, type Receipt, receiptNameOf, totalsOf } from "./state/receipt.js";
import { hasState, readRecord } from "./state/records.js";
import { LOSS_REASONS } from "./state/verdict.js";

const DAMAGED = "this receipt is damaged; its figures still count, and reading or forgetting its source mends it";

export interface SourceStatus {
  readonly source: string;
  /** `rejected` is the content's fault, and final. `failed` is not: the last attempt threw, or its worker died. */
  readonly state: "processed" | "rejected" | "forgotten" | "pending" | "waiting" | "incomplete" | "failed";
  readonly reason: string | null;
  /** How often the latest message for it has failed. */
  readonly attempts: number;
  /** These three describe what is in the results, which for a pending or failed source is an earlier version. */
  readonly rows: number;
  readonly rejectedLines: number;
  readonly warnings: readonly string[];
  readonly updatedAt: string | null;
}

/** Every source that the pipeline has met, and every container that it cannot list, by name. */
export async function sourceStatuses({ state }: Pick<Storage, "state">): Promise<SourceStatus[]> {
  await hasState(state);
  const notes = await concurrently(await collect(state.list(FAILURES)), ({ name }) => readRecord<Failure>(state, name));
  const unlisted = (await readRecord<Failure[]>(state, UNLISTED)).value ?? [];
  const failures = new Map([...notes.flatMap(({ value }) => value ?? []), ...unlisted].map((f) => [f.source, f]));
  const receipts = new Map<string, JournalRecord<Receipt>>();
  for (const [id, record] of await readAllReceipts(state)) {
    const source = record?.content.source ?? `state/${receiptNameOf(id)}`;
    if (record) receipts.set(source, record);
    else failures.set(source, { source, reason: DAMAGED, attempts: 0 });
  }
  const sources = [...new Set([...receipts.keys(), ...failures.keys()])].sort();
  return sources.flatMap((source) => statusOf(source, receipts.get(source), failures.get(source)) ?? []);
}

/** Nothing for a source that was deleted before it had ever been read to its end. */
function statusOf(source: string, record?: JournalRecord<Receipt>, failure?: Failure): SourceStatus | undefined {
  const { reading } = record?.content ?? {};
  const { counts, warnings } = totalsOf(reading?.segments ?? []);
  const state = stateOf(record, failure);
  if (!state) return undefined;
  const at = failure?.at ?? reading?.at;
  return {
    source,
    state,
    reason: failure?.reason ?? (reading?.loss ? LOSS_REASONS[reading.loss] : reading?.reason) ?? null,
    attempts: failure?.attempts ?? 0,
    rows: counts.rows,
    rejectedLines: counts.rejected,
    warnings,
    updatedAt: at === undefined ? null : isoTime(at),
  };
}

function stateOf(record?: JournalRecord<Receipt>, failure?: Failure): SourceStatus["state"] | undefined {
  if (failure) return failure.isWaiting ? "waiting" : "failed";
  if (record && isUnfinished(record)) return "pending";
  return record?.content.reading?.loss ? "incomplete" : record?.content.reading?.state;
}
