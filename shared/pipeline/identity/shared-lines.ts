// Finds logs whose first rows also occur inside another log, as after `cat`, `split`, `tail` or overlapping exports.
// Duplicate detection only skips a log that is the start of another, so these lines count twice, and `analyze` warns of
// them.
import type { Store } from "../../store/store.js";
import { fullRangeOf, type PlacedLog } from "../state/log.js";
import { readStoredHashes } from "./originals.js";
import { HASH_BYTES } from "./line-hashes.js";
import { moveToZone } from "./time-range.js";

/** A run of lines that two logs have in common. */
export interface SharedLines {
  /** The log whose first rows occur in the other. */
  readonly inner: PlacedLog;
  readonly outer: PlacedLog;
  /** How many consecutive lines are the same, from the inner log's first row on. */
  readonly lines: number;
  /** Whether the shared lines reach to the end of the inner log. */
  readonly isWhole: boolean;
}

/** A log whose first rows are being looked for. */
interface Sought {
  readonly placed: PlacedLog;
  readonly firstRows: Buffer;
}

/** Searches each log for the first rows of all the others. A log is the inner one of at most one result. */
export async function findSharedLines(state: Store, logs: readonly PlacedLog[]): Promise<SharedLines[]> {
  const byFirstHash = new Map<number, Set<Sought>>();
  for (const placed of logs) {
    const firstRows = Buffer.from(placed.log.text.firstRows, "base64");
    if (firstRows.length === 0) continue;
    const hash = firstRows.readInt32LE(0);
    byFirstHash.set(hash, (byFirstHash.get(hash) ?? new Set()).add({ placed, firstRows }));
  }

  const found = new Map<PlacedLog, SharedLines>();
  // Search the longest logs first, since they are the likeliest to hold all of another.
  for (const outer of logs.toSorted((a, b) => b.log.text.lines - a.log.text.lines)) {
    let linesBefore = 0;
    for await (const { hashes } of readStoredHashes({ state }, outer)) {
      for (const offset of findOffsets(hashes, byFirstHash)) {
        const sought = byFirstHash.get(hashes.readInt32LE(offset))!;
        for (const candidate of sought) {
          const { placed: inner, firstRows } = candidate;
          const here = hashes.subarray(offset, offset + firstRows.length);
          if (
            inner === outer ||
            found.get(outer)?.outer === inner ||
            !here.equals(firstRows.subarray(0, here.length))
          ) {
            continue;
          }
          const shared = await measureSharedLines(state, candidate, outer, linesBefore + offset / HASH_BYTES);
          if (!shared) continue;
          found.set(inner, shared);
          sought.delete(candidate);
        }
      }
      linesBefore += hashes.length / HASH_BYTES;
    }
  }
  return [...found.values()];
}

/** Returns the byte offsets of those hashes that are among the wanted ones. */
function findOffsets(hashes: Buffer, wanted: ReadonlyMap<number, unknown>): number[] {
  const offsets: number[] = [];
  for (let at = 0; at < hashes.length; at += HASH_BYTES) if (wanted.has(hashes.readInt32LE(at))) offsets.push(at);
  return offsets;
}

/**
 * Counts the lines that the outer log, from one of its lines on, has in common with the inner log. Returns undefined
 * if the match may be chance: if the logs do not overlap in time, or differ within the inner log's first rows.
 */
async function measureSharedLines(
  state: Store,
  { placed: inner, firstRows }: Sought,
  outer: PlacedLog,
  outerStart: number,
): Promise<SharedLines | undefined> {
  const outerRange = fullRangeOf(outer.log);
  const innerRange = moveToZone(fullRangeOf(inner.log), outerRange.timeZone);
  if (innerRange.from > outerRange.to || innerRange.to < outerRange.from) return undefined;

  const innerHashes = await readAllHashes(state, inner);
  let start = 0;
  while (start < innerHashes.length && innerHashes.readInt32LE(start) !== firstRows.readInt32LE(0)) start += HASH_BYTES;
  const rest = innerHashes.subarray(start);
  const outerRest = (await readAllHashes(state, outer)).subarray(outerStart * HASH_BYTES);
  const maxBytes = Math.min(rest.length, outerRest.length);
  let bytes = 0;
  while (bytes < maxBytes && rest.readInt32LE(bytes) === outerRest.readInt32LE(bytes)) bytes += HASH_BYTES;
  // A match that is shorter than the first rows is accepted only if it ends because the outer log ends.
  if (bytes === 0 || (bytes < firstRows.length && bytes < outerRest.length)) return undefined;
  return { inner, outer, lines: bytes / HASH_BYTES, isWhole: start + bytes === inner.log.text.lines * HASH_BYTES };
}

async function readAllHashes(state: Store, placed: PlacedLog): Promise<Buffer> {
  const pieces: Buffer[] = [];
  for await (const { hashes } of readStoredHashes({ state }, placed)) pieces.push(hashes);
  return Buffer.concat(pieces);
}
