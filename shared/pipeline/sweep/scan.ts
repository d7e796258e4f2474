// Scans a long listing for the sweep, some pages at a time, and starts again after its end. One pass is called a round.
// A blob that passed its check is remembered by a mark, a short hash of its name and version, and is not checked again
// until it changes.
//
// A source is one input file or blob. The sweep is the timer job that lists the sources, and queues those that still
// need to be read.
import { createHash } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { asBuffer } from "../../base/bytes.js";
import { concurrently } from "../../base/concurrently.js";
import { type BlobInfo, IncompleteListingError, type ReadableStore, type Store } from "../../store/store.js";
import { readLabelled, withLabel } from "../state/checked-blobs.js";

/**
 * A scan stops at the end of a page once it has this many blobs to check, so that the function does not time out when
 * very many blobs are new.
 */
const MAX_CHECKED = 50_000;
const MARK_BYTES = 6;
const NO_MARKS = new Float64Array();

/** A listing to scan, and the check to make on its blobs. */
export interface Listing {
  /** The name under which the scan's marks are stored. If they are lost, every blob is checked again. */
  readonly id: string;
  readonly store: ReadableStore;
  readonly prefix: string;
  readonly maxPages: number;
  /** Checks a blob, and returns true if this version of it needs no further check. */
  readonly check: (blob: BlobInfo) => Promise<boolean>;
  /** Returns true for a blob that must be checked even if it passed before. */
  readonly isSuspect?: (blob: BlobInfo) => boolean;
  readonly onListed?: (blob: BlobInfo) => void;
}

/** How far one scan has come. */
export interface ScanResult {
  readonly listed: number;
  /** Whether the scan reached the end of the listing, so that the next one starts a new round. */
  readonly isAtEnd: boolean;
  /** Whether this one scan saw the whole listing. */
  readonly isWhole: boolean;
  readonly incomplete?: IncompleteListingError | undefined;
}

/**
 * What is stored between scans: the listing's cursor, and the sorted marks of the last round and of this one so far.
 */
interface Round {
  readonly cursor?: string | undefined;
  readonly last: Float64Array;
  readonly current: Float64Array;
}

/** Returns a blob's mark. With a million blobs, a change is mistaken for a known version once in 300 million times. */
const markOf = ({ name, version }: BlobInfo): number =>
  createHash("sha1").update(`${version} ${name}`).digest().readUIntLE(0, MARK_BYTES);

const roundNameOf = (id: Listing["id"]): string => `sweep/${id}`;

/** Makes the next scan of a listing check every blob again. */
export const restartScan = (state: Store, id: Listing["id"]): Promise<void> => state.remove(roundNameOf(id));

/** Lists the next pages, checks the blobs that are new or changed, and stores where to go on. */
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

/** Whether a sorted array holds the mark, by binary search. */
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
