// Keeps the list of recently read sources (log blobs), which is stored in `rollup.json`. Azure raises no event when a
// blob is appended to, so a timer job, the sweep, finds appends by listing the blobs. One sweep lists at most 100,000.
// In a larger account it also looks up the sources in this list, so that their appends need not wait for the listing to
// reach them.
import { HOUR_MS } from "../../base/calendar.js";
import type { Note, RecentSource } from "../state/changes.js";

/**
 * How long after its last reading an append blob is expected to grow. Azure Monitor appends for an hour, and sometimes
 * late.
 */
const APPENDS_GO_ON_MS = 3 * HOUR_MS;
const MAX_APPEND_BLOBS = 1000;
const MAX_OTHERS = 30;

/**
 * Adds the sources that the notes name (each ingest that changes the results leaves a note) to the list, and keeps only
 * the latest ones.
 */
export function updateRecentSources(
  before: readonly RecentSource[],
  notes: readonly Note[],
  now: number,
): RecentSource[] {
  const all = [...before, ...notes.flatMap(({ read }) => read ?? [])].sort((a, b) => a.at - b.at);
  const latest = [...new Map(all.map((it) => [it.source, it])).values()].sort((a, b) => a.at - b.at);
  const growing = latest.filter(({ isAppendBlob, at }) => isAppendBlob && now - at < APPENDS_GO_ON_MS);
  const others = latest.filter((it) => !it.isAppendBlob || now - it.at >= APPENDS_GO_ON_MS);
  return [...others.slice(-MAX_OTHERS), ...growing.slice(-MAX_APPEND_BLOBS)];
}
