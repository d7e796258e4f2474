// Compares a newly read log with logs that format version 1 stored, so that an old log which the new one starts with is
// withdrawn. Those logs have no hashes of their lines, only a checksum of each segment's bytes, so the new log is
// downloaded again and checksummed in the same way.
//
// Format version 1 is the layout in which the first release stored its state. A log is one text in a source (an input
// file or blob): all of it, or one member of an archive. A segment is a run of a log's lines that is parsed and stored
// as a unit. To withdraw a log is to remove its rows from the results.
import { type CipherGCM, createCipheriv, createHash } from "node:crypto";
import { posix } from "node:path";
import { detectFormat } from "../../formats/detect.js";
import { maxLineBytesOf, type Position } from "../../formats/document-reader.js";
import { formatsById } from "../../formats/registry.js";
import { type Block, readBlocks } from "../../input/blocks.js";
import { readDocuments } from "../../input/documents.js";
import { totalLength } from "../../input/lookahead.js";
import { UnreadableError } from "../../input/unreadable.js";
import type { BlobInfo } from "../../store/store.js";
import { bytesOf, type Pipeline } from "../context.js";
import {
  countRows,
  fullRangeOf,
  idOf,
  isCurrent,
  type Log,
  originalOf,
  type PlacedLog,
  type Segment,
  type TimeRange,
} from "../state/log.js";
import type { Retirement } from "../state/receipt-types.js";
import { firstDateOf, type Version1Log, readOverlappingVersion1Logs } from "./version-1-logs.js";

/** The result of comparing a source's new logs with the logs of version 1. */
export interface ReplacedVersion1Logs {
  /** The new logs, with a warning on each that may be a copy but cannot be shown to be one. */
  readonly logs: Log[];
  /** The requests to withdraw old logs. */
  readonly retirements: Retirement[];
  /** The sources that must be read again before they can be compared. */
  readonly toQueue: string[];
}

/**
 * Finds the logs of version 1 that a source's new logs start with.
 * @param staying The source's own old logs that stay beside the new ones.
 */
export async function findReplacedVersion1Logs(
  pipeline: Pipeline,
  blob: BlobInfo,
  logs: readonly Log[],
  staying: readonly Log[],
): Promise<ReplacedVersion1Logs> {
  const toQueue: string[] = [];
  const retirements: Retirement[] = [];
  const checked: Log[] = [];
  for (const log of logs) {
    const date = log.text && firstDateOf(log);
    const isOther = (old: Version1Log): boolean =>
      old.source !== blob.name || staying.some((it) => idOf(it) === idOf(old.log));
    const alike = date
      ? (await readOverlappingVersion1Logs(pipeline.state, date, fullRangeOf(log))).filter(isOther)
      : [];
    const matches = await findVersion1Prefixes(
      pipeline,
      blob,
      log,
      alike.map((old) => old.log),
    );
    const warnings: string[] = [];
    for (const old of alike) {
      if (matches.includes(old.log)) {
        const copyOf = originalOf({ source: blob.name, log } as PlacedLog);
        retirements.push({ source: old.source, id: idOf(old.log), copyOf });
      } else if (old.span.from === fullRangeOf(log).from) {
        const isOwn = old.source === blob.name;
        const name = (isOwn && staying.find((it) => idOf(it) === idOf(old.log))?.name) || old.name;
        // A source that still exists gets hashes of its lines when it is read again, and then the two can be compared.
        if (!isOwn && isCurrent(old.log) && (await pipeline.sources.stat(old.source))) toQueue.push(old.source);
        else warnings.push(`it begins just when ${name} does, which is gone; if they are one log, forget that one`);
      }
    }
    checked.push(warnings.length > 0 ? { ...log, warnings } : log);
  }
  return { logs: checked, retirements, toQueue };
}

/**
 * What a comparison with a log of version 1 has found. The caller uses its own value for any field that is left out.
 */
interface Version1Facts {
  /** The new log starts with all of the old one. */
  readonly startsWithOld?: boolean;
  /** The new log seems to be the start of the old one, cut off in the middle of a line. */
  readonly isCutStartOfOld?: boolean;
  /** The new log is taken to contain rows of the old one. */
  readonly repeatsOldRows?: boolean;
}

/**
 * Compares a source's new log with its old one of format version 1. Their rows cannot be compared, so a new log that
 * begins at the very same moment is taken to repeat rows of the old one. That alone withdraws nothing: if the rules for
 * rotation keep both logs, `findReplacedVersion1Logs` warns that they may be one.
 */
