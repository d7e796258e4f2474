// Compares the log that a source had with the one that it has now, for succession.ts. It gathers the facts, such as
// shared lines and time ranges, by which rotation-rules.ts tells growth, rotation and correction apart.
//
// A log is one text in a source (an input file or blob): all of it, or one member of an archive. A copy is a log that
// has the same lines as another log (its original), or as the start of it. A copy's rows are not counted. A fingerprint
// identifies a log by hashes of its lines. Stray rows are the few whose times lie far from the rest of their log.
// Format version 1 is the layout in which the first release stored its state.
import { NO_ZONE_WARNING } from "../../base/time-zone.js";
import { sourceIdOf } from "../../outputs/source-path.js";
import type { BlobInfo } from "../../store/store.js";
import type { Pipeline } from "../context.js";
import { countRows, fullRangeOf, idOf, isOfVersion1, type Log, type PlacedLog, type TimeRange } from "../state/log.js";
import { readReceipt } from "../state/receipt.js";
import { indexPathOf, isRelatedTo } from "../state/text-index.js";
import { compareWithVersion1 } from "../upgrades/version-1-copies.js";
import { readVersion1TimeRange } from "../upgrades/version-1-logs.js";
import { compareLengths, hasSameFirstRow } from "./fingerprint.js";
import { readStoredHashes } from "./originals.js";
import { HASH_BYTES } from "./line-hashes.js";
import { downloadLines, type HashedLines, matchPrefix } from "./prefixes.js";
import type { Comparison } from "./rotation-rules.js";
import { countRowsInside, moveToZone } from "./time-range.js";

/** The version of a source that has just been read. */
export interface NewContents {
  readonly pipeline: Pipeline;
  readonly blob: BlobInfo;
  /** The ids of the old logs that the new contents were seen to start with while they were read. */
  readonly grownFrom: ReadonlySet<string>;
}

/** An old log that has rows, with its time range. */
export interface OldLog {
  readonly log: Log;
  readonly range: TimeRange;
}

/** Returns an old log's time range, or undefined if it has no rows. */
export async function readTimeRange({ state }: Pipeline, log: Log): Promise<TimeRange | undefined> {
  const range = isOfVersion1(log) ? await readVersion1TimeRange(state, log) : log.span;
  // Earlier format versions did not store the time zone. Their warning about a missing zone shows that they read the
  // log's local times as UTC.
  const hadNoZone = log.segments.some(({ warnings }) => warnings.includes(NO_ZONE_WARNING));
  return range && hadNoZone ? { ...range, timeZone: "UTC" } : range;
}

/** Returns the range from an old log's first row to its last, with its strays, in the time zone of the new log. */
function fullOldRange({ log, range }: OldLog, next: Log): TimeRange {
  return moveToZone(fullRangeOf({ ...log, span: range }), next.span?.timeZone);
}

/** Whether any row of the new log, stray or not, lies between the first and the last row of the old one. */
export function overlapsInTime(old: OldLog, next: Log): boolean {
  if (!next.span) return false;
  const oldRange = fullOldRange(old, next);
  const newRange = fullRangeOf(next);
  return newRange.from <= oldRange.to && newRange.to >= oldRange.from;
}

/** Compares an old log with a new one. It reads from storage only if their fingerprints and times are not enough. */
export async function compareLogs(contents: NewContents, old: OldLog, next: Log): Promise<Comparison> {
  const oldRange = moveToZone(old.range, next.span?.timeZone);
  const facts: Comparison = {
    startsWithOld: false,
    isCutStartOfOld: false,
    oldRange,
    newRange: next.span,
    shareInside: await measureShareInside(contents, next, oldRange),
    repeatsOldRows: false,
  };
  if (!next.text) return facts;
  if (!old.log.text) return { ...facts, ...(await compareWithVersion1(contents, old.log, oldRange, next)) };

  const pair = { old: old.log, next, overlaps: overlapsInTime(old, next) } as Pair;
  if (await hasGrown(contents, pair)) return { ...facts, startsWithOld: true };
  if (await isInterruptedCopy(contents, pair)) return { ...facts, isCutStartOfOld: true };
  // A new log that starts in the old one's last second, and goes on past all of its rows, may have an identical line by
  // chance, so in that case a shared line is not taken as a repeated row.
  const onlyTouches = next.span!.from >= oldRange.to && next.span!.to > fullOldRange(old, next).to;
  return { ...facts, repeatsOldRows: pair.overlaps && !onlyTouches && (await repeatsOldRows(contents, pair)) };
}

