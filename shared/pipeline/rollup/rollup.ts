// The rollup stage, which runs after ingests. It reads their change notes, merges the summaries of the changed days and
// then of all time, and commits the result files: summary.json, the CSV files, the findings and the report.
//
// A change note is a small blob that tells the next rollup which days to merge again. The audit is a periodic check for
// stored blobs that have been deleted.
import { emptyPool } from "../../base/buffer-pool.js";
import { groupBy } from "../../base/collections.js";
import { ConflictError } from "../../store/store.js";
import type { Storage } from "../context.js";
import { openNotices } from "../notices/record.js";
import { requestAudit } from "../state/audit-schedule.js";
import { CHANGES, readNotes, storeNote } from "../state/changes.js";
import { retryOnConflict } from "../state/journal.js";
import { hasAny, prepareState } from "../state/records.js";
import { requestRollup, takeLease, type Lease, usesLeases } from "../state/rollup-lease.js";
import { dateOfPath, depthOf, LEAF_DEPTH } from "../state/tree.js";
import { StaleDaysError } from "./day-records.js";
import { Rebuild } from "./rebuild.js";
import { updateRecentSources } from "./recent-sources.js";
import { ALL_TIME, ResultWriter } from "./result-writer.js";
import { readDayFingerprints, openRollupRecord, type RollupRecord, STALE } from "./rollup-record.js";

/** The options of one rollup. */
export interface RollupOptions {
  /**
   * The id of the queue message, under which the rollup takes its lease (a record that keeps other rollups from
   * starting).
   */
  readonly id?: string | undefined;
  /** The time after which the rollup keeps what it has merged, and queues another. */
  readonly deadline?: number;
}

/** How many change notes one rollup has dealt with, and how many days it has merged. */
export interface RollupOutcome {
  readonly changes: number;
  readonly days: number;
}

/** Brings the summaries, the CSV files and the report up to date with all that has been ingested. */
export async function rollup(storage: Storage, options: RollupOptions = {}): Promise<RollupOutcome> {
  const { id = "no id", deadline = Infinity } = options;
  await prepareState(storage.state);
  const lease = await takeLease(storage, id);
  if (!lease) return { changes: 0, days: 0 };
  emptyPool();
  const outcome = await retryOnConflict(1, () => rollUpChanges(storage, lease, deadline)).finally(lease.end);
  if (outcome?.hasMore) await requestRollup(storage, 0);
  // While a lease is held, new notes queue no rollup, so look for them now. Without leases, each has queued its own.
  else if (!outcome || (usesLeases(storage) && (await hasAny(storage.state, CHANGES)))) await requestRollup(storage);
  return { changes: outcome?.changes ?? 0, days: outcome?.days ?? 0 };
}

/**
 * Does one rollup's work under its lease. `hasMore` is true if another rollup must follow at once.
 * @throws ConflictError if another rollup has committed meanwhile, or has taken the lease.
 */
async function rollUpChanges(
  storage: Storage,
  lease: Lease,
  deadline: number,
): Promise<RollupOutcome & { hasMore: boolean }> {
  const journal = await openRollupRecord(storage);
  const before = journal.value;
  const { notes, hasMore } = await readNotes(storage);
  // Earlier releases stored the causes of findings, such as URIs, as plain text in the record of sent notices. Opening
  // that record replaces them with hashes. Do it here, since nothing else opens it if notices are turned off.
  if (before && !before.purgesCaches) await openNotices(storage.state);
  const days = await readDayFingerprints(storage.state, before, notes);
  const noted = groupBy(
    notes.flatMap(({ paths = [] }) => paths),
    dateOfPath,
  );
  const due = new Set([...noted.keys(), ...[...days.keys()].filter((date) => days.get(date) === STALE)].sort());

  // The writer skips files that it remembers as unchanged, so it would never restore one that a user has deleted.
  // Discard what is remembered when a note asks for an audit or a rewrite.
  const known = notes.some(({ audit, redo }) => audit ?? redo) ? {} : (before?.files ?? {});
  const isNewDay = (date: string): boolean => before?.days !== undefined && !(date in before.days);
  const writer = new ResultWriter(storage, known, isNewDay);
  const rebuild = new Rebuild(storage, days, writer, lease.extend, deadline);
  const isRedo = notes.some(({ redo }) => redo);
  rebuild.isPurgeDue = isRedo || Boolean(before?.isPurgeDue);
  const touched: string[] = [];
  for (const date of due) {
    touched.push(date);
    if (!(await rebuild.updateDay(date, noted.get(date)?.filter((path) => depthOf(path) === LEAF_DEPTH) ?? []))) break;
    due.delete(date);
  }
  if (rebuild.hasMissedNode) await requestAudit(storage.state);
  const dates = [...rebuild.mergedDays.keys()];
  const wasAllTimeStale = before?.isAllTimeStale || dates.length > 0 || isRedo;
  // Skip the results of all time while days remain to be merged, since the next rollup would replace them at once.
  const isAllTimeStale = due.size > 0 || (wasAllTimeStale && !(await updateAllTime(rebuild, days)));

  const done = notes.filter(({ paths = [] }) => !paths.some((path) => due.has(dateOfPath(path))));
  if (notes.length > 0 || wasAllTimeStale || isAllTimeStale) {
    await rebuild.results.save();
    const recent = updateRecentSources(before?.recent ?? [], notes, storage.now());
    const record: RollupRecord = {
      days: Object.fromEntries(days),
      isAllTimeStale,
      isPurgeDue: rebuild.isPurgeDue,
      purgesCaches: true,
      files: writer.knownFiles(),
      fileCounts: writer.countFilesOfDays(before?.fileCounts),
      filesOfAllTime: writer.listFiles(ALL_TIME) ?? before?.filesOfAllTime,
      recent,
      notes: done.map(({ name }) => name),
      dates,
    };
    try {
      await journal.commit(record, writer.changes());
    } catch (error) {
      // Another rollup committed first. It may have deleted caches of removed rows, which this one has since written
      // again. Have these days merged once more, which deletes such caches. The caller queues the one rollup that does
      // so. A second message would run beside it, lose in its turn, and keep the two of them going.
      if (error instanceof ConflictError) await storeNote(storage, { redo: touched });
      throw error;
    }
  }
  return { changes: done.length, days: dates.length, hasMore: hasMore || Boolean(journal.value?.isAllTimeStale) };
}

/** Updates the results of all time. Returns false if some days must be merged again first, and marks those as stale. */
async function updateAllTime(rebuild: Rebuild, days: Map<string, string>): Promise<boolean> {
  try {
    await rebuild.updateAllTime();
    return true;
  } catch (error) {
    if (!(error instanceof StaleDaysError)) throw error;
    for (const date of error.dates) days.set(date, STALE);
    return false;
  }
}
