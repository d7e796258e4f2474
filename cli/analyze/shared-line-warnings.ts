// Warns, in every `logsluice analyze`, of lines that count twice because two different logs contain them. The results
// of earlier searches are cached, so a run searches only the logs whose time range overlaps that of the new ones.
//
// A log is one text in a source (an input file or blob): all of it, or one member of an archive. A receipt is the
// stored record of what has been done with one source.
import { fullRangeOf, idOf, isCounted, isCurrent, nameOf, type PlacedLog } from "../../shared/pipeline/state/log.js";
import { findSharedLines, type SharedLines } from "../../shared/pipeline/identity/shared-lines.js";
import type { Receipt } from "../../shared/pipeline/state/receipt-types.js";
import { readRecord, writeRecord } from "../../shared/pipeline/state/records.js";
import type { Store } from "../../shared/store/store.js";
import { countOf } from "../terminal/wording.js";

const CACHE = "local/shared-lines.json";

/**
 * The stored results of earlier searches, with logs given by their ids. In a pair, `inner` is the log whose first rows
 * also occur in `outer`.
 */
interface Cache {
  readonly searched: readonly string[];
  readonly found: readonly (Omit<SharedLines, "inner" | "outer"> & { inner: string; outer: string })[];
}

/**
 * Returns one warning for each log whose first rows also occur in another.
 * @param out The results folder, as the user spelled it.
 */
export async function listSharedLineWarnings(
  state: Store,
  receipts: ReadonlyMap<string, Receipt>,
  out: string,
): Promise<string[]> {
  const logs = [...receipts.values()].flatMap(({ source, reading }) =>
    (reading?.logs ?? []).filter((log) => log.text && isCounted(log)).map((log) => ({ source, log }) as PlacedLog),
  );
  const found = await updateSearch(state, new Map(logs.map((placed) => [idOf(placed.log), placed])));
  return found.map((shared) => {
    const [inner, outer] = [shared.inner, shared.outer].map(({ source, log }) => nameOf(source, log));
    const subject = `${inner} and ${outer} share ${countOf(shared.lines, "line")}`;
    return `${subject}, which count twice. If they are the same requests, ${describeRemedy(shared, receipts, out)}`;
  });
}

/** Searches the logs that the cache does not cover, saves the cache, and returns all known pairs that share lines. */
async function updateSearch(state: Store, logs: ReadonlyMap<string, PlacedLog>): Promise<SharedLines[]> {
  const cache = (await readRecord<Cache>(state, CACHE)).value ?? { searched: [], found: [] };
  const searched = new Set(cache.searched);
  let known: SharedLines[] = [];
  for (const entry of cache.found) {
    const [inner, outer] = [logs.get(entry.inner), logs.get(entry.outer)];
    if (inner && outer) known.push({ ...entry, inner, outer });
    // One log of the pair is gone. Search the remaining one again: only one match is kept for each log, so it may also
    // share lines with a third.
    else for (const id of [entry.inner, entry.outer]) searched.delete(id);
  }
  const newRanges = [...logs].filter(([id]) => !searched.has(id)).map(([, { log }]) => fullRangeOf(log));
  if (newRanges.length === 0) return known;

  const from = newRanges.reduce((earliest, range) => Math.min(earliest, range.from), Infinity);
  const to = newRanges.reduce((latest, range) => Math.max(latest, range.to), -Infinity);
  const nearby = new Set(
    [...logs.values()].filter(({ log }) => fullRangeOf(log).from <= to && fullRangeOf(log).to >= from),
  );
  known = known.filter(({ inner, outer }) => !nearby.has(inner) || !nearby.has(outer));
  if (nearby.size > 1) known.push(...(await findSharedLines(state, [...nearby])));

  const found = known.map((shared) => ({ ...shared, inner: idOf(shared.inner.log), outer: idOf(shared.outer.log) }));
  await writeRecord(state, CACHE, { searched: [...logs.keys()], found } satisfies Cache);
  return known;
}

/** Returns the advice that ends a warning: what to do so that the shared lines count once. */
function describeRemedy(
  { inner, outer, isWhole }: SharedLines,
  receipts: ReadonlyMap<string, Receipt>,
  out: string,
): string {
  const forget = (name: string): string => `logsluice forget ${JSON.stringify(name)} --from ${out}`;
  // A log is "current" while its source still holds it. `forget` takes a current log by the name of its source, and
  // removes all the members of an archive at once, so suggest it only if the source has no other current log. A log
  // that was rotated out is forgotten by its own name, which leaves the current logs alone, so it needs no such check.
  const isOnlyLog = receipts.get(inner.source)!.reading!.logs.filter(isCurrent).length === 1;
  if (isWhole && (!isCurrent(inner.log) || isOnlyLog)) {
    return `take out the first, which has no other rows: ${forget(inner.log.name ?? inner.source)}`;
  }
  const editable = (isWhole ? [outer] : [inner, outer]).find(({ log }) => isCurrent(log));
  if (editable) return `delete those lines from ${nameOf(editable.source, editable.log)}, and analyze it again.`;
  return `run ${forget(outer.log.name!)}, and analyze that log again without those lines.`;
}
