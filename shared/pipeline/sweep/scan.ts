// Goes round and round a listing, some pages at each sweep, and looks only at the blobs that it has not found in order.
import { createHash } from "node:crypto";
import { concurrently } from "../../base/concurrently.js";
import { type BlobInfo, IncompleteListingError, type ReadableStore, type Store } from "../../store/store.js";
import { readVerified, withChecksum } from "../state/checked-blobs.js";

/** Keeps one sweep of a large backfill within its time; the next one goes on. */
const MAX_CHECKED = 50_000;
const MARK_BYTES = 6;

export interface Listing {
  /** Names what is kept of it between sweeps. Losing that costs only a look at every blob. */
  readonly id: string;
  readonly store: ReadableStore;
  readonly prefix: string;
  readonly maxPages: number;
  /** Whether this version of the blob needs no further look. */
  readonly check: (blob: BlobInfo) => Promise<boolean>;
  /** Whether it needs a look even if it was in order before. */
  readonly isSuspect?: (blob: BlobInfo) => boolean;
}

export interface ScanResult {
  readonly names: ReadonlySet<string>;
  /** It has come to the end of the listing, and the next starts anew. */
  readonly isAtEnd: boolean;
  /** It has seen the whole listing. */
  readonly isWhole: boolean;
  readonly incomplete?: IncompleteListingError | undefined;
}

/** The marks of the blobs that were in order, in the last round and so far in this one. */
interface Round {
  readonly cursor?: string | undefined;
  readonly last: Float64Array;
  readonly current: Float64Array;
}

/** Stands for a name and a version. With a million blobs, a change is mistaken for a known one once in 300 million. */
const markOf = ({ name, version }: BlobInfo): number =>
  createHash("sha1").update(`${version} ${name}`).digest().readUIntLE(0, MARK_BYTES);

export async function scan(
  state: Store,
  { id, store, prefix, maxPages, check, isSuspect }: Listing,
): Promise<ScanResult> {
  const name = `sweep/${id}`;
  const stored = await readVerified(state, name);
  const { cursor: from, last, current } = decode(stored);
  const marks = Array.from(current);
  const unknown: BlobInfo[] = [];
  const names = new Set<string>();
  let pages = 0;
  let cursor: string | undefined;
  let incomplete: IncompleteListingError | undefined;
  try {
    for await (const blob of store.list(prefix, from)) {
      names.add(blob.name);
      const mark = markOf(blob);
      if (includes(last, mark) && !isSuspect?.(blob)) marks.push(mark);
      else unknown.push(blob);
      if (blob.next === undefined || (++pages < maxPages && unknown.length < MAX_CHECKED)) continue;
      cursor = blob.next;
      break;
    }
  } catch (error) {
    if (!(error instanceof IncompleteListingError)) throw error;
    incomplete = error;
  }
  await concurrently(unknown, async (blob) => (await check(blob)) && marks.push(markOf(blob)));

  const found = Float64Array.from(marks).sort();
  const bytes = encode(cursor ? { cursor, last, current: found } : { last: found, current: new Float64Array() });
  if (!stored?.equals(bytes)) await state.write(name, withChecksum(name, bytes));
  return { names, isAtEnd: !cursor, isWhole: !cursor && !from, incomplete };
}

function includes(sorted: Float64Array, mark: number): boolean {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle]! < mark) low = middle + 1;
    else high = middle;
  }
  return sorted[low] === mark;
}

function encode({ cursor, last, current }: Round): Buffer {
  const heading = Buffer.from(`${JSON.stringify({ cursor, lastCount: last.length })}\n`);
  return Buffer.concat([heading, ...[last, current].map((it) => Buffer.from(it.buffer, it.byteOffset, it.byteLength))]);
}

function decode(bytes: Buffer = Buffer.from("{}\n")): Round {
  const start = bytes.indexOf("\n") + 1;
  const { cursor, lastCount = 0 } = JSON.parse(bytes.toString("utf8", 0, start)) as {
    cursor?: string;
    lastCount?: number;
  };
  const marks = new Float64Array(new Uint8Array(bytes.subarray(start)).buffer);
  return { cursor, last: marks.subarray(0, lastCount), current: marks.subarray(lastCount) };
}
