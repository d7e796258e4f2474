// What each thread does for a document that several read together: it claims the next segment, skims the text up to
// it, and parses it. Skimming can only guess how a segment starts, so read-together.ts checks every guess.
import { DocumentReader, maxLineBytesOf, type Position } from "../../formats/document-reader.js";
import type { Sink } from "../../formats/format.js";
import { formatsById } from "../../formats/registry.js";
import { recycle } from "../../base/buffer-pool.js";
import { type Block, blocksOf } from "../../input/blocks.js";
import { documentsOf } from "../../input/documents.js";
import { LF } from "../../input/encoding.js";
import { Lookahead } from "../../input/lookahead.js";
import { UnreadableError } from "../../input/unreadable.js";
import { type BlobInfo, ConflictError } from "../../store/store.js";
import { bytesOf, type Pipeline } from "../context.js";
import type { StagedBlocks } from "../state/drafts.js";
import type { Fingerprint, Segment } from "../state/log.js";
import { nextPart } from "./parts.js";
import { SegmentHashes } from "./segment-hashes.js";
import { segmentBytesAt, SegmentWriter } from "./segment-writer.js";

const DIRECTIVE_MARK = 0x23;
/** As the next claim, it ends every thread's work. */
const STOP = 1 << 30;
const NOWHERE: Sink = { rows() {}, errorLine() {}, skipped() {}, rejected() {}, warn() {} };

/** Where a segment starts. */
export interface Border {
  /** In bytes of text. */
  readonly offset: number;
  readonly position: Position;
  readonly part: number;
}

/** The rest of a source's only document. It is plain data, which every thread can be given. */
export interface SharedDocument {
  readonly blob: BlobInfo;
  readonly recipe: string;
  readonly text: Fingerprint | undefined;
  readonly start: Border;
  readonly reserved: ReadonlySet<number>;
  /** In shared memory: how many segments have been claimed. */
  readonly claims: Int32Array;
}

export interface GuessedSegment {
  readonly start: Border;
  readonly segment: Segment;
  readonly drafts: StagedBlocks;
  /** Of this segment alone, as are the hashes. */
  readonly text: Fingerprint | undefined;
  readonly hashes: Uint8Array;
  readonly isLast: boolean;
  readonly isVerbatim: boolean;
}

export type Report = (guess: GuessedSegment) => void;

export const stopClaims = ({ claims }: SharedDocument): void => void Atomics.store(claims, 0, STOP);

export async function readAhead(pipeline: Pipeline, shared: SharedDocument, report: Report): Promise<void> {
  const { formats, sources, sizes } = pipeline;
  const maxLineBytes = maxLineBytesOf(formatsById(formats).get(shared.start.position.format)!);
  try {
    for await (const document of documentsOf(bytesOf(sources, shared.blob))) {
      const blocks = new Lookahead(blocksOf(document.chunks, maxLineBytes, sizes?.blockBytes));
      await pass(blocks, shared.start.offset);
      await readClaimed(pipeline, shared, blocks, (guess) => report({ ...guess, isVerbatim: document.isVerbatim() }));
    }
  } catch (error) {
    stopClaims(shared);
    // The thread that goes on alone will meet these too, and knows what to do about them.
    if (!(error instanceof UnreadableError || error instanceof ConflictError)) throw error;
  }
}

async function readClaimed(
  pipeline: Pipeline,
  shared: SharedDocument,
  blocks: Lookahead<Block>,
  report: (guess: Omit<GuessedSegment, "isVerbatim">) => void,
): Promise<void> {
  const { blob, recipe, reserved, claims } = shared;
  let start = shared.start;
  let claim = Atomics.add(claims, 0, 1);
  for (let index = 0; Atomics.load(claims, 0) < STOP && !(await blocks.isAtEnd()); index++) {
    const maxBytes = segmentBytesAt(pipeline, blob, start.offset);
    if (index < claim) {
      start = borderAfter(start, await skim(pipeline, blocks, start.position, maxBytes), reserved);
      continue;
    }
    const noLines = shared.text && { ...shared.text, lines: 0, digest: 0 };
    const hashes = new SegmentHashes(noLines, [recipe, undefined, start.position]);
    const writer = await SegmentWriter.create(pipeline, blob.name, start.part);
    const segment = await writer.parse(blocks, start.position, hashes, maxBytes);
    const isLast = await blocks.isAtEnd();
    // After a segment that has filled up early, the other threads' borders are wrong.
    if (segment.length < maxBytes && !isLast) stopClaims(shared);
    report({
      start,
      segment,
      drafts: writer.drafts.blocks,
      text: hashes.text,
      hashes: Buffer.concat(hashes.hashes),
      isLast,
    });
    start = borderAfter(start, segment, reserved);
    claim = Atomics.add(claims, 0, 1);
  }
}

type Extent = Pick<Segment, "length" | "end">;

export function borderAfter({ offset, part }: Border, { length, end }: Extent, reserved: ReadonlySet<number>): Border {
  return { offset: offset + length, position: end!, part: nextPart(reserved, part) };
}

/** Counts a segment's lines, and reads only the blocks that are likely to decide the state at its end. */
async function skim(pipeline: Pipeline, blocks: Lookahead<Block>, start: Position, maxBytes: number): Promise<Extent> {
  const format = formatsById(pipeline.formats).get(start.format)!;
  let end = start;
  const length = await pass(blocks, maxBytes, (block, isFirstOrLast) => {
    const lines = isFirstOrLast || block.isTooLong ? undefined : countPlainLines(block.bytes);
    if (lines === undefined) {
      const reader = new DocumentReader(format, end, NOWHERE, pipeline.settings);
      reader.read(block);
      end = reader.position();
    } else {
      end = { ...end, line: end.line + lines };
    }
  });
  return { length, end };
}

/** Takes blocks until they add up to `bytes`, and returns their length. */
export async function pass(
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

/** Nothing if one of them is a directive. */
function countPlainLines(lines: Buffer): number | undefined {
  let count = 0;
  for (let at = 0; at < lines.length; at = lines.indexOf(LF, at) + 1 || lines.length, count++) {
    if (lines[at] === DIRECTIVE_MARK) return undefined;
  }
  return count;
}
