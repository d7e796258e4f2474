import { emptyPool } from "../../base/buffer-pool.js";
import { groupBy } from "../../base/concurrently.js";
import { ConflictError } from "../../store/store.js";
import type { Storage } from "../context.js";
import { openNotices } from "../notices/record.js";
import { requestAudit } from "../state/audit-schedule.js";
import { CHANGES, noteChange, readNotes } from "../state/changes.js";
import { unlessContended } from "../state/journal.js";
import { hasAny, prepareState } from "../state/records.js";
import { requestRollup, takeTurn, type Turn } from "../state/rollup-turn.js";
import { dateOfPath, depthOf, LEAF_DEPTH } from "../state/tree.js";
import { StaleDaysError } from "./day-records.js";
import { Rebuild } from "./rebuild.js";
import { recentSources } from "./recent-sources.js";
import { ALL_TIME, ResultWriter } from "./result-writer.js";
import { daysOf, openRollupRecord, type RollupRecord, STALE } from "./rollup-record.js";

export interface RollupOptions {
  /** The message's. */
  readonly id?: string | undefined;
  /** Past this time, the rollup keeps what it has merged and queues another. */
  readonly deadline?: number;
}

export interface RollupOutcome {
  readonly changes: number;
  readonly days: number;
}

/** Brings the summaries, the CSV files and the report up to date with all that has been ingested. */
export async function rollup(storage: Storage, options: RollupOptions = {}): Promise<RollupOutcome> {
  const { id = "no id", deadline = Infinity } = options;
  await prepareState(storage.state);
  const turn = await takeTurn(storage, id);
  if (!turn) return { changes: 0, days: 0 };
  emptyPool();
  const outcome = await unlessContended(1, () => rollUpChanges(storage, turn, deadline)).finally(turn.end);
  if (outcome?.hasMore) await requestRollup(storage, 0);
  else if (!outcome || (await hasAny(storage.state, CHANGES))) await requestRollup(storage);
  return { changes: outcome?.changes ?? 0, days: outcome?.days ?? 0 };
}

async function rollUpChanges(
  storage: Storage,
  turn: Turn,
  deadline: number,
): Promise<RollupOutcome & { hasMore: boolean }> {
  const journal = await openRollupRecord(storage);
  const before = journal.value;
  const { notes, hasMore } = await readNotes(storage);
  // Notices may have been turned off since an earlier release stored their causes, so that nothing else would hash them.
  if (before && !before.purgesCaches) await openNotices(storage.state);
  const days = await daysOf(storage.state, before, notes);
  const noted = groupBy(
    notes.flatMap(({ paths = [] }) => paths),
    dateOfPath,
  );
  const due = new Set([...noted.keys(), ...[...days.keys()].filter((date) => days.get(date) === STALE)].sort());

  // Anyone can delete a result blob, so what is remembered of them holds only until the next audit.
  const known = notes.some(({ audit, redo }) => audit ?? redo) ? {} : (before?.files ?? {});
  const isNewDay = (date: string): boolean => before?.days !== undefined && !(date in before.days);
  const writer = new ResultWriter(storage, known, isNewDay);
  const rebuild = new Rebuild(storage, days, writer, turn.extend, deadline);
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
  // While days are left, the results of all time would be outdated before anyone read them.
  const isAllTimeStale = due.size > 0 || (wasAllTimeStale && !(await updateAllTime(rebuild, days)));

  const done = notes.filter(({ paths = [] }) => !paths.some((path) => due.has(dateOfPath(path))));
  if (notes.length > 0 || wasAllTimeStale || isAllTimeStale) {
    await rebuild.results.save();
    const recent = recentSources(before?.recent ?? [], notes, storage.now());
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
      // Another rollup has overtaken this one, whose caches may have brought back rows that the other had purged.
      if (error instanceof ConflictError) await noteChange(storage, { redo: touched });
      throw error;
    }
  }
  return { changes: done.length, days: dates.length, hasMore: hasMore || Boolean(journal.value?.isAllTimeStale) };
}

/** @returns false if some days must be merged again first, which are then marked. */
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