export async function compareWithVersion1(
  { pipeline, blob }: { pipeline: Pipeline; blob: BlobInfo },
  old: Log,
  oldRange: TimeRange,
  next: Log,
): Promise<Version1Facts> {
  const newRange = fullRangeOf(next);
  if (newRange.from > oldRange.to || newRange.to < oldRange.from) return {};
  if ((await findVersion1Prefixes(pipeline, blob, next, [old])).length > 0) return { startsWithOld: true };
  if (newRange.from !== oldRange.from) return {};
  const isShorter = next.state !== "copy" && totalLength(next.segments) < totalLength(old.segments);
  const isCutStartOfOld = isShorter && next.text!.open !== undefined && countRows(next) <= next.text!.lines;
  return { isCutStartOfOld, repeatsOldRows: true };
}

/**
 * Downloads a new log again, and returns those of the logs of version 1 whose bytes it starts with. The comparison ends
 * early at bytes that cannot be read, as when the file is damaged or is being replaced.
 */
async function findVersion1Prefixes(
  pipeline: Pipeline,
  blob: BlobInfo,
  log: Log,
  oldLogs: readonly Log[],
): Promise<Log[]> {
  // An old log cannot be the start of a shorter one. A new log in the state "copy" duplicates another and was not
  // parsed, so it has no segments to give its length, and every old log stays a candidate.
  const candidates = oldLogs.filter(
    (old) => log.state === "copy" || totalLength(old.segments) <= totalLength(log.segments),
  );
  if (candidates.length === 0) return [];
  let checks: PrefixCheck[] = [];
  try {
    for await (const document of readDocuments(bytesOf(pipeline.sources, blob))) {
      if (document.member !== log.member) continue;
      const start = detectFormat(document, pipeline.formats, pipeline.settings);
      // The name inside an archive went into the checksum, but was not stored, so try each name that it may have had.
      const members = [undefined, log.member, blob.name, posix.basename(log.member ?? blob.name)];
      checks = candidates.map((old) => new PrefixCheck(old, start.state, members));
      const maxLineBytes = maxLineBytesOf(formatsById(pipeline.formats).get(start.format)!);
      for await (const block of readBlocks(document.chunks, maxLineBytes, pipeline.sizes?.blockBytes)) {
        for (const check of checks) check.add(block);
        if (checks.every(({ isMatch }) => isMatch !== undefined)) break;
      }
      break;
    }
  } catch (error) {
    if (!(error instanceof UnreadableError)) throw error;
  }
  return candidates.filter((_, index) => checks[index]?.isMatch);
}

/** Starts a GMAC with the fixed key that version 1 used. It served as a fast hash, and protects no secret. */
const newMac = (): CipherGCM => createCipheriv("aes-128-gcm", Buffer.alloc(16, 1), Buffer.alloc(12));

/**
 * Checks whether a text starts with a log of version 1. It works out each segment's checksum as that version did: a
 * GMAC of the bytes, and then a SHA-256 of that tag, the settings hash, the member's name, the parser's starting state,
 * the block lengths, and whether the segment is the last.
 */
class PrefixCheck {
  /** The answer, which is undefined until enough blocks have been added. */
  isMatch: boolean | undefined;
  #index = 0;
  #mac = newMac();
  #lengths: number[] = [];
  #bytesAdded = 0;

  constructor(
    private readonly old: Log,
    private readonly firstState: unknown,
    private readonly members: readonly (string | undefined)[],
  ) {}

  add(block: Block): void {
    if (this.isMatch !== undefined) return;
    const segment = this.old.segments[this.#index]!;
    const length = Math.min(block.length, segment.length - this.#bytesAdded);
    this.#mac.setAAD(block.bytes.subarray(0, length));
    this.#lengths.push(length);
    this.#bytesAdded += length;
    if (this.#bytesAdded < segment.length) return;

    const isLast = this.#index === this.old.segments.length - 1;
    if (!this.#hasChecksumOf(segment, isLast)) this.isMatch = false;
    else if (isLast) this.isMatch = true;
    this.#index++;
    this.#mac = newMac();
    this.#lengths = [];
    this.#bytesAdded = 0;
  }

  #hasChecksumOf({ checksum, end }: Segment, isLast: boolean): boolean {
    this.#mac.final();
    const tag = this.#mac.getAuthTag();
    const before = this.old.segments[this.#index - 1]?.end;
    // The parser's state at the start of the first segment was not stored, so try each value that it may have had.
    const starts = before
      ? [before]
      : [this.firstState, end?.state, null, {}].map((state) => ({ ...end, state, line: 1 }));
    const checksumOf = (member: string | undefined, start: Partial<Position>): string => {
      const rest = JSON.stringify([JSON.stringify([this.old.recipe, member, start]), this.#lengths, isLast]);
      return createHash("sha256").update(tag).update(rest).digest("base64url");
    };
    return starts.some((start) => this.members.some((member) => checksumOf(member, start) === checksum));
  }
}
