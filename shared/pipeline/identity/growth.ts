// Notices, while a source is read, that its new contents start with a log that it had before. This only saves work:
// without it, succession.ts would download the source a second time to find out.
//
// A log is one text in a source (an input file or blob): all of it, or one member of an archive.
import { groupBy } from "../../base/collections.js";
import { hasLeftSource, idOf, type Log } from "../state/log.js";
import { extendDigest } from "./fingerprint.js";
import { HASH_BYTES } from "./line-hashes.js";

/** Detects growth: when the new contents reach an old log's line count, it compares the checksums of their lines. */
export class GrowthDetector {
  /** The ids of the old logs that the new contents have been seen to start with. */
  readonly grownFrom: Set<string>;
  readonly #oldLogsByMember: ReadonlyMap<string, readonly Log[]>;

  /** @param grownFrom What an earlier, interrupted run over the same contents has seen. */
  constructor(oldLogs: readonly Log[], grownFrom: readonly string[] = []) {
    this.grownFrom = new Set(grownFrom);
    const candidates = oldLogs.filter((log) => log.text && !hasLeftSource(log));
    this.#oldLogsByMember = groupBy(candidates, ({ member = "" }) => member);
  }

  /**
   * Checks each old log that ends within the next lines of a new one.
   * @param log The new log, without those lines.
   * @param hashes The hashes of those lines, in pieces.
   */
  addLines({ member = "", text }: Log, hashes: readonly Uint8Array[]): void {
    if (!text) return;
    const length = hashes.reduce((sum, piece) => sum + piece.length, 0);
    for (const old of this.#oldLogsByMember.get(member) ?? []) {
      const bytesToEnd = (old.text!.lines - text.lines) * HASH_BYTES;
      if (bytesToEnd <= 0 || bytesToEnd > length) continue;
      const digest = extendDigest(text.digest, Buffer.concat(hashes, bytesToEnd));
      if (digest === old.text!.digest) this.grownFrom.add(idOf(old));
    }
  }
}
