// The sweep stage, which runs on a timer. It compares the listing of the sources with their receipts (their stored
// records), and queues each source that needs work. Once a day it also runs the audit.
//
// A source is one input file or blob. A plan is the list of blob writes and deletions that a commit stores in its
// record before making them. The audit is a periodic check for stored blobs that have been deleted.
import { DAY_MS } from "../../base/calendar.js";
import { concurrently } from "../../base/concurrently.js";
import { sourceIdOf } from "../../outputs/source-path.js";
import type { BlobInfo, IncompleteListingError, Store } from "../../store/store.js";
import type { Pipeline } from "../context.js";
import { ROLLUP_RECORD, type RollupRecord } from "../rollup/rollup-record.js";
import { type AuditProgress, SWEEP_RECORD } from "../state/audit-schedule.js";
import { CHANGES } from "../state/changes.js";
import { type Failure, UNLISTED } from "../state/failures.js";
import type { JournalRecord } from "../state/journal.js";
import { isUnfinished, readReceipt, RECEIPTS } from "../state/receipt.js";
import { type Receipt } from "../state/receipt-types.js";
import { hasAny, prepareState, readRecord, backupNameOf, writeRecord } from "../state/records.js";
import { findReasonToRead } from "../state/reread.js";
import { requestRollup } from "../state/rollup-lease.js";
import { auditNextPage } from "./daily-audit.js";
import { type Queueing, Retries } from "./retries.js";
import { scan } from "./scan.js";

/**
 * How many pages of 5,000 sources one sweep lists; `RECEIPT_PAGES` is the same for receipts. With a sweep every ten
 * minutes, a day is enough for 7 million sources.
 */
const SOURCE_PAGES = 20;
const RECEIPT_PAGES = 10;

/** How many sources one sweep has listed and queued. */
export interface SweepOutcome {
  readonly listed: number;
  readonly queued: number;
  /** Why some containers could not be listed. */
  readonly failure?: string | undefined;
}

/** The contents of `sweep.json`: the audit's schedule, and how often each unread source has been queued. */
interface SweepRecord extends AuditProgress {
  readonly queued?: Record<string, Queueing>;
}

/**
 * Queues every source whose receipt is not up to date. That catches appends (which raise no event), lost events, and
 * blobs that existed before the deployment.
 */
export async function sweep(pipeline: Pipeline): Promise<SweepOutcome> {
  const { state, sources, ingestQueue, now } = pipeline;
  await prepareState(state);
  const before = (await readRecord<SweepRecord>(state, SWEEP_RECORD)).value ?? {};
  const checks = new Checks(pipeline, new Retries(before.queued ?? {}, now()));

  const listing = { id: "sources", store: sources, prefix: "", maxPages: SOURCE_PAGES, check: checks.source };
  const { listed, isAtEnd, isWhole, incomplete } = await scan(state, listing);
  if (!isWhole) await checkRecentSources(pipeline, checks);
  await checkReceipts(state, checks);
  await concurrently([...checks.retries.due], (source) => ingestQueue.send({ source }));
  if (isAtEnd) await noteUnlisted(pipeline, incomplete);

  const isAuditDue = now() >= (before.auditedAt ?? -Infinity) + DAY_MS;
  const { auditedAt, auditCursor } = isAuditDue ? await auditNextPage(pipeline, before) : before;
  if (!isAuditDue && (await hasAny(state, CHANGES))) await requestRollup(pipeline);
  const record: SweepRecord = { queued: checks.retries.toJSON(), auditedAt, auditCursor };
  if (JSON.stringify(record) !== JSON.stringify(before)) await writeRecord(state, SWEEP_RECORD, record);
  return { listed, queued: checks.retries.due.size, failure: incomplete?.message };
}

/** What the sweep needs to know of one receipt. */
interface ReceiptOutline {
  /** The version of the source that is in the results, unless it is to be read again. */
  readonly read?: string | null | undefined;
  /** The source's name, if work on it is unfinished. */
  readonly unfinished?: string | undefined;
}

