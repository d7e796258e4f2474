// Finds the original of a log: another log that has the same lines, or starts with them. A log that has an original is
// a copy, and its rows are not counted. A copy stores no hashes of its lines, so it cannot be an original. Every other
// log can, and has the role "holder".
//
// A log is one text in a source (an input file or blob): all of it, or one member of an archive. A forgotten log is one
// that a user has removed from the results with `logsluice forget`. A fingerprint identifies a log by hashes of its
// lines. An index path is a string of hashes of a log's first lines. Logs are related if one's path starts with the
// other's.
import { collect } from "../../base/collections.js";
import { concurrently } from "../../base/concurrently.js";
import type { Store } from "../../store/store.js";
import type { Pipeline } from "../context.js";
import { readVerified } from "../state/checked-blobs.js";
import type { Address } from "../state/drafts.js";
import { type Fingerprint, holdsHashes, isCurrent, type Log, type PlacedLog } from "../state/log.js";
import { readReceipt } from "../state/receipt.js";
import { type IndexPath, isRelatedTo, listRelatedSources, type Role } from "../state/text-index.js";
import { compareLengths, hasSameFirstRow, hasSameLines } from "./fingerprint.js";
import { downloadLines, type HashedLines, matchPrefix } from "./prefixes.js";

/** The stores and callbacks that a comparison of logs may use. */
export interface ComparisonContext {
  readonly state: Store;
  /**
   * Lets the comparison download a log, to tell a last line that was cut off from one that differs. If this is
   * undefined, such lines count as different.
   */
  readonly pipeline?: Pipeline;
  /** Is called for a blob of line hashes that is missing or damaged. */
  readonly onLost?: (source: string, hashes: Address) => Promise<void>;
}

/** Returns those of one source's logs that have this role, and may share their start with a log of this path. */
export function selectRelatedLogs(source: string, logs: readonly Log[], path: IndexPath, role: Role): PlacedLog[] {
  const matches = logs.filter((log) => isRelatedTo(log, path) && (log.state === "copy") === (role === "copy"));
  return matches.map((log) => ({ source, log }) as PlacedLog);
}

/** Reads the logs of all sources but `source` that have this role, and may share their start with a log of this path. */
export async function readRelatedLogs(state: Store, path: IndexPath, source: string, role: Role): Promise<PlacedLog[]> {
  const ids = await collect(listRelatedSources(state, path, source, role));
  const receipts = await concurrently(ids, async (id) => (await readReceipt(state, id))?.content);
  return receipts.flatMap((receipt) =>
    receipt?.reading ? selectRelatedLogs(receipt.source, receipt.reading.logs, path, role) : [],
  );
}

/**
 * Sorts logs so that the one that should be the original comes first: the longer, then the one with the higher stored
 * precedence, the forgotten one, and the first by name. Every worker must come to the same order.
 */
export function byPrecedence(a: PlacedLog, b: PlacedLog): number {
  return (
    compareLengths(b.log.text, a.log.text) ||
    (b.log.rank ?? 0) - (a.log.rank ?? 0) ||
    Number(b.log.state === "forgotten") - Number(a.log.state === "forgotten") ||
    (a.source < b.source ? -1 : Number(a.source > b.source))
  );
}

/**
 * Returns the first candidate, in the order of `byPrecedence`, that has all the lines of the fingerprinted log.
 * @param countedPrecedence The log's precedence, if its rows count at present. A forgotten candidate with a lower
 * precedence is skipped: the user has reprocessed this log since the `forget`, and making it a copy would remove its
 * rows again.
 */
export async function findOriginalAmong(
  context: ComparisonContext,
  candidates: readonly PlacedLog[],
  fingerprint: Fingerprint,
  countedPrecedence = -Infinity,
): Promise<PlacedLog | undefined> {
  for (const candidate of candidates.toSorted(byPrecedence)) {
    if (candidate.log.state === "forgotten" && (candidate.log.rank ?? 0) < countedPrecedence) continue;
    if (await startsWith(context, candidate, fingerprint)) return candidate;
  }
  return undefined;
}

/** Checks whether the log `long` starts with all the lines of `short`. */
async function startsWith(context: ComparisonContext, long: PlacedLog, short: Fingerprint): Promise<boolean> {
  if (hasSameLines(long.log.text, short)) return true;
  if (compareLengths(long.log.text, short) <= 0) return false;
  const stored = await matchPrefix(readStoredHashes(context, long), short);
  const { pipeline } = context;
  if (stored.match !== "exceptLastLine" || !pipeline) return stored.match === "yes";

  // The logs agree up to the shorter one's last line, which has no line end. The longer log's file shows whether that
  // line was cut off.
  const blob = isCurrent(long.log) ? await pipeline.sources.stat(long.source) : undefined;
  if (blob && !blob.isArchived) {
    const { match, lineHash } = await matchPrefix(downloadLines(pipeline, blob, long.log.member), short);
    if (lineHash?.equals(stored.lineHash!) && match !== "exceptLastLine") return match === "yes";
  }
  // The longer log's file cannot settle it. If both logs have the same first row, assume that the last line was cut
  // off, which is far likelier than two logs that differ only in that line.
  return hasSameFirstRow(long.log.text, short);
}

/** Reads the hashes of a log's lines, segment by segment. It ends early at a segment whose hashes are lost. */
export async function* readStoredHashes(
  { state, onLost }: ComparisonContext,
  { source, log }: PlacedLog,
): AsyncIterable<HashedLines> {
  for (const { outputs } of log.segments) {
    const address = outputs.find(holdsHashes);
    const hashes = address && (await readVerified(state, address.slice("state/".length)));
    if (address && !hashes) await onLost?.(source, address);
    if (!hashes) return;
    yield { hashes };
  }
}
