// The sources that were read last. An append raises no event, so a sweep that cannot list everything looks at these.
import { HOUR_MS } from "../../base/calendar.js";
import type { Note, RecentSource } from "../state/changes.js";

/** Azure Monitor appends to each blob for an hour, and sometimes late. */
const APPENDS_GO_ON_MS = 3 * HOUR_MS;
const MAX_APPEND_BLOBS = 1000;
const MAX_OTHERS = 30;

export function recentSources(before: readonly RecentSource[], notes: readonly Note[], now: number): RecentSource[] {
  const all = [...before, ...notes.flatMap(({ read }) => read ?? [])].sort((a, b) => a.at - b.at);
  const latest = [...new Map(all.map((it) => [it.source, it])).values()].sort((a, b) => a.at - b.at);
  const growing = latest.filter(({ isAppendBlob, at }) => isAppendBlob && now - at < APPENDS_GO_ON_MS);
  const others = latest.filter((it) => !it.isAppendBlob || now - it.at >= APPENDS_GO_ON_MS);
  return [...others.slice(-MAX_OTHERS), ...growing.slice(-MAX_APPEND_BLOBS)];
}