/** Returns the share of a new log's rows that are known to lie inside a range, from 0 to 1. */
async function measureShareInside(contents: NewContents, next: Log, range: TimeRange): Promise<number> {
  // A copy was not parsed, so its original's times are used.
  const parsed = (await findParsedLog(contents, next))?.log;
  const { rows, inside } = parsed ? countRowsInside(parsed, range) : { rows: 0, inside: 0 };
  if (rows === 0) return 0;
  if (idOf(parsed!) === idOf(next)) return inside / rows;
  // If the copy is only the start of its original, assume that it has all the rows that lie outside.
  const ownRows = (rows * next.text!.lines) / parsed!.text.lines;
  return Math.max(0, 1 - (rows - inside) / ownRows);
}

/**
 * Returns the log that was parsed for this one's lines: the log itself, or for a copy its original, if that still
 * exists.
 */
async function findParsedLog({ pipeline, blob }: NewContents, log: Log): Promise<PlacedLog | undefined> {
  if (log.state !== "copy") return { source: blob.name, log } as PlacedLog;
  const { source, id } = log.copyOf;
  const logs = (await readReceipt(pipeline.state, sourceIdOf(source)))?.content.reading?.logs ?? [];
  const original = logs.find((candidate) => candidate.state !== "copy" && idOf(candidate) === id);
  return original && ({ source, log: original } as PlacedLog);
}

/** Two logs that both have fingerprints. */
interface Pair {
  readonly old: PlacedLog["log"];
  readonly next: PlacedLog["log"];
  /** Whether their rows overlap in time at all. */
  readonly overlaps: boolean;
}

/** Checks whether the new log starts with all of the old one. It may download the source again. */
async function hasGrown({ pipeline, blob, grownFrom }: NewContents, { old, next, overlaps }: Pair): Promise<boolean> {
  if (grownFrom.has(idOf(old))) return true;
  // Logs are normally matched by a hash of their first lines. If the old log was cut off within those lines, its hash
  // differs from the complete log's, so it must be compared even though the hashes do not match.
  const mayBeCutEarly = old.text.open && !old.text.branch;
  const mayBeStart = mayBeCutEarly || isRelatedTo(old, indexPathOf(next.text));
  if (!mayBeStart || compareLengths(next.text, old.text) < 0) return false;
  const { match } = await matchPrefix(downloadLines(pipeline, blob, next.member), old.text);
  return match === "yes" || (match === "exceptLastLine" && overlaps);
}

/** Checks whether the new log is the start of the old one, cut off in the middle of a line. */
async function isInterruptedCopy(contents: NewContents, { old, next, overlaps }: Pair): Promise<boolean> {
  if (!next.text.open || compareLengths(next.text, old.text) >= 0) return false;
  const { match, endedEarly } = await matchPrefix(readOldHashes(contents, old), next.text);
  if (match !== "exceptLastLine" && !endedEarly) return match === "yes";
  // A cut cannot be proved: either the hashes of the old log are lost, or only the new log's unterminated last line
  // differs, and the old text is gone. Assume a cut, which withdraws no rows, unless the new log may be a different,
  // complete file: it has another first row and no overlap in time, or it has more rows than lines, as a JSON document
  // on one line does.
  return (overlaps || hasSameFirstRow(old.text, next.text)) && countRows(next) <= next.text.lines;
}

/**
 * Whether the old log contains all of the new log's first rows, or contains the first of them and ends with one of
 * them.
 */
async function repeatsOldRows(contents: NewContents, { old, next }: Pair): Promise<boolean> {
  const firstRows = Buffer.from(next.text.firstRows, "base64");
  const wanted = new Set<number>();
  for (let at = 0; at < firstRows.length; at += HASH_BYTES) wanted.add(firstRows.readInt32LE(at));
  const missing = new Set(wanted);
  let last: number | undefined;
  for await (const { hashes } of readOldHashes(contents, old)) {
    for (let at = 0; at < hashes.length; at += HASH_BYTES) missing.delete((last = hashes.readInt32LE(at)));
  }
  return last !== undefined && (missing.size === 0 || (wanted.has(last) && !missing.has(firstRows.readInt32LE(0))));
}

/** Reads the hashes of an old log's lines. Those of a copy are stored with its original. */
async function* readOldHashes(contents: NewContents, log: Log): AsyncIterable<HashedLines> {
  const parsed = await findParsedLog(contents, log);
  if (parsed) yield* readStoredHashes({ state: contents.pipeline.state }, parsed);
}
