import { createHash } from "node:crypto";
import type { Block } from "../../input/blocks.js";
import { hashLines } from "../identity/line-hashes.js";
import { extendFingerprint } from "../identity/fingerprint.js";
import type { Fingerprint } from "../state/log.js";

/** Hashes the lines of one segment. That tells whether it is the same as before, and which log it is part of. */
export class SegmentHashes {
  readonly hashes: Buffer[] = [];
  length = 0;
  readonly #lengths: number[] = [];

  /**
   * @param text The document's, up to this segment. It is kept up to date.
   * @param context All that the segment's outputs depend on besides its text.
   */
  constructor(
    public text: Fingerprint | undefined,
    private readonly context: unknown,
  ) {}

  add(block: Block): void {
    const hashes = hashLines(block.bytes);
    this.text &&= extendFingerprint(this.text, block, hashes);
    this.hashes.push(hashes);
    // The lengths show what the hashes leave out: blank lines, line ends and the encoding.
    this.#lengths.push(block.length);
    this.length += block.length;
  }

  /** The end of the text matters, because it cuts off a record that spans lines. */
  checksum(isLast: boolean): string {
    const hash = createHash("sha256").update(JSON.stringify([this.context, this.text?.key, this.#lengths, isLast]));
    for (const hashes of this.hashes) hash.update(hashes);
    return hash.digest("base64url");
  }
}
