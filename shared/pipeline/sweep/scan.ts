// Goes round and round a listing, some pages at each sweep, and looks only at the blobs that it has not found in order.
import { createHash } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { asBuffer } from "../../base/bytes.js";
import { concurrently } from "../../base/concurrently.js";
import { type BlobInfo, IncompleteListingError, type ReadableStore, type Store } from "../../store/store.js";
import { readLabelled, withLabel } from "../state/checked-blobs.js";

/** Keeps one sweep of a large backfill within its time; the next one goes on. */
const MAX_CHECKED = 50_000;
const MARK_BYTES = 6;
const NO_MARKS = new Float64Array();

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
  readonly onListed?: (blob: BlobInfo) => void;
}

export interface ScanResult {
  readonly listed: number;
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

const roundNameOf = (id: Listing["id"]): string => `sweep/${id}`;

/** Has the next scan of a listing look at every blob again. */
export const restartScan = (state: Store, id: Listing["id"]): Promise<void> => state.remove(roundNameOf(id));

export async function scan(
  state: Store,
  { id, store, prefix, maxPages, check, isSuspect, onListed }: Listing,
): Promise<ScanResult> {
  const name = roundNameOf(id);
  const before = await readRound(state, name);
  const { cursor: from, last, current } = before ?? { last: NO_MARKS, current: NO_MARKS };
  const marks = Array.from(current);
  const unknown: BlobInfo[] = [];
  let listed = 0;
  let pages = 0;
  let cursor: string | undefined;
  let incomplete: IncompleteListingError | undefined;
  try {
    for await (const blob of store.list(prefix, from)) {
      listed++;
      onListed?.(blob);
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
  const round = { cursor, last: cursor ? last : found, current: cursor ? found : NO_MARKS };
  if (!isDeepStrictEqual(round, before)) await writeRound(state, name, round);
  return { listed, isAtEnd: !cursor, isWhole: !cursor && !from, incomplete };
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

function writeRound(state: Store, name: string, { cursor, last, current }: Round): Promise<string> {
  return state.write(name, withLabel(name, { cursor, lastCount: last.length }, asBuffer(last), asBuffer(current)));
}

async function readRound(state: Store, name: string): Promise<Round | undefined> {
  const stored = await readLabelled<{ cursor?: string; lastCount: number }>(state, name);
  if (!stored) return undefined;
  const { cursor, lastCount } = stored.label;
  const marks = new Float64Array(new Uint8Array(stored.bytes).buffer);
  return { cursor, last: marks.subarray(0, lastCount), current: marks.subarray(lastCount) };
}
