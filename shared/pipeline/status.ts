import { isoTime } from "../calendar.js";
import { collect, concurrently } from "../concurrently.js";
import type { Store } from "../store/store.js";
import type { Storage } from "./context.js";
import { type Failure, FAILURES } from "./failures.js";
import type { JournalRecord } from "./journal.js";
import { type Receipt, RECEIPTS, totalsOf } from "./receipt.js";
import { checkFormat, readRecord } from "./state.js";

export interface SourceStatus {
  readonly source: string;
  /** `rejected` is the content's fault, and final. `failed` is not: the last attempt threw, or its worker died. */
  readonly state: "processed" | "rejected" | "forgotten" | "pending" | "failed";
  readonly reason: string | null;
  /** How often the latest message for it has failed. */
  readonly attempts: number;
  /** These three describe what is in the results, which for a pending or failed source is an earlier version. */
  readonly rows: number;
  readonly rejectedLines: number;
  readonly warnings: readonly string[];
  readonly updatedAt: string | null;
}

/** Every source that the pipeline has met, by name. */
export async function sourceStatuses({ state }: Pick<Storage, "state">): Promise<SourceStatus[]> {
  await checkFormat(state);
  const receipts = new Map((await readAll<JournalRecord<Receipt>>(state, RECEIPTS)).map((r) => [r.content.source, r]));
  const failures = new Map((await readAll<Failure>(state, FAILURES)).map((failure) => [failure.source, failure]));
  const sources = [...new Set([...receipts.keys(), ...failures.keys()])].sort();
  return sources.flatMap((source) => statusOf(source, receipts.get(source), failures.get(source)) ?? []);
}

/** Nothing for a source that was deleted before it had ever been read to its end. */
function statusOf(source: string, record?: JournalRecord<Receipt>, failure?: Failure): SourceStatus | undefined {
  const { reading, progress, isStale } = record?.content ?? {};
  const { counts, warnings } = totalsOf(reading?.segments ?? []);
  const isPending = Boolean(record?.plan ?? progress ?? isStale);
  const state = failure ? "failed" : isPending ? "pending" : reading?.state;
  if (!state) return undefined;
  const at = failure?.at ?? reading?.at;
  return {
    source,
    state,
    reason: failure?.reason ?? reading?.reason ?? null,
    attempts: failure?.attempts ?? 0,
    rows: counts.rows,
    rejectedLines: counts.rejected,
    warnings,
    updatedAt: at === undefined ? null : isoTime(at),
  };
}

async function readAll<T>(state: Store, prefix: string): Promise<T[]> {
  const records = await concurrently(await collect(state.list(prefix)), ({ name }) => readRecord<T>(state, name));
  return records.flatMap((record) => (record ? [record.value] : []));
}
