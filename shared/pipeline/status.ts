// Builds the list that `logsluice status` prints, from the receipts (one record for each source) and the notes of
// failures. It changes nothing in storage.
//
// A source is one input file or blob. A rotated log is an earlier content of a source, which has been overwritten but
// still counts in the results. A copy is a log that has the same lines as another log (its original), or as the start
// of it. A copy's rows are not counted.
import { isoTime } from "../base/calendar.js";
import { collect } from "../base/collections.js";
import { concurrently } from "../base/concurrently.js";
import type { Storage } from "./context.js";
import { type Failure, FAILURES, UNLISTED } from "./state/failures.js";
import type { JournalRecord } from "./state/journal.js";
import { isUnfinished, readAllReceipts, receiptNameOf } from "./state/receipt.js";
import { type Receipt } from "./state/receipt-types.js";
import { hasState, readRecord } from "./state/records.js";
import { totalsOf } from "./state/log.js";
import { listWarnings, LOSS_REASONS, type ReadingStatus, listReadingStatuses } from "./state/reading-status.js";

const DAMAGED = "this receipt is damaged; its figures still count, and reading or forgetting its source mends it";

/** The status of one source, or of one log that was rotated out of a source. */
export interface SourceStatus {
  readonly source: string;
  /**
   * The source's state. `rejected` means that its contents cannot be read, so it is not retried. `failed` means that
   * the last attempt threw or its worker died, so a retry may succeed.
   */
  readonly state: ReadingStatus["state"] | "pending" | "waiting" | "incomplete" | "failed";
  readonly reason: string | null;
  /** How often the latest queue message for the source has failed. */
  readonly attempts: number;
  /**
   * The number of its rows in the results. For a pending or failed source, this field and the next two describe an
   * earlier version.
   */
  readonly rows: number;
  readonly rejectedLines: number;
  readonly warnings: readonly string[];
  readonly updatedAt: string | null;
  /** The name of the original, if this source is a copy. */
  readonly copyOf: string | null;
  /** Whether this entry is not a source, but a log that was rotated out of one. */
  readonly isEarlier: boolean;
}

/**
 * Reads the status of every source that the pipeline has met, of its rotated logs, and of every container that cannot
 * be listed. They are sorted by name.
 */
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
  return sources.flatMap((source) => statusesOf(source, receipts.get(source), failures.get(source)));
}

/**
 * Returns the status of a source and of its rotated logs. The list is empty for a source that was deleted before it had
 * ever been read to its end.
 */
function statusesOf(source: string, record?: JournalRecord<Receipt>, failure?: Failure): SourceStatus[] {
  const { reading } = record?.content ?? {};
  const isPending = record !== undefined && isUnfinished(record);
  if (!reading && !failure && !isPending) return [];
  const [present, ...earlier] = reading ? listReadingStatuses(source, reading) : [];
  const status = toSourceStatus(present ?? { name: source, state: "processed", logs: [] }, failure?.at ?? reading?.at);
  const rest = earlier.map((readingStatus) => ({ ...toSourceStatus(readingStatus, reading?.at), isEarlier: true }));
  if (!failure) return [isPending ? { ...status, state: "pending" } : status, ...rest];
  const { reason, attempts, isWaiting } = failure;
  return [{ ...status, state: isWaiting ? "waiting" : "failed", reason, attempts }, ...rest];
}

function toSourceStatus(readingStatus: ReadingStatus, at: number | undefined): SourceStatus {
  const { name, state, reason, logs, copyOf, loss } = readingStatus;
  const { counts } = totalsOf(logs);
  return {
    source: name,
    state: loss ? "incomplete" : state,
    reason: (loss ? LOSS_REASONS[loss] : reason) ?? null,
    attempts: 0,
    rows: counts.rows,
    rejectedLines: counts.rejected,
    warnings: listWarnings(readingStatus),
    updatedAt: at === undefined ? null : isoTime(at),
    copyOf: copyOf ?? null,
    isEarlier: false,
  };
}
