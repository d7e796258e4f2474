// Reads one document on several threads. They only stage, so all that is saved or committed is as on one thread.
import type { Pipeline } from "../context.js";
import {
  borderAfter,
  type GuessedSegment,
  readAhead,
  type Report,
  type SharedDocument,
  stopClaims,
} from "./read-ahead.js";
import { SEGMENT_BYTES } from "./segment-writer.js";

/** How many times as long as a compressed log its text is, at a guess. */
const USUAL_EXPANSION = 10;

/** Runs `readAhead` on another thread, with the same settings and stores, and ends when that has. */
export type Helper = (shared: SharedDocument, report: Report) => Promise<void>;

/** How many are likely to get a tenth of a segment or more, of the text from `offset` on. */
export function usefulHelpers({ sizes }: Pipeline, size: number, isVerbatim: boolean, offset: number): number {
  const textBytes = size * (isVerbatim ? 1 : USUAL_EXPANSION) - offset;
  return Math.max(0, Math.floor(textBytes / (sizes?.segmentBytes ?? SEGMENT_BYTES) - 0.1));
}

/**
 * Yields the segments in order, for as long as each was read from exactly where the one before ended. The caller goes
 * on alone from the first that was not, or that no thread delivered.
 */
export async function* readTogether(
  pipeline: Pipeline,
  helpers: readonly Helper[],
  document: Omit<SharedDocument, "claims">,
): AsyncIterable<GuessedSegment> {
  const shared = { ...document, claims: new Int32Array(new SharedArrayBuffer(4)) };
  const byPart = new Map<number, GuessedSegment>();
  let wake = (): void => {};
  const report: Report = (guess) => {
    byPart.set(guess.start.part, guess);
    wake();
  };
  const here: Helper = (...args) => readAhead(pipeline, ...args);
  let working = helpers.length + 1;
  const ends = Promise.all(
    [...helpers, here].map(async (helper) => {
      await helper(shared, report).catch(() => stopClaims(shared));
      working--;
      wake();
    }),
  );

  try {
    for (let border = shared.start; ;) {
      while (working > 0 && !byPart.has(border.part)) await new Promise<void>((resolve) => (wake = resolve));
      const guess = byPart.get(border.part);
      if (!guess || JSON.stringify(guess.start) !== JSON.stringify(border)) return;
      byPart.delete(border.part);
      yield guess;
      if (guess.isLast) return;
      border = borderAfter(border, guess.segment, shared.reserved);
    }
  } finally {
    stopClaims(shared);
    await ends;
  }
}
