// The part of the audit that checks whether the result files which the rollup wrote are still there.
//
// The rollup is the stage that merges the summaries of all logs into the result files. The audit is a periodic check
// for stored blobs that have been deleted. A change note is a small blob that tells the next rollup which days to merge
// again.
import type { Storage } from "../context.js";
import { ROLLUP_RECORD, type RollupRecord } from "../rollup/rollup-record.js";
import { noteChange } from "../state/changes.js";
import type { JournalRecord } from "../state/journal.js";
import { readRecord } from "../state/records.js";
import { findMissing } from "./missing.js";

const dateOfFile = (name: string): string | undefined => /^days\/([^/]+)\//.exec(name)?.[1];

/**
 * Looks for missing result files, and leaves a change note that makes the rollup write them again. Even if none is
 * missing, the note makes the rollup list each day's input summaries, and merge again any day whose results were made
 * from other ones.
 * @param knownMissing Files of the rollup that the caller has found missing by a list of its own.
 */
export async function auditRolledUp(storage: Storage, knownMissing: readonly string[] = []): Promise<void> {
  const record = (await readRecord<JournalRecord<RollupRecord>>(storage.state, ROLLUP_RECORD)).value;
  // `plan` holds writes that are committed but not yet made. Ignore a record that has one, or the files that are still
  // to be written would be reported as missing.
  const { filesOfAllTime = [], fileCounts = {} } = record && !record.plan ? record.content : {};

  const lacking = new Map(Object.entries(fileCounts));
  for await (const { name } of storage.results.list("days/")) {
    const date = dateOfFile(name);
    if (date && lacking.has(date)) lacking.set(date, lacking.get(date)! - 1);
  }
  const shortDays = [...lacking].flatMap(([date, count]) => (count > 0 ? [date] : []));
  const missing = await findMissing(storage, filesOfAllTime);

  const redo = [...new Set([...shortDays, ...knownMissing.flatMap((name) => dateOfFile(name) ?? [])])];
  const isAnyMissing = shortDays.length + missing.size + knownMissing.length > 0;
  await noteChange(storage, { audit: true, ...(isAnyMissing && { redo }) });
}
