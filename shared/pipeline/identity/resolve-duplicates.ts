// Resolves duplicates between one source's logs and those of other sources, so that every line counts once. Ingest
// calls it after each commit. This code changes only the one source's results. For any other source that is affected,
// it adds a pending check to that source's receipt, and queues an ingest of it. docs/storage.md describes the protocol.
//
// A log is one text in a source (an input file or blob): all of it, or one member of an archive. A receipt is the
// stored record of what has been done with one source. A copy is a log that has the same lines as another log (its
// original), or as the start of it. A copy's rows are not counted. An index path is a string of hashes of a log's first
// lines. Logs are related if one's path starts with the other's. To withdraw a log is to remove its rows from the
// results.
import { isDeepStrictEqual } from "node:util";
import { groupBy } from "../../base/collections.js";
import type { Pipeline } from "../context.js";
import { commitReading } from "../state/commit-reading.js";
import { addCorrections, type Correction } from "../state/corrections.js";
import type { Journal } from "../state/journal.js";
import {
  countRows,
  idOf,
  isCounted,
  isCurrent,
  isOfVersion1,
  type Log,
  nameOf,
  type Original,
  originalOf,
  type PlacedLog,
} from "../state/log.js";
import { reportLost } from "../state/losses.js";
import { mergePendingChecks, openReceipt } from "../state/receipt.js";
import { type Receipt, type Retirement, type PendingChecks } from "../state/receipt-types.js";
import { type IndexPath, indexPathOf, isRelatedTo } from "../state/text-index.js";
import { decideAfterChange } from "./copy-rules.js";
import {
  byPrecedence,
  type ComparisonContext,
  findOriginalAmong,
  readRelatedLogs,
  selectRelatedLogs,
} from "./originals.js";

/** The source whose duplicates are being resolved, with what that needs. */
interface ResolutionContext extends ComparisonContext {
  readonly pipeline: Pipeline;
  readonly source: string;
  /** Whether the source exists, and so could be read again. */
  readonly isPresent: boolean;
  /** Reads the counted and forgotten logs of other sources that are related to a path, once for each path. */
  readonly readOtherCandidates: (path: IndexPath) => Promise<PlacedLog[]>;
}

/**
 * Makes all the checks that a receipt lists as pending. It stops early if the source has to be read again first.
 * @param isPresent Whether the source exists, and so could be read again.
 */
export async function resolveDuplicates(
  pipeline: Pipeline,
  journal: Journal<Receipt>,
  isPresent: boolean,
): Promise<void> {
  // Loop, because each commit below adds new pending checks: another worker may have changed a related source at the
  // same moment, which would make the decision just committed wrong.
  while (journal.value?.unsettled && !journal.value.reread) {
    const { source, reading, unsettled } = journal.value;
    if (!reading || pipeline.settings.identity === "name")
      return journal.save({ ...journal.value, unsettled: undefined });

    const context = createContext(pipeline, source, isPresent);
    const { changed = [], recheck = [], retirements = [], toQueue = [] } = unsettled;
    const retirementsBySource = groupBy(retirements, (retirement) => retirement.source);
    const retired = applyRetirements(context, reading.logs, retirementsBySource.get(source) ?? []);
    for (const path of changed) await notifyAffectedSources(context, retired.logs, path);
    const { logs, toReread } = await recheckLogs(context, retired.logs, [...changed, ...recheck]);
    for (const [other, ofOther] of retirementsBySource) {
      if (other !== source) await requestChecks(pipeline, other, { retirements: ofOther });
    }
    for (const other of toQueue) await pipeline.ingestQueue.send({ source: other });

    if (toReread.length === 0 && isDeepStrictEqual(asStored(logs), asStored(reading.logs))) {
      await journal.save({ ...journal.value, unsettled: undefined });
      continue;
    }
    await commitReading(pipeline, journal, {
      source,
      reading: { ...reading, logs, corrections: addCorrections(reading.corrections, retired.corrections) },
      reread: toReread.length > 0 ? "originalGone" : undefined,
      // Keep these checks pending. If the source is deleted before it is read again, its copies would otherwise go on
      // naming an original that is gone.
      unsettled: { recheck: toReread },
    });
  }
}

/** Returns the context for one round of checks. It caches what it reads of other sources. */
function createContext(pipeline: Pipeline, source: string, isPresent: boolean): ResolutionContext {
  const { state } = pipeline;
  const candidates = new Map<IndexPath, Promise<PlacedLog[]>>();
  return {
    pipeline,
    state,
    source,
    isPresent,
    onLost: (owner, hashes) => reportLost(pipeline, owner, [hashes]),
    readOtherCandidates(path) {
      if (!candidates.has(path)) candidates.set(path, readRelatedLogs(state, path, source, "holder"));
      return candidates.get(path)!;
    },
  };
}

/** Returns the logs as JSON stores them, without the fields that are undefined. */
const asStored = (logs: readonly Log[]): unknown => JSON.parse(JSON.stringify(logs));

