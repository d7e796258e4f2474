// Handles sources that grow, for read-source.ts. An append blob cannot change in its middle, so its next version is
// read from a bookmark: the start of its last segment (the last run of lines whose outputs were written together).
//
// A source is one input file or blob, and its receipt is the stored record of what has been done with it.
import { createHash } from "node:crypto";
import { type BlobInfo, ConflictError } from "../../store/store.js";
import type { Pipeline } from "../context.js";
import { hasLeftSource, idOf, isCurrent } from "../state/log.js";
import type { Bookmark, Progress, Receipt } from "../state/receipt-types.js";
import { mustParseAgain } from "../state/reread.js";
import { partsOf } from "./parts.js";

/** How many bytes at the end of a source are hashed, to tell a source that has grown from one that was replaced. */
const TAIL_BYTES = 4096;

/**
 * Runs `read`, and checks that a source which may grow meanwhile was not replaced by a longer one. The store cannot
 * always tell: a creation time is in whole seconds, and a blob or file that is overwritten may keep it.
 * @param read Is passed a hash of the source's last bytes, or undefined if the source cannot grow.
 * @throws ConflictError if those bytes differ afterwards.
 */
export async function readUnlessReplaced<T>(
  pipeline: Pipeline,
  blob: BlobInfo,
  read: (tail: string | undefined) => Promise<T>,
): Promise<T> {
  if (blob.appendId === undefined && !blob.mayGrow) return read(undefined);
  const tail = await hashTail(pipeline, blob, blob.size);
  const result = await read(tail);
  if ((await hashTail(pipeline, blob, blob.size)) !== tail) throw new ConflictError(blob.name);
  return result;
}

/**
 * Returns where to go on reading an append blob once it has grown, or undefined if it must be read from its start.
 * @param last The progress as it was before the last segment.
 */
export function bookmarkOf(blob: BlobInfo, tail: string | undefined, last: Progress | undefined): Bookmark | undefined {
  const { appendId, size } = blob;
  const log = last?.logs[0];
  if (appendId === undefined || tail === undefined || !log?.text || last?.resumeAt === undefined) return undefined;
  return { appendId, size, tail, resumeAt: last.resumeAt, segments: log.segments.length, text: log.text };
}

/**
 * Returns the progress that an ingest of this version would have saved on reaching the receipt's bookmark. Returns
 * undefined if there is no bookmark, or the blob or the settings no longer match it.
 */
export async function resumeFromBookmark(
  pipeline: Pipeline,
  blob: BlobInfo,
  settingsHash: string,
  receipt: Receipt,
  tail: string | undefined,
): Promise<Progress | undefined> {
  const { bookmark, logs = [] } = receipt.reading ?? {};
  const log = logs.find(isCurrent);
  if (!bookmark || log?.state !== "counted" || mustParseAgain(receipt) || log.loss || log.recipe !== settingsHash)
    return undefined;
  if (blob.appendId !== bookmark.appendId || blob.size < bookmark.size) return undefined;
  // A blob that is recreated under the same name may keep its creation time (`appendId`), so also check that the bytes
  // which were read last are unchanged.
  if ((await hashTail(pipeline, blob, bookmark.size)) !== bookmark.tail) return undefined;
  const start = {
    ...log,
    text: bookmark.text,
    segments: log.segments.slice(0, bookmark.segments),
    warnings: undefined,
  };
  const reserved = partsOf(logs.filter(hasLeftSource));
  const { resumeAt } = bookmark;
  return {
    version: blob.version,
    tail,
    recipe: settingsHash,
    reserved,
    logs: [start],
    drafts: {},
    resumeAt,
    grownFrom: [idOf(log)],
  };
}

/** Downloads and hashes the last `TAIL_BYTES` before the offset `end`. */
async function hashTail({ sources }: Pipeline, blob: BlobInfo, end: number): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of sources.stream(blob, Math.max(0, end - TAIL_BYTES), end)) hash.update(chunk);
  return hash.digest("base64url");
}
