// Hashes the lines of one segment (a run of lines whose outputs are written together) while ingest reads it. The hashes
// show whether the segment is unchanged since the last reading, and whether its log is a copy of another.
//
// A source is one input file or blob. A copy is a log that has the same lines as another log (its original), or as the
// start of it. A copy's rows are not counted. A block is about 512 KB of whole lines. A fingerprint identifies a log by
// hashes of its lines.
import { createHash } from "node:crypto";
import type { Block } from "../../input/blocks.js";
import { hashLines } from "../identity/line-hashes.js";
import { extendFingerprint } from "../identity/fingerprint.js";
import type { Fingerprint } from "../state/log.js";

/** Collects the line hashes and the checksum of one segment, block by block. */
export class SegmentHashes {
  /** The hashes of the lines, with one buffer for each block. `length` is the number of bytes of text so far. */
  readonly hashes: Buffer[] = [];
  length = 0;
  readonly #lengths: number[] = [];

  /**
   * @param fingerprint The document's fingerprint up to this segment. `add` extends it.
   * @param context All that the segment's outputs depend on besides its text.
   */
  constructor(
    public fingerprint: Fingerprint | undefined,
    private readonly context: unknown,
  ) {}

  add(block: Block): void {
    const hashes = hashLines(block.bytes);
    this.fingerprint &&= extendFingerprint(this.fingerprint, block, hashes);
    this.hashes.push(hashes);
    // Line hashes ignore blank lines, line ends and the encoding, so the checksum also covers each block's length.
    this.#lengths.push(block.length);
    this.length += block.length;
  }

  /**
   * Returns the segment's checksum. It covers `isLast`, because the same lines can give other rows in a last segment,
   * where the parser must end an unfinished multi-line record.
   */
  checksum(isLast: boolean): string {
    const hash = createHash("sha256").update(
      JSON.stringify([this.context, this.fingerprint?.key, this.#lengths, isLast]),
    );
    for (const hashes of this.hashes) hash.update(hashes);
    return hash.digest("base64url");
  }
}