/**
 * Looks for the original of each of the source's logs that is related to one of the paths.
 * @returns All its logs in their new states, and the paths of the copies that have to be read after all.
 */
async function recheckLogs(
  context: ResolutionContext,
  oldLogs: readonly Log[],
  paths: readonly IndexPath[],
): Promise<{ logs: Log[]; toReread: IndexPath[] }> {
  const logs: Log[] = [];
  const toReread: IndexPath[] = [];
  for (const log of oldLogs) {
    if (log.state === "forgotten" || !paths.some((path) => isRelatedTo(log, path))) {
      logs.push(log);
      continue;
    }
    const placed = { source: context.source, log } as PlacedLog;
    const original = await findOriginal(context, oldLogs, placed);
    const { action } = decideAfterChange(placed.log, original?.log, context.isPresent);
    if (action === "readAgain") toReread.push(indexPathOf(placed.log.text));
    if (action === "markAsCopy") logs.push(...markAsCopy(log, originalOf(original!)));
    else if (action !== "drop") logs.push(log);
  }
  return { logs, toReread };
}

/**
 * Finds a log's original, or returns undefined if it has none. Of equal logs within one source, the first is the
 * original.
 */
async function findOriginal(
  context: ResolutionContext,
  ownLogs: readonly Log[],
  { source, log }: PlacedLog,
): Promise<PlacedLog | undefined> {
  const path = indexPathOf(log.text);
  const own = selectRelatedLogs(source, ownLogs, path, "holder");
  const candidates = [...own, ...(await context.readOtherCandidates(path))].sort(byPrecedence);
  if (log.state === "copy") return findOriginalAmong(context, candidates, log.text);
  const ahead = candidates.slice(
    0,
    candidates.findIndex((original) => original.log === log),
  );
  return findOriginalAmong(context, ahead, log.text, log.rank ?? 0);
}

/**
 * Returns the log as a copy, without its outputs. Returns an empty list for a log that the source no longer contains,
 * since such a copy could never be read again.
 */
function markAsCopy(log: Log, copyOf: Original): Log[] {
  const { member, text, span, recipe } = log;
  return isCurrent(log) ? [{ state: "copy", copyOf, member, text, span, recipe, segments: [] }] : [];
}

/**
 * Applies retirements, which are requests from the ingests of other sources to withdraw a log of this one. A request is
 * ignored if the source exists and still contains the log, unless the log has no line hashes (format version 1).
 */
function applyRetirements(
  { pipeline, source, isPresent }: ResolutionContext,
  oldLogs: readonly Log[],
  retirements: readonly Retirement[],
): { logs: Log[]; corrections: Correction[] } {
  const byId = new Map(retirements.map((retirement) => [retirement.id, retirement]));
  const logs: Log[] = [];
  const corrections: Correction[] = [];
  for (const log of oldLogs) {
    const mayRetire = isCounted(log) && (!isCurrent(log) || !isPresent || isOfVersion1(log));
    const retirement = mayRetire ? byId.get(idOf(log)) : undefined;
    if (!retirement) logs.push(log);
    else if (retirement.copyOf) logs.push(...markAsCopy(log, retirement.copyOf));
    else if (retirement.correction) {
      corrections.push({
        at: pipeline.now(),
        name: nameOf(source, log),
        rows: countRows(log),
        ...retirement.correction,
      });
    }
  }
  return { logs, corrections };
}

/**
 * Queues a new check of other sources' logs, after this source's logs at one index path have changed. That concerns
 * every copy, since its original may be gone, and every counted log whose lines this source now holds.
 */
async function notifyAffectedSources(
  context: ResolutionContext,
  ownLogs: readonly Log[],
  path: IndexPath,
): Promise<void> {
  const { pipeline, state, source } = context;
  const own = selectRelatedLogs(source, ownLogs, path, "holder");
  const affected = await readRelatedLogs(state, path, source, "copy");
  for (const other of (await context.readOtherCandidates(path)).filter(({ log }) => isCounted(log))) {
    const ahead = own.filter((placed) => byPrecedence(placed, other) < 0);
    if (await findOriginalAmong(context, ahead, other.log.text, other.log.rank ?? 0)) affected.push(other);
  }
  for (const other of new Set(affected.map((placed) => placed.source))) {
    await requestChecks(pipeline, other, { recheck: [path] });
  }
}

/**
 * Adds work to another source's receipt, and queues that source. If the message is lost, the periodic sweep finds the
 * work in the receipt.
 */
async function requestChecks(pipeline: Pipeline, source: string, unsettled: PendingChecks): Promise<void> {
  const journal = await openReceipt(pipeline, source);
  if (!journal.value) return;
  await journal.commit({ ...journal.value, unsettled: mergePendingChecks(journal.value.unsettled, unsettled) });
  await pipeline.ingestQueue.send({ source });
}
