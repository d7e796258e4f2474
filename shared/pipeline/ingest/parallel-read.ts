// Reads one large document on several threads, for segmenter.ts. Each thread runs `readClaimedSegments`: it claims the
// next segment (a run of about 128 MB of lines), skims the text up to it, and parses it. Skimming counts lines and
// parses only a few blocks, so it can only guess the parser's state at a segment's start. `readInParallel` checks every
// guess. The threads only stage outputs, so all that is saved or committed is the same as on one thread.
//
// A document is the unpacked text of a source (an input file or blob), or of one member of an archive. A block is about
// 512 KB of whole lines. A staged output has been uploaded, but stays invisible until a commit publishes it. A part
// number is the number in the names of a segment's output files, as in `part-0000`.
import { DocumentReader, maxLineBytesOf, type Position } from "../../formats/document-reader.js";
import type { Sink } from "../../formats/format.js";
import { formatsById } from "../../formats/registry.js";
import { recycle } from "../../base/buffer-pool.js";
import { type Block, readBlocks } from "../../input/blocks.js";
import { readDocuments } from "../../input/documents.js";
import { LF } from "../../input/encoding.js";
import { Lookahead } from "../../input/lookahead.js";
import { UnreadableError } from "../../input/unreadable.js";
import { type BlobInfo, ConflictError } from "../../store/store.js";
import { bytesOf, type Pipeline } from "../context.js";
import type { StagedBlocks } from "../state/drafts.js";
import type { Fingerprint, Segment } from "../state/log.js";
import { nextPart } from "./parts.js";
import { SegmentHashes } from "./segment-hashes.js";
import { SEGMENT_BYTES, segmentBytesAt, SegmentWriter } from "./segment-writer.js";

/** The byte `#`, which starts a directive: a line, such as `#Fields:`, that can change the parser's state. */
const DIRECTIVE_MARK = 0x23;
/** A value of the claim counter that tells every thread to stop. */
const STOP = 1 << 30;
/** A sink that discards all that the parser finds, for skimming. */
const DISCARDING_SINK: Sink = { rows() {}, errorLine() {}, skipped() {}, rejected() {}, warn() {} };

/** Where a segment starts. */
export interface Border {
  /** The offset in bytes of text, after any decompression. */
  readonly offset: number;
  /** The parser's state and line number at that offset. */
  readonly position: Position;
  readonly part: number;
}

/**
 * The job that every thread is given: to read a source's only document from `start` on. It is plain data, so it can be
 * sent to a thread.
 */
export interface SharedDocument {
  readonly blob: BlobInfo;
  /** The hash of the settings and formats that the document is read with. */
  readonly settingsHash: string;
  /** The document's fingerprint up to `start`. */
  readonly fingerprint: Fingerprint | undefined;
  readonly start: Border;
  /** The part numbers that the source's earlier contents still use, which new segments must skip. */
  readonly reserved: ReadonlySet<number>;
  /** The claim counter, in shared memory: how many segments the threads have claimed. */
  readonly claims: Int32Array;
}

/** A segment that a thread has parsed and staged from a guessed start. It is valid only if that start was right. */
export interface GuessedSegment {
  readonly start: Border;
  readonly segment: Segment;
  readonly drafts: StagedBlocks;
  /** The fingerprint of this segment's lines alone. `hashes` has the hashes of those lines. */
  readonly fingerprint: Fingerprint | undefined;
  readonly hashes: Uint8Array;
  readonly isLast: boolean;
  /**
   * Whether the text needs no decompression or decoding, so that a later read can resume at a byte offset in the file.
   */
  readonly isVerbatim: boolean;
}

/** A callback by which a thread delivers a segment. */
type Report = (guess: GuessedSegment) => void;

const stopClaims = ({ claims }: SharedDocument): void => void Atomics.store(claims, 0, STOP);

/** The assumed ratio of a log's text to its compressed size. */
const USUAL_EXPANSION = 10;
/** A helper is only started if it is likely to get at least this share of a segment. */
const MIN_SHARE_OF_SEGMENT = 0.1;

/**
 * A function that runs `readClaimedSegments` on another thread, with the same settings and stores, and waits for it.
 */
export type Helper = (shared: SharedDocument, report: Report) => Promise<void>;

/** Returns how many helper threads are worth starting for the text from `offset` on. */
export function countUsefulHelpers({ sizes }: Pipeline, size: number, isVerbatim: boolean, offset: number): number {
  const textBytes = size * (isVerbatim ? 1 : USUAL_EXPANSION) - offset;
  return Math.max(0, Math.floor(textBytes / (sizes?.segmentBytes ?? SEGMENT_BYTES) - MIN_SHARE_OF_SEGMENT));
}

/**
 * Starts the helpers, works beside them, and yields the segments in order, for as long as each was read from exactly
 * where the one before ended. It ends at the first segment that started wrongly or was not delivered, and the caller
 * reads the rest on one thread.
 */
