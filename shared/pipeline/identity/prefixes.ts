// Tests whether one log starts with another, from the hashes of the longer log's lines and the shorter log's
// fingerprint. That is how a partial copy, or a file that has grown, is recognised. A digest is a running checksum of
// line hashes.
//
// A fingerprint identifies a log by hashes of its lines.
import { detectFormat } from "../../formats/detect.js";
import { maxLineBytesOf } from "../../formats/document-reader.js";
import { formatsById } from "../../formats/registry.js";
import { readBlocks } from "../../input/blocks.js";
import { readDocuments } from "../../input/documents.js";
import { UnreadableError } from "../../input/unreadable.js";
import type { BlobInfo } from "../../store/store.js";
import { bytesOf, type Pipeline } from "../context.js";
import type { Fingerprint } from "../state/log.js";
import { extendDigest } from "./fingerprint.js";
import { HASH_BYTES, hashLines, splitLines } from "./line-hashes.js";

/** Some lines of the longer log: their hashes, and their text if it is at hand. */
export interface HashedLines {
  readonly hashes: Buffer;
  readonly bytes?: Buffer;
}

/** The answer to whether a longer log starts with a shorter one. */
export interface PrefixMatch {
  /**
   * "exceptLastLine" means that the logs agree up to the shorter one's last line, which has no line end and differs.
   * Whether that line was cut off from the longer log's could not be told from the hashes alone.
   */
  readonly match: "yes" | "no" | "exceptLastLine";
  /**
   * The hash of the longer log's line at the position of the shorter one's last line. It is set only if that last line
   * has no line end, and is the only one whose hash differs.
   */
  readonly lineHash?: Buffer;
  /** The longer log's hashes ran out before the shorter log's last line, so the answer "no" is not based on them. */
  readonly endedEarly?: true;
}

/** Compares the start of a longer log with a shorter one. It stops reading at the shorter one's last line. */
export async function matchPrefix(long: AsyncIterable<HashedLines>, short: Fingerprint): Promise<PrefixMatch> {
  let digest = 0;
  let bytesLeft = short.lines * HASH_BYTES;
  for await (const { hashes, bytes } of long) {
    if (hashes.length < bytesLeft) {
      digest = extendDigest(digest, hashes);
      bytesLeft -= hashes.length;
      continue;
    }
    const lastLineAt = bytesLeft - HASH_BYTES;
    const digestBefore = extendDigest(digest, hashes.subarray(0, lastLineAt));
    const lineHash = hashes.subarray(lastLineAt, bytesLeft);
    if (extendDigest(digestBefore, lineHash) === short.digest) return { match: "yes" };
    // `open` is set only if the shorter log's last line has no line end. Only then can a differing line be a cut one.
    if (digestBefore !== short.open?.digestBefore) return { match: "no" };
    if (!bytes || short.open.bytes === 0) return { match: "exceptLastLine", lineHash };
    const line = Buffer.from(splitLines(bytes)[lastLineAt / HASH_BYTES]!, "latin1");
    const cutLineHash = hashLines(line.subarray(0, short.open.bytes));
    return { match: extendDigest(digestBefore, cutLineHash) === short.digest ? "yes" : "no", lineHash };
  }
  return { match: "no", endedEarly: true };
}

/**
 * Downloads an input file, or one member of an archive, and yields its lines with their hashes. It ends early at
 * damaged bytes.
 */
export async function* downloadLines(
  { sources, formats, settings }: Pipeline,
  blob: BlobInfo,
  member: string | undefined,
): AsyncIterable<Required<HashedLines>> {
  try {
    for await (const document of readDocuments(bytesOf(sources, blob))) {
      if (document.member !== member) continue;
      const format = formatsById(formats).get(detectFormat(document, formats, settings).format)!;
      for await (const { bytes } of readBlocks(document.chunks, maxLineBytesOf(format))) {
        yield { hashes: hashLines(bytes), bytes };
      }
      return;
    }
  } catch (error) {
    if (!(error instanceof UnreadableError)) throw error;
  }
}
