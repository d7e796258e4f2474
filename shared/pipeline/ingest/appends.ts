// An append blob only grows, so its next version can be read from the start of its last segment.
import { createHash } from "node:crypto";
import type { BlobInfo } from "../../store/store.js";
import type { Pipeline } from "../context.js";
import { isCounted } from "../state/log.js";
import type { Bookmark, Progress, Receipt } from "../state/receipt.js";
import { partsOf } from "./parts.js";

const TAIL_BYTES = 4096;

/** @param last The progress as it was before the last segment. */
export async function bookmarkOf(
  pipeline: Pipeline,
  blob: BlobInfo,
  last: Progress | undefined,
): Promise<Bookmark | undefined> {
  const { appendId, size } = blob;
  const log = last?.logs[0];
  if (appendId === undefined || !log?.text || last?.resumeAt === undefined) return undefined;
  const tail = await hashOfTail(pipeline, blob, size);
  return { appendId, size, tail, resumeAt: last.resumeAt, segments: log.segments.length, text: log.text };
}

/** As if an earlier ingest of this version had come as far as the bookmark. Nothing if that cannot be relied on. */
export async function progressAtBookmark(
  pipeline: Pipeline,
  blob: BlobInfo,
  recipe: string,
  { reading, isStale }: Receipt,
): Promise<Progress | undefined> {
  const { bookmark, logs = [] } = reading ?? {};
  const log = logs.find(({ earlier }) => !earlier);
  if (!bookmark || !log || isStale || !isCounted(log) || log.loss || log.recipe !== recipe) return undefined;
  if (blob.appendId !== bookmark.appendId || blob.size < bookmark.size) return undefined;
  // A blob that is made again under the same name may keep its time of creation.
  if ((await hashOfTail(pipeline, blob, bookmark.size)) !== bookmark.tail) return undefined;
  const start = {
    ...log,
    text: bookmark.text,
    segments: log.segments.slice(0, bookmark.segments),
    warnings: undefined,
  };
  const reserved = partsOf(logs.filter(({ earlier }) => earlier?.isRotated));
  return { version: blob.version, recipe, reserved, logs: [start], drafts: {}, resumeAt: bookmark.resumeAt };
}

async function hashOfTail({ sources }: Pipeline, blob: BlobInfo, end: number): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of sources.stream(blob, Math.max(0, end - TAIL_BYTES), end)) hash.update(chunk);
  return hash.digest("base64url");
}