export async function* readInParallel(
  pipeline: Pipeline,
  helpers: readonly Helper[],
  document: Omit<SharedDocument, "claims">,
): AsyncIterable<GuessedSegment> {
  const shared = { ...document, claims: new Int32Array(new SharedArrayBuffer(4)) };
  const byPart = new Map<number, GuessedSegment>();
  let wake = (): void => {};
  const report: Report = (guess) => {
    byPart.set(guess.start.part, guess);
    wake();
  };
  const here: Helper = (...args) => readClaimedSegments(pipeline, ...args);
  let working = helpers.length + 1;
  const ends = Promise.all(
    [...helpers, here].map(async (helper) => {
      await helper(shared, report).catch(() => stopClaims(shared));
      working--;
      wake();
    }),
  );

  try {
    for (let border = shared.start; ;) {
      while (working > 0 && !byPart.has(border.part)) await new Promise<void>((resolve) => (wake = resolve));
      const guess = byPart.get(border.part);
      if (!guess || JSON.stringify(guess.start) !== JSON.stringify(border)) return;
      byPart.delete(border.part);
      yield guess;
      if (guess.isLast) return;
      border = borderAfter(border, guess.segment, shared.reserved);
    }
  } finally {
    stopClaims(shared);
    await ends;
  }
}

/** Does one thread's share: opens the document, and parses and reports each segment that this thread claims. */
export async function readClaimedSegments(pipeline: Pipeline, shared: SharedDocument, report: Report): Promise<void> {
  const { formats, sources, sizes } = pipeline;
  const maxLineBytes = maxLineBytesOf(formatsById(formats).get(shared.start.position.format)!);
  try {
    for await (const document of readDocuments(bytesOf(sources, shared.blob))) {
      const blocks = new Lookahead(readBlocks(document.chunks, maxLineBytes, sizes?.blockBytes));
      await consumeBlocks(blocks, shared.start.offset);
      await parseOrSkimSegments(pipeline, shared, blocks, (guess) =>
        report({ ...guess, isVerbatim: document.isVerbatim() }),
      );
    }
  } catch (error) {
    stopClaims(shared);
    // The main thread goes on alone, meets the same unreadable bytes or changed blob, and handles them.
    if (!(error instanceof UnreadableError || error instanceof ConflictError)) throw error;
  }
}

/** Parses the segments that this thread claims, and skims those that other threads have claimed. */
async function parseOrSkimSegments(
  pipeline: Pipeline,
  shared: SharedDocument,
  blocks: Lookahead<Block>,
  report: (guess: Omit<GuessedSegment, "isVerbatim">) => void,
): Promise<void> {
  const { blob, settingsHash, reserved, claims } = shared;
  let start = shared.start;
  let claim = Atomics.add(claims, 0, 1);
  for (let index = 0; Atomics.load(claims, 0) < STOP && !(await blocks.isAtEnd()); index++) {
    const maxBytes = segmentBytesAt(pipeline, blob, start.offset);
    if (index < claim) {
      start = borderAfter(start, await skim(pipeline, blocks, start.position, maxBytes), reserved);
      continue;
    }
    const noLines = shared.fingerprint && { ...shared.fingerprint, lines: 0, digest: 0 };
    const hashes = new SegmentHashes(noLines, [settingsHash, undefined, start.position]);
    const writer = await SegmentWriter.create(pipeline, blob.name, start.part);
    const segment = await writer.parse(blocks, start.position, hashes, maxBytes);
    const isLast = await blocks.isAtEnd();
    // A segment ends early if its in-memory summaries reach their size limit. The other threads have then guessed wrong
    // borders, so stop them.
    if (segment.length < maxBytes && !isLast) stopClaims(shared);
    report({
      start,
      segment,
      drafts: writer.drafts.blocks,
      fingerprint: hashes.fingerprint,
      hashes: Buffer.concat(hashes.hashes),
      isLast,
    });
    start = borderAfter(start, segment, reserved);
    claim = Atomics.add(claims, 0, 1);
  }
}

type Extent = Pick<Segment, "length" | "end">;

/** Returns the start of the segment that follows the given one. */
function borderAfter({ offset, part }: Border, { length, end }: Extent, reserved: ReadonlySet<number>): Border {
  return { offset: offset + length, position: end!, part: nextPart(reserved, part) };
}

/**
 * Counts a segment's lines, and guesses the parser's state at its end. It parses only the first and last block, and
 * those with a directive or an overlong line.
 */
async function skim(pipeline: Pipeline, blocks: Lookahead<Block>, start: Position, maxBytes: number): Promise<Extent> {
  const format = formatsById(pipeline.formats).get(start.format)!;
  let end = start;
  const length = await consumeBlocks(blocks, maxBytes, (block, isFirstOrLast) => {
    const lines = isFirstOrLast || block.isTooLong ? undefined : countPlainLines(block.bytes);
    if (lines === undefined) {
      const reader = new DocumentReader(format, end, DISCARDING_SINK, pipeline.settings);
      reader.read(block);
      end = reader.position();
    } else {
      end = { ...end, line: end.line + lines };
    }
  });
  return { length, end };
}

/** Consumes blocks until they add up to at least `bytes`, and returns their total length. */
export async function consumeBlocks(
  blocks: Lookahead<Block>,
  bytes: number,
  visit?: (block: Block, isFirstOrLast: boolean) => void,
): Promise<number> {
  let length = 0;
  for (let block; length < bytes && (block = await blocks.next()); length += block.length) {
    visit?.(block, length === 0 || length + block.length >= bytes);
    block.spent?.forEach(recycle);
  }
  return length;
}

/** Returns the number of lines, or undefined if one of them is a directive. */
function countPlainLines(lines: Buffer): number | undefined {
  let count = 0;
  for (let at = 0; at < lines.length; at = lines.indexOf(LF, at) + 1 || lines.length, count++) {
    if (lines[at] === DIRECTIVE_MARK) return undefined;
  }
  return count;
}