/** The checks that one sweep makes on listed blobs. They collect the sources to queue in `retries`. */
class Checks {
  /**
   * The receipts read so far, by source id. They are cached because a new source turns up in all three listings: of
   * sources, of receipts and of their backups.
   */
  readonly #standings = new Map<string, Promise<ReceiptOutline>>();

  constructor(
    private readonly pipeline: Pipeline,
    readonly retries: Retries,
  ) {}

  /** Checks a source, and returns true if its present version is in the results. */
  readonly source = async ({ name, version, isArchived }: BlobInfo): Promise<boolean> => {
    const id = sourceIdOf(name);
    const isRead = (await this.#standingOf(id)).read === version;
    if (isRead) this.retries.done(id);
    // A blob keeps its version when it leaves the archive tier. Count its tries while archived separately, or they
    // would be used up by the time that it can be read.
    else this.retries.consider(id, name, isArchived ? `${version} archived` : version);
    return isRead;
  };

  /** Checks a receipt or its backup, and returns true if it has no unfinished work. */
  readonly receipt = async ({ name }: BlobInfo): Promise<boolean> => {
    const id = name.slice(name.lastIndexOf("/") + 1, -".json".length);
    const { unfinished } = await this.#standingOf(id);
    if (unfinished === undefined) this.retries.done(`${id} unfinished`);
    else this.retries.consider(`${id} unfinished`, unfinished, null);
    return unfinished === undefined;
  };

  #standingOf(id: string): Promise<ReceiptOutline> {
    if (!this.#standings.has(id)) this.#standings.set(id, readReceipt(this.pipeline.state, id).then(outlineReceipt));
    return this.#standings.get(id)!;
  }
}

function outlineReceipt(record: JournalRecord<Receipt> | undefined): ReceiptOutline {
  if (record && isUnfinished(record)) return { unfinished: record.content.source };
  const version = record?.content.reading?.version;
  return { read: version && !findReasonToRead(record.content, version) ? version : null };
}

/**
 * Scans the receipts and their backups for unfinished work. A committed plan must be finished even if its source, or
 * its receipt, has been deleted since.
 */
async function checkReceipts(state: Store, checks: Checks): Promise<void> {
  const listing = { store: state, maxPages: RECEIPT_PAGES, check: checks.receipt };
  const names = new Set<string>();
  const onListed = ({ name }: BlobInfo): void => void names.add(name);
  const { isWhole } = await scan(state, { ...listing, id: "receipts", prefix: RECEIPTS, onListed });
  // Check a backup again if a complete listing lacks its receipt, so that a deleted receipt is restored.
  const lacksReceipt = ({ name }: BlobInfo): boolean => isWhole && !names.has(name.slice(name.indexOf(RECEIPTS)));
  await scan(state, { ...listing, id: "spares", prefix: backupNameOf(RECEIPTS), isSuspect: lacksReceipt });
}

/** Checks the sources that were read last, which are the likeliest to have grown. */
async function checkRecentSources({ state, sources }: Pipeline, checks: Checks): Promise<void> {
  const recent = (await readRecord<JournalRecord<RollupRecord>>(state, ROLLUP_RECORD)).value?.content.recent ?? [];
  await concurrently(recent, async ({ source, version }) => {
    // An error is ignored here, because the listing reports a container that cannot be reached.
    const blob = await sources.stat(source).catch(() => undefined);
    if (blob && blob.version !== version) await checks.source(blob);
  });
}

/** Stores, for `status`, which containers could not be listed, or deletes that record if all could. */
async function noteUnlisted({ state, now }: Pipeline, error: IncompleteListingError | undefined): Promise<void> {
  if (!error) return state.remove(UNLISTED);
  const failures = [...error.reasons].map(([source, reason]): Failure => ({ source, reason, attempts: 1, at: now() }));
  await writeRecord(state, UNLISTED, failures);
}
